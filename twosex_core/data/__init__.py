"""Age grids, the schema of the input tables, and assumption records."""
