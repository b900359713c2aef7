"""The moves of a step, one file each. A move reads the state, and never changes it."""
