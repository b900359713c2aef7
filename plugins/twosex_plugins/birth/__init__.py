"""Birth functions. Mothers are on rows and fathers on columns."""
