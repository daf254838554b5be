"""Pictures of results. This is all that needs Matplotlib."""
