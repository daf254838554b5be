"""Turns the caller's graphs and sources into jobs, on the caller's own thread.

A job may run later and on another thread. So this module waits for the CUDA streams that produce
its arrays, and copies arrays that a generator might overwrite.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from .._base.devices.arrays import gpu_of, on_device_of, to_host
from .._base.devices.dlpack import from_dlpack, is_on_a_gpu, is_sparse_tensor, is_tensor
from .._base.devices.gpus import on_gpu, wait_for_gpu
from .._base.errors import DeviceError, GraphError
from .._base.execution.calling_thread import current_streams
from .._model.graph import Graph, accept, on_host
from .._model.options import Options
from .._model.vertices import is_collection, own_copy, sources_in_turn
from .job import Job
from .on_threads import SMALLEST_FOR_A_THREAD

_NO_MORE = object()
_LONGEST_LABEL = 16  # Each graph looks a tuple of sources up as a label, unless it is longer.


def jobs_from(graphs: Iterable[Any], sources: Any, options: Options, remote: bool) -> Iterator[Job]:
    """Return a lazy iterator of jobs.

    Each job waits both for the streams that are current now and for those that are current when the
    job is taken.
    """
    return _jobs(graphs, sources, options, remote, current_streams())


def _jobs(
    graphs: Iterable[Any], sources: Any, options: Options, remote: bool, streams: Sequence[Any]
) -> Iterator[Job]:
    sources = from_dlpack(sources)
    _wait_for_streams(gpu_of(sources), streams)
    sources = to_host(sources)
    several = is_collection(sources)
    remaining = iter(sources_in_turn(sources)) if several else itertools.repeat(sources)
    may_be_label = isinstance(sources, tuple | frozenset) and len(sources) <= _LONGEST_LABEL
    all_sources = sources if may_be_label else None
    # A generator may fill the same arrays again, so a graph that is not solved at once is copied.
    may_refill = not isinstance(graphs, Sequence)
    always_deferred = remote or options.device.startswith("cuda")
    for graph in graphs:
        source = next(remaining, _NO_MORE)
        if source is _NO_MORE:
            raise ValueError(
                "there are more graphs than sources: give one source for each graph, or a single "
                "source for all"
            )
        job = Job(graph, source, options, all_sources=all_sources)
        snapshot = may_refill and (always_deferred or job.size() >= SMALLEST_FOR_A_THREAD)
        try:
            if type(source) is not int:  # A generator may fill the same sources again, too.
                _wait_for_streams(gpu_of(from_dlpack(source)), streams)
                job.source = own_copy(source)
            if (device_graph := _take_device_graph(graph, streams, may_refill, remote)) is not None:
                job.item = device_graph
                if remote:
                    job.output_device, device_graph._source_gpu = device_graph._source_gpu, None
            elif snapshot:
                job.item = _snapshot(graph)
        except (DeviceError, GraphError) as error:
            job.item, job.source = error, None
        yield job


def _take_device_graph(graph: Any, streams: Sequence[Any], snapshot: bool, remote: bool) -> Any:
    """Return a graph of GPU arrays or tensors in a form that any thread and stream can use.

    Return `None` for any other kind of graph.
    """
    if isinstance(graph, Graph):
        return on_host(graph) if remote and graph._output_device is not None else None
    arrays: Sequence[Any] = graph if isinstance(graph, tuple | list) and len(graph) == 3 else ()
    if hasattr(graph, "tocoo"):
        arrays = (getattr(graph, "data", None),)
    if not is_sparse_tensor(graph) and not any(is_tensor(a) or is_on_a_gpu(a) for a in arrays):
        return None
    unchecked = accept(graph)
    assert not isinstance(unchecked, Graph)
    for gpu in set(map(gpu_of, unchecked.arrays)):
        _wait_for_streams(gpu, streams)
    if remote:
        return on_host(unchecked)
    if snapshot:
        try:
            unchecked = unchecked.with_each(
                lambda array: on_device_of(array, lambda: _snapshot(array))
            )
        except DeviceError:  # The GPU has no room for a copy.
            return on_host(unchecked)
    for gpu in set(map(gpu_of, unchecked.arrays)):
        wait_for_gpu(gpu)
    return unchecked


def _wait_for_streams(gpu: int | None, streams: Sequence[Any]) -> None:
    """Wait for the given stream of that GPU, unless it is the current one anyway."""
    if gpu is not None and streams and streams[gpu].ptr != current_streams()[gpu].ptr:
        on_gpu(gpu, streams[gpu].synchronize)


def _snapshot(graph: Any) -> Any:
    """Return a copy of a graph or array that later changes by the caller do not affect."""
    if isinstance(graph, tuple | list) and len(graph) == 3:
        return (tuple if isinstance(graph, tuple) else list)(map(_snapshot, graph))
    if isinstance(graph, dict):
        return {tail: _snapshot(row) for tail, row in graph.items()}
    if hasattr(graph, "__dlpack__") and not hasattr(graph, "copy"):
        return np.array(from_dlpack(graph))
    return graph.copy() if hasattr(graph, "copy") and not hasattr(graph, "__fspath__") else graph
