"""From a file to raw cells: one module for each format."""
