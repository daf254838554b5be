"""A fake CUDA driver, on which the real CuPy and NVRTC run. README.md says what it models.

Import it before CuPy, or give pytest `-p fake_driver`.
"""

import os
import platform
import sys

if (sys.platform, platform.machine()) != ("linux", "x86_64"):
    raise ImportError("the fake driver needs Linux on x86-64")
if "cupy" in sys.modules:
    raise ImportError("the fake driver must be imported before CuPy")

from . import build, library

DEFAULT_MEMORY = 2 << 30
_UNLIMITED = (1 << 64) - 1
_TOTALS = ("launches", "waits", "allocations", "uploaded", "downloaded", "pinned")


def counts():
    """Totals since the import, but for `pinned`, which is the bytes that are pinned now."""
    totals = {name: getattr(library.counts, name) for name in _TOTALS}
    return totals | {"launches_on": library.counts.launches_on[: library.settings.devices]}


def memory_used(device):
    """The bytes that are allocated on a device, those that lie idle in CuPy's pool among them."""
    return library.counts.memory_used[device]


def contexts():
    """The devices on which a context has been made."""
    return {device for device, made in enumerate(library.counts.has_context) if made}


def clear_fault():
    """Finishes all queued work, and forgets a sticky fault."""
    library.driver.fake_clear_fault()


def limit_memory(size):
    """Gives each device so many bytes in all, or the default for None."""
    library.settings.memory = DEFAULT_MEMORY if size is None else size


def limit_pinned_memory(size):
    """Lets the host pin so many bytes in all, or any number for None."""
    library.settings.pinned_memory = _UNLIMITED if size is None else size


def set_device_count(count):
    if not 0 <= count <= library.MOST_DEVICES:
        raise ValueError(f"there can be 0 to {library.MOST_DEVICES} devices, not {count}")
    library.settings.devices = count


def set_compute_capability(major, minor):
    """CuPy asks only once, so call this before it compiles anything."""
    library.settings.major, library.settings.minor = major, minor


def set_multiprocessor_count(count):
    """CuPy asks only once, so call this before it is first used."""
    library.settings.multiprocessors = count


def connect_peers(connected):
    """Whether a device can be given access to the memory of another. At first it cannot."""
    library.driver.fake_connect_peers(bool(connected))


def refuse_cooperation(refused):
    """Whether cooperative launches fail, though the device claims to support them."""
    library.settings.refuses_cooperation = refused


def _switch_on():
    limit_memory(None)
    limit_pinned_memory(None)
    set_device_count(2)
    set_compute_capability(8, 0)
    set_multiprocessor_count(2)
    os.environ["CUPY_COMPILE_WITH_PTX"] = "1"
    os.environ.setdefault("CUPY_CACHE_DIR", str(build.CACHE / "cupy"))

    from . import stand_ins  # this imports CuPy, which reads the variables above

    stand_ins.install()


_switch_on()
