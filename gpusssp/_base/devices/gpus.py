"""Finds GPUs, runs code on them, and turns CUDA's errors into `DeviceError`.

All work on a GPU passes through here, which keeps the rule for streams and devices in docs/cuda.md.
"""

from __future__ import annotations

import contextlib
import os
import sys
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from ..errors import DeviceError
from ..execution.calling_thread import Task, calling_thread
from ..execution.threads import ThreadPool

T = TypeVar("T")

# The kinds of failure. Any error that is not known to be one of the first two is a fault.
ABSENT, OUT_OF_MEMORY, FAULT = "no usable GPU", "the GPU is out of memory", "the GPU has failed"
_CUDA_PACKAGES = ("cupy", "cupy_backends", "cuda")
# CUDA's runtime and driver use the same status codes for these three errors.
_NO_MEMORY, _NOT_INITIALIZED, _BUSY = 2, 3, 46
# Thrust and CUB raise a plain `RuntimeError`, whose text is the only record of the status.
_STATUS_BY_TEXT = {
    "out of memory": _NO_MEMORY,
    "cudaerrorinitializationerror": _NOT_INITIALIZED,
    "cudaerrordevicesunavailable": _BUSY,
}
_FORK_ADVICE = (
    "CUDA does not work in a process that was forked after CUDA had started. Start the workers "
    'with "spawn" instead: ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"))'
)
_IMPORTED_BY = os.getpid()


def load_cupy() -> Any:
    """Import and return CuPy, or raise `DeviceError`."""
    try:
        import cupy
    except ModuleNotFoundError as error:
        advice = 'to use a GPU, run pip install ".[cuda12]" or ".[cuda13]" in a clone of gpusssp'
        raise device_error(ABSENT, f"CuPy is missing ({error}); {advice}") from error
    except (ImportError, OSError) as error:
        cause = f"CuPy is installed, but importing it failed ({brief(error)})"
        raise device_error(ABSENT, cause) from error
    return cupy


def gpu_count() -> int:
    """Return the number of GPUs, or raise `DeviceError` if there is none."""
    runtime = load_cupy().cuda.runtime
    try:
        count = runtime.getDeviceCount()
    except RuntimeError as error:
        raise device_error(ABSENT, _explained(error)) from error
    if count == 0:
        raise device_error(
            ABSENT, "CUDA found no device; check nvidia-smi and CUDA_VISIBLE_DEVICES"
        )
    return count


def usable_gpu(number: int | None) -> int:
    """Return `number`, by default that of the current GPU. Raise if there is no such GPU."""
    count = gpu_count()
    if number is not None and number >= count:
        present = "the only GPU is cuda:0" if count == 1 else f"the last GPU is cuda:{count - 1}"
        raise device_error(ABSENT, f"there is no cuda:{number}; {present}")
    return current_gpu() if number is None else number


def current_gpu() -> int:
    try:
        return sys.modules["cupy"].cuda.runtime.getDevice()
    except RuntimeError as error:
        raise _as_device_error(error) from error


def on_gpu(number: int, task: Callable[[], T]) -> T:
    """Return `task()`, run on that GPU and on the caller's stream there.

    Errors from CUDA become `DeviceError`. If the GPU is not the current one, another thread runs
    the task. The caller's thread never changes its device, because changing back would create a
    context of some hundred megabytes on a GPU that the caller may not be meant to use.
    """
    if current_gpu() == number:
        return _run_on_callers_stream(number, task)
    with ThreadPool(1) as thread:
        return thread.submit(Task(lambda: move_to_gpu(number, task))).result().result()


def move_to_gpu(number: int, task: Callable[[], T]) -> T:
    """Act like `on_gpu` on one of our own threads, which keeps that GPU as its current one."""
    try:
        sys.modules["cupy"].cuda.Device(number).use()
    except RuntimeError as error:
        raise _as_device_error(error) from error
    return _run_on_callers_stream(number, task)


def wait_for_gpu(number: int | None) -> None:
    """Wait until the caller's stream on that GPU is idle, so any stream may read its results."""
    if number is not None:
        calling_thread.waits += 1
        on_gpu(number, lambda: sys.modules["cupy"].cuda.get_current_stream().synchronize())


def release_memory() -> None:
    """Release the unused memory in CuPy's pool on the current GPU, for other programs to use."""
    with contextlib.suppress(RuntimeError):
        sys.modules["cupy"].get_default_memory_pool().free_all_blocks()


def device_error(failure: str, detail: str) -> DeviceError:
    """Return the error for a failure of the kind ABSENT, OUT_OF_MEMORY or FAULT.

    The kind is a field and not a subclass, so that tracebacks and pickles name the public class.
    """
    error = DeviceError(f"{failure}: {detail}")
    error._failure = failure
    return error


def caused_by(error: DeviceError, failure: str) -> bool:
    return error._failure == failure


def is_out_of_memory(error: Exception) -> bool:
    """Return whether an error from CuPy or CUDA says that memory has run out."""
    return isinstance(error, MemoryError) or _cuda_status(error) == _NO_MEMORY


def is_from_cuda(error: Exception) -> bool:
    # Thrust, CUB and third-party allocators raise built-in exceptions.
    built_in = type(error) is RuntimeError and "cudaError" in str(error)
    return built_in or type(error).__module__.partition(".")[0] in _CUDA_PACKAGES


def brief(error: BaseException) -> str:
    """Return the error's type and message as one short line."""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


def _run_on_callers_stream(number: int, task: Callable[[], T]) -> T:
    try:
        if not calling_thread.streams:
            return task()
        with calling_thread.streams[number]:
            return task()
    except Exception as error:
        if not (is_from_cuda(error) or isinstance(error, MemoryError | DeviceError)):
            raise
        # The frames' variables would keep GPU memory allocated.
        traceback.clear_frames(error.__traceback__)
        failure = error if isinstance(error, DeviceError) else _as_device_error(error)
        if caused_by(failure, OUT_OF_MEMORY):
            release_memory()
        if failure is error:
            raise
        raise failure from error


def _explained(error: Exception) -> str:
    """Return `brief(error)`, with advice if the cause is that this process was forked."""
    text = brief(error)
    if os.getpid() != _IMPORTED_BY and _cuda_status(error) == _NOT_INITIALIZED:
        return f"{text}. {_FORK_ADVICE}"
    return text


def _as_device_error(error: Exception) -> DeviceError:
    if is_out_of_memory(error):
        return device_error(OUT_OF_MEMORY, brief(error))
    return device_error(ABSENT if _cuda_status(error) == _BUSY else FAULT, _explained(error))


def _cuda_status(error: Exception) -> int | None:
    """Return the status code of the CUDA runtime or driver behind an error, if it is known."""
    # The errors of NVRTC and cuSPARSE have a status too, but its numbers mean other things.
    if type(error).__name__ in ("CUDARuntimeError", "CUDADriverError") and hasattr(error, "status"):
        return error.status
    message = str(error).lower()
    return next((status for text, status in _STATUS_BY_TEXT.items() if text in message), None)
