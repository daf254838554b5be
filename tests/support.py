"""What the tests need from their surroundings."""

import ctypes
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bench.families import DATA

ROOT = Path(__file__).resolve().parents[1]
EMULATOR = ROOT / "tests" / "emulator"
DRIVER = ROOT / "tests" / "driver"


def _has_gpu():
    try:
        return ctypes.CDLL("libcuda.so.1").cuInit(0) == 0
    except OSError:
        return False


ON_DRIVER = "fake_driver" in sys.modules
EMULATED = bool(os.environ.get("GPUSSSP_EMULATE")) or not _has_gpu()


def need(available, what):
    """Skip without a tool, except in .ci/run, where a skip would hide that a check never ran."""
    if not available:
        required = os.environ.get("GPUSSSP_REQUIRE_TOOLS")
        (pytest.fail if required else pytest.skip)(f"{what} is missing")


def not_on_windows(missing):
    """Return a mark that skips a test on Windows, and says what it lacks there."""
    return pytest.mark.skipif(sys.platform == "win32", reason=f"Windows has no {missing}")


def only_on_linux(needed):
    """Return a mark that skips a test on other systems, and says what it needs."""
    return pytest.mark.skipif(sys.platform != "linux", reason=f"this needs Linux's {needed}")


def need_compiler():
    need(sys.platform == "linux" and shutil.which("g++"), "g++ on Linux, for the CUDA emulator,")


def need_emulator():
    if not EMULATED:
        pytest.skip("only the emulator can observe this: set GPUSSSP_EMULATE=1")
    need_compiler()


def public(name):
    if not (DATA / name).exists():
        pytest.skip(f"the public file {name} is absent")
    return DATA / name


def samples(page, language):
    """The code blocks of a page of the manual."""
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / page).read_text())


def environment(*, emulator=False, **variables):
    paths = [ROOT, ROOT / "tests", DRIVER, *([EMULATOR] if emulator and EMULATED else [])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, paths))} | variables


def python(*arguments, emulator=False, check=True, env=None, **options):
    """Run a new interpreter, which sees the real CuPy unless it is given the emulator."""
    command, env = [sys.executable, *map(str, arguments)], env or environment(emulator=emulator)
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=280, **options)
    assert not check or done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def on_driver(code, **variables):
    """Run `code` in a new interpreter, whose GPUs are the fake driver's and have done nothing."""
    return python("-c", f"import fake_driver, gpusssp\n{code}", env=environment(**variables))
