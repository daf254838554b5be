"""Devices and streams. Work runs at once: tests/driver is what shows a missing wait."""

from types import SimpleNamespace

from fibers import MOST_RESIDENT_BLOCKS

from ._machine import DEVICES, PROCESSORS, current, machine

driver = SimpleNamespace(
    ctxGetCurrent=lambda: 1,
    occupancyMaxActiveBlocksPerMultiprocessor=lambda *_: MOST_RESIDENT_BLOCKS // PROCESSORS,
)
nvrtc = SimpleNamespace(getSupportedArchs=lambda: (80,))
runtime = SimpleNamespace(
    getDevice=lambda: current.device,
    getDeviceCount=lambda: DEVICES,
    getDeviceProperties=lambda _: {"name": b"emulated GPU"},
)


class Device:
    compute_capability = "80"
    attributes = property(lambda _: {"MultiProcessorCount": PROCESSORS, "CooperativeLaunch": 1})

    def __init__(self, device=None):
        self.id = current.device if device is None else device

    def use(self):
        current.device = self.id

    def __enter__(self):
        self._outer, current.device = current.device, self.id
        return self

    def __exit__(self, *_):
        current.device = self._outer


class Event:
    done = True

    def __init__(self, *, disable_timing=False):
        pass

    def record(self, stream=None):
        pass


class Stream:
    ptr = 0

    def __init__(self, *, non_blocking=False):
        pass

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def synchronize(self):
        machine.record("wait")


def get_current_stream(device_id=-1):
    return Stream()
