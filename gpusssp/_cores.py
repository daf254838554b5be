"""How many threads to use, and how to share a linear pass among them."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count(count: int, threads: int | None, least: int) -> int:
    """How many threads can each have `least` of `count` items, up to `threads` or all cores."""
    if count < 2 * least:
        return 1
    return min(threads or usable_cores(), count // least)


def in_parts(task: Callable[[int, int], T], count: int, threads: int | None, least: int) -> list[T]:
    """`task(start, end)` over `count` items, in parts of at least `least`, a thread for each."""
    parts = thread_count(count, threads, least)
    if parts == 1:
        return [task(0, count)]
    bounds = [count * part // parts for part in range(parts + 1)]
    with ThreadPoolExecutor(parts - 1) as pool:
        others = pool.map(task, bounds[1:-1], bounds[2:])
        return [task(0, bounds[1]), *others]
