"""Executors: what solves the open nodes, threads or the workers of a Dask cluster."""
