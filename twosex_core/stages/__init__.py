"""The stages that users call: each takes checked tables and returns a labelled result."""
