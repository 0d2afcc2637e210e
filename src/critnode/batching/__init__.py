"""Many cases to one results file, on local processes or a Dask cluster."""
