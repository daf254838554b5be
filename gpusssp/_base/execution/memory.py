"""Finds how much memory this process may still allocate, and what sets that limit."""

from __future__ import annotations

import contextlib
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import GraphError

_PROCESS = Path("/proc/self")
_CGROUPS = Path("/sys/fs/cgroup")
# Smaller amounts are not checked. Reading the limits takes half a millisecond, and the Python
# process itself already uses more memory than this.
_MIN_BYTES_TO_CHECK = 1 << 26


class MemoryLimit(NamedTuple):
    bytes: float
    source: str

    def __str__(self) -> str:
        return f"the available {self.bytes / 1e9:,.2f} GB (limited by {self.source})"


def memory_limit() -> MemoryLimit:
    """Return the tightest current limit among the machine's memory, `ulimit` and the cgroups."""
    limits = [*_of_machine(), *_of_ulimit(), *_of_cgroups()]
    return min(limits, default=MemoryLimit(math.inf, "this machine's memory"))


def check_memory(needed: float, what: str) -> None:
    """Raise `GraphError`, naming `what`, if the bytes that it needs exceed the limit."""
    if needed > _MIN_BYTES_TO_CHECK and needed > (limit := memory_limit()).bytes:
        raise GraphError(f"{what} would take {needed / 1e9:,.2f} GB of memory, more than {limit}")


def _of_machine() -> Iterator[MemoryLimit]:
    import psutil  # It is imported late, since most calls are too small to get here.

    with contextlib.suppress(OSError):  # A sandbox may hide /proc.
        yield MemoryLimit(psutil.virtual_memory().total, "this machine's memory")


def _of_ulimit() -> Iterator[MemoryLimit]:
    if sys.platform == "win32":
        return
    import resource

    for kind, flag, field in (resource.RLIMIT_AS, "-v", 0), (resource.RLIMIT_DATA, "-d", 5):
        allowed, used = resource.getrlimit(kind)[0], 0
        if allowed != resource.RLIM_INFINITY:
            with contextlib.suppress(OSError):
                used = int((_PROCESS / "statm").read_text().split()[field])
            yield MemoryLimit(max(allowed - used * resource.getpagesize(), 0), f"ulimit {flag}")


def _of_cgroups() -> Iterator[MemoryLimit]:
    """Yield the limits of our cgroups and of all their ancestors.

    Any ancestor may set the limit, and in a container only the root may be visible.
    """
    try:
        groups = [line.split(":", 2) for line in (_PROCESS / "cgroup").read_text().splitlines()]
    except OSError:
        return
    for _, controllers, path in groups:
        if controllers and "memory" not in controllers.split(","):
            continue
        root, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        group = Path(path.lstrip("/"))
        for folder in group, *group.parents:
            # The text "max" means that there is no limit.
            with contextlib.suppress(OSError, ValueError):
                allowed = int((_CGROUPS / root / folder / name).read_text())
                yield MemoryLimit(allowed, f"the cgroup's {name}")
