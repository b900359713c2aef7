"""Fitting any marriage or birth function to tables, and what a fit can then do."""
