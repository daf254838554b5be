"""Arc lists as people type and export them."""
