"""Compiles C++ into shared libraries, which are cached by content."""

import fcntl
import functools
import hashlib
import os
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
NATIVE = HERE / "native"
CACHE = Path(os.environ.get("FAKE_DRIVER_CACHE") or HERE.parents[2] / ".cache" / "driver").resolve()

_COMPILER = ["g++", "-std=c++17", "-shared", "-fPIC", "-pipe", "-fno-strict-aliasing"]


class BuildError(Exception):
    pass


@functools.cache
def contents(*patterns):
    """The text of this package's files, as an ingredient of a library."""
    paths = sorted(path for pattern in patterns for path in HERE.glob(pattern))
    return "\0".join(path.read_text("utf-8") for path in paths)


def shared_library(ingredients, write_sources, flags):
    """The path of a library. It is built only if no process has built one of these ingredients.

    `write_sources` gives the text of each translation unit, and is called only then.
    """
    key = hashlib.sha256("\0".join([*ingredients, *_COMPILER, *flags]).encode()).hexdigest()[:32]
    library = CACHE / f"{key}.so"
    if not library.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with library.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not library.exists():
                _compile(write_sources(), flags, library)
    return library


def _compile(sources, flags, library):
    paths = [library.with_suffix(f".{number}.cpp") for number in range(len(sources))]
    for path, source in zip(paths, sources, strict=True):
        path.write_text(source, "utf-8")
    unfinished = library.with_suffix(".tmp")  # others look for the library without the lock
    command = [*_COMPILER, f"-I{NATIVE}", *paths, *flags, "-o", unfinished]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise BuildError(f"g++ failed on {paths[0]}:\n{done.stderr}")
    unfinished.replace(library)
    for path in paths:
        path.unlink()
