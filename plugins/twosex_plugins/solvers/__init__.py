"""Fixed-point solvers."""
