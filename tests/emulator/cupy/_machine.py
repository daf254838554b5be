"""The emulated machine: its devices and their memory, and a record of what the host asked of it."""

import collections
import os
import threading
from dataclasses import dataclass, field

DEVICES = int(os.environ.get("EMULATED_GPUS", 2))
PROCESSORS = 4


@dataclass
class Machine:
    counts: collections.Counter = field(default_factory=collections.Counter)
    used: collections.Counter = field(default_factory=collections.Counter)
    peak: int = 0
    pinned: int = 0  # bytes, which CuPy's pool never gives back
    staging_blocks: set = field(default_factory=set)  # the sizes that `asarray` has pinned
    log: list | None = None  # if a list, (event, device, detail) is appended for each event

    def stage(self, size):
        block = 1 << max(size - 1, 511).bit_length()
        self.pinned += 0 if block in self.staging_blocks else block
        self.staging_blocks.add(block)

    def record(self, event, detail=None):
        self.counts[event] += 1
        if self.log is not None:
            self.log.append((event, current.device, detail))


class _Current(threading.local):
    device = 0


machine, current = Machine(), _Current()
