"""The results folder: its region files, its tables and `run.json`."""
