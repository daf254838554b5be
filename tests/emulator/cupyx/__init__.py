"""The stand-in's host memory is all alike."""

from numpy import empty as empty_pinned

__all__ = ["empty_pinned"]
