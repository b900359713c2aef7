"""Curves of first marriage for one sex."""
