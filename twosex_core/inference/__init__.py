"""Fitting models to tables and scoring their forecasts."""
