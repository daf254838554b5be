"""Points CuPy's CUDA runtime at ours.

The wheel links the runtime statically, and that talks to a driver through private tables. So
each of its entry points is overwritten with a jump, in this process's memory only.
"""

import ctypes
import functools
import importlib.util
import mmap
import re
import subprocess
from pathlib import Path

_libc = ctypes.CDLL(None, use_errno=True)
_libc.mprotect.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]

_MOVE_TO_RAX, _JUMP_TO_RAX = b"\x48\xb8", b"\xff\xe0"
_ANCHOR = "PyInit_runtime"  # the one exported function, which shows where the others are loaded


def calls():
    return [name for name in _offsets() if name != _ANCHOR]


def redirect(library):
    offsets = _offsets()
    base = _address(ctypes.CDLL(_extension())[_ANCHOR]) - offsets[_ANCHOR]
    for name in calls():
        target = _address(library[name]).to_bytes(8, "little")
        _overwrite(base + offsets[name], _MOVE_TO_RAX + target + _JUMP_TO_RAX)


@functools.cache
def _extension():
    """CuPy's binding of the runtime, found without importing CuPy."""
    package = importlib.util.find_spec("cupy_backends")
    if package is None:
        raise ImportError("the fake driver needs CuPy")
    return next(Path(package.origin).parent.glob("cuda/api/runtime.*.so"))


@functools.cache
def _offsets():
    symbols = subprocess.check_output(["nm", "--defined-only", _extension()], text=True)
    functions = re.findall(rf"(?m)^(\w+) [tT] (cuda[A-Z]\w+|{_ANCHOR})$", symbols)
    return {name: int(offset, 16) for offset, name in functions}


def _address(function):
    return ctypes.cast(function, ctypes.c_void_p).value


def _overwrite(address, code):
    _protect(address, len(code), mmap.PROT_READ | mmap.PROT_WRITE)
    ctypes.memmove(address, code, len(code))
    _protect(address, len(code), mmap.PROT_READ | mmap.PROT_EXEC)


def _protect(address, size, rights):
    into_page = address % mmap.PAGESIZE
    if _libc.mprotect(address - into_page, into_page + size, rights):
        raise OSError(ctypes.get_errno(), "CuPy's runtime cannot be made writable")
