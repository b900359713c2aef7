"""The projection engine: one state, one step, and the equilibrium of that step."""
