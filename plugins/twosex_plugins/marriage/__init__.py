"""Marriage functions. Women are on rows and men on columns."""
