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
    log: list | None = None  # if a list, (event, device, detail) is appended for each event

    def record(self, event, detail=None):
        self.counts[event] += 1
        if self.log is not None:
            self.log.append((event, current.device, detail))


class _Current(threading.local):
    device = 0


machine, current = Machine(), _Current()
