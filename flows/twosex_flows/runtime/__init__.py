"""Starts a run, alone or on Prefect and Dask, which no other folder imports."""
