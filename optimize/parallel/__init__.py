"""Runs work side by side: on threads, on local processes, or on Dask."""
