"""The bulk operations that the algorithm is written against, for each device."""
