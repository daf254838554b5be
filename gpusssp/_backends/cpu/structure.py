"""Tells in one pass whether a caller's CSR arrays are sound. `_checks` names the fault if not."""

from __future__ import annotations

from ..._arrays import HostArray
from .jit import kernel


@kernel
def is_sound(first: HostArray, heads: HostArray) -> bool:
    n = len(first) - 1
    sound = first[0] == 0 and first[n] == len(heads)
    for vertex in range(n):
        sound &= first[vertex] <= first[vertex + 1]
    for arc in range(len(heads)):
        sound &= (heads[arc] >= 0) & (heads[arc] < n)
    return sound
