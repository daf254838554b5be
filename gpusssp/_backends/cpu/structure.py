"""Tells in one pass whether a caller's CSR arrays are sound. The model names the fault if not."""

from __future__ import annotations

from ..._base.arrays import ITEMS_PER_THREAD, HostArray
from ..._base.cores import in_parts
from .jit import kernel, u32


def is_sound(first: HostArray, heads: HostArray, threads: int | None) -> bool:
    def in_part(start: int, end: int) -> bool:
        return _is_sound(first, heads, start, end)

    return all(in_parts(in_part, len(first) + len(heads), threads, ITEMS_PER_THREAD))


@kernel
def _is_sound(first: HostArray, heads: HostArray, start: int, end: int) -> bool:
    """Of the entries `start` to `end - 1`, as if `heads` came after `first`."""
    n = len(first) - 1
    sound = first[0] == 0 and first[n] == len(heads)
    for vertex in range(u32(min(start, n)), u32(min(end, n))):
        sound &= first[vertex] <= first[vertex + 1]
    for arc in range(u32(max(start - n - 1, 0)), u32(max(end - n - 1, 0))):
        sound &= (heads[arc] >= 0) & (heads[arc] < n)
    return sound
