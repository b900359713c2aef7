"""A run: prepare every region, work each one out, and combine them."""
