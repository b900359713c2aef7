"""Prefect and Dask. No other package imports them."""
