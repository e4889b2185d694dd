"""Runs the stages in order, on dask."""
