"""Importing many files: from a manifest, in this process or on a Dask cluster."""
