from .._machine import machine

_MESSAGES = {35: "cudaErrorInsufficientDriver", 101: "cudaErrorInvalidDevice"}


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(_MESSAGES[status])


def getDeviceCount():
    if machine.devices == 0:
        raise CUDARuntimeError(35)
    return machine.devices


def getDeviceProperties(device):
    return {"name": b"emulated GPU"}
