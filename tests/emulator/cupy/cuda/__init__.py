"""Devices and streams. Work runs at once, but an upload counts as in flight until waited for."""

from .._machine import PROCESSORS, current, machine
from . import memory, runtime

__all__ = ["Device", "Stream", "memory", "runtime"]


class Device:
    def __init__(self, device=None):
        self.id = current.device if device is None else device
        self._outer = []

    @property
    def attributes(self):
        return {"MultiProcessorCount": PROCESSORS}

    def __enter__(self):
        if self.id >= runtime.getDeviceCount():
            raise runtime.CUDARuntimeError(101)
        self._outer.append(current.device)
        current.device = self.id
        return self

    def __exit__(self, *_):
        current.device = self._outer.pop()

    def __repr__(self):
        return f"<CUDA Device {self.id}>"


class Stream:
    def __init__(self, *, non_blocking=False):
        self._copies = []

    def __enter__(self):
        self._outer, current.stream = current.stream, self
        return self

    def __exit__(self, *_):
        current.stream = self._outer

    def synchronize(self):
        machine.record("wait")
        while self._copies:
            self._copies.pop().in_flight = None
