"""Uploads that overlap the kernels of another thread."""

from __future__ import annotations

import functools
from typing import Any

from ..._base.arrays import Array, HostArray
from ..._base.gpus import current_gpu, load_cupy


def upload_aside(array: HostArray) -> Array:
    """To the current GPU, through pinned memory and a stream of its own. It waits for the copy."""
    import cupyx

    pinned = cupyx.empty_pinned(array.shape, array.dtype)
    pinned[...] = array
    with _stream_of(current_gpu()) as stream:
        target = load_cupy().empty(array.shape, array.dtype)
        target.set(pinned, stream)
        stream.synchronize()
    return target


@functools.cache
def _stream_of(gpu: int) -> Any:
    """Kept, since CuPy's pool gives a stream's free memory to no other."""
    return load_cupy().cuda.Stream(non_blocking=True)
