"""Builds and loads the native half of the driver, and compiles modules when that asks."""

import atexit
import ctypes
from ctypes import c_bool, c_char_p, c_int, c_size_t, c_uint64, c_void_p
from pathlib import Path

from cuda.pathfinder import find_nvidia_header_directory

from . import build, cudart, names, ptx

MOST_DEVICES = 8

# With this name, it is what any later dlopen of the real driver finds.
_DRIVER_FLAGS = ["-O1", "-pthread", "-Wl,-soname,libcuda.so.1", "-Wl,-Bsymbolic"]
_DRIVER_FLAGS += ["-fno-semantic-interposition", "-fno-gnu-unique"]
# As on a GPU, integers wrap, and a product is fused with a sum only where the PTX says so.
_MODULE_FLAGS = ["-O1", "-fwrapv", "-ffp-contract=off", "-fno-exceptions", "-nostdlib", "-lgcc"]


class Settings(ctypes.Structure):
    """As in native/machine.h."""

    _fields_ = (
        ("memory", c_uint64),
        ("pinned_memory", c_uint64),
        ("devices", c_int),
        ("major", c_int),
        ("minor", c_int),
        ("multiprocessors", c_int),
        ("peers_connected", c_int),
        ("refuses_cooperation", c_int),
    )


class Counts(ctypes.Structure):
    """As in native/machine.h."""

    _fields_ = (
        ("launches", c_uint64),
        ("waits", c_uint64),
        ("allocations", c_uint64),
        ("uploaded", c_uint64),
        ("downloaded", c_uint64),
        ("pinned", c_uint64),
        ("launches_on", c_uint64 * MOST_DEVICES),
        ("memory_used", c_uint64 * MOST_DEVICES),
        ("has_context", c_bool * MOST_DEVICES),
    )


def _build_driver():
    headers = find_nvidia_header_directory("cudart")
    if headers is None:
        raise ImportError("the fake driver needs the headers of the CUDA runtime")
    headers = Path(headers)

    def write_sources():
        # As one unit, so that g++ reads the standard library once.
        parts = sorted(build.NATIVE.glob("*.cpp"))
        whole = "".join(f'#include "{part.name}"\n' for part in parts)
        return [whole, names.source(headers, cudart.calls())]

    ingredients = [
        build.contents("native/**/*.h", "native/*.cpp", "names.py"),
        (headers / "cuda.h").read_text("utf-8"),
        *cudart.calls(),
    ]
    return build.shared_library(ingredients, write_sources, [*_DRIVER_FLAGS, f"-I{headers}"])


def _build_module(text):
    translator = build.contents("ptx/*.py", "native/kernel.h", "native/instructions.h")
    return build.shared_library([translator, text], lambda: [ptx.translate(text)], _MODULE_FLAGS)


@ctypes.CFUNCTYPE(c_bool, c_char_p, c_void_p, c_size_t)
def _compile(image, answer, capacity):
    try:
        compiled, text = True, str(_build_module(image.decode(errors="replace")))
    except Exception as error:  # it cannot pass through C, so it becomes the error string
        compiled, text = False, f"{type(error).__name__}: {error}"
    encoded = text.encode()[: capacity - 1] + b"\0"
    ctypes.memmove(answer, encoded, len(encoded))
    return compiled


# Global, so that modules find in it what kernel.h declares.
driver = ctypes.CDLL(_build_driver(), ctypes.RTLD_GLOBAL)
settings = Settings.in_dll(driver, "fake_settings")
counts = Counts.in_dll(driver, "fake_counts")

c_void_p.in_dll(driver, "fake_compile").value = ctypes.cast(_compile, c_void_p).value
cudart.redirect(driver)
atexit.register(driver.fake_drop_queued_work)
