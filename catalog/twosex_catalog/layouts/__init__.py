"""From raw cells to the rows of a table."""
