"""Translates the PTX that NVRTC writes into C++. Whatever it does not know raises `Unsupported`."""

from .module import translate
from .syntax import Unsupported

__all__ = ["Unsupported", "translate"]
