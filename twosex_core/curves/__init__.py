"""Curves of first marriage by age, fitted to one sex's shares ever married."""
