"""Indicators computed from projections."""
