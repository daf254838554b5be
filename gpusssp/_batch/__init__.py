"""Many graphs at once: on threads, on every GPU, or on an executor or Dask cluster."""
