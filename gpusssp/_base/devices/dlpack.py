"""Views the arrays of PyTorch, JAX, Numba and others as CuPy or NumPy arrays, without a copy."""

from __future__ import annotations

import contextlib
import math
import sys
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..errors import DeviceError, GraphError
from .arrays import on_device, to_host
from .gpus import load_cupy, on_gpu, usable_gpu

_CPU, _CUDA, _CUDA_MANAGED = 1, 2, 13  # DLPack's kinds of device
_LEGACY_STREAM, _PER_THREAD_STREAM = 1, 2


def from_dlpack(values: Any) -> Any:
    """Return a view of another library's array. Any other value is returned as it is.

    Work on the view waits for the producer's current stream. That stream belongs to a thread, so
    call this on the thread of the user's call.
    """
    if type(values) in (np.ndarray, list, tuple) or on_device(values):
        return values
    if is_tensor(values):
        return _from_tensor(values)
    kind = _dlpack_device(values)
    try:
        if kind in (_CUDA, _CUDA_MANAGED):
            return load_cupy().from_dlpack(values)
        if kind == _CPU and not hasattr(values, "__array__"):
            return np.from_dlpack(values)
        if kind != _CPU and hasattr(values, "__cuda_array_interface__"):
            return _from_interface(values)
    except DeviceError:
        if not hasattr(values, "__array__"):  # Without CuPy, `__array__` still yields a host copy.
            raise
    except (BufferError, RuntimeError, TypeError, ValueError) as error:
        raise GraphError(
            f"the values of this {type(values).__name__} cannot be read ({error}): "
            "convert it to a NumPy or CuPy array first"
        ) from error
    return values


def unwrapped(value: Any) -> Any:
    """Return the scalar in a zero-dimensional array of any library, or else the value itself."""
    if not is_array_type(type(value)) or getattr(value, "shape", None) != ():
        return value
    return np.asanyarray(to_host(from_dlpack(value)))[()]


def is_array_type(kind: type) -> bool:
    protocols = "__array__", "__dlpack__", "__cuda_array_interface__"
    return not issubclass(kind, np.generic) and any(hasattr(kind, name) for name in protocols)


def is_tensor(values: Any) -> bool:
    return _is_of_torch(values, "Tensor")


def is_sparse_tensor(values: Any) -> bool:
    return is_tensor(values) and str(values.layout).startswith("torch.sparse")


def is_torch_device(device: Any) -> bool:
    return _is_of_torch(device, "device")


def rounded_like(values: Any, number: Any) -> Any:
    """Round a number as `values` would store it, so that the two match after `from_dlpack`."""
    if not (is_tensor(values) and _needs_widening(values) and isinstance(number, int | float)):
        return number
    if not math.isfinite(number):
        return number
    return sys.modules["torch"].tensor(float(number), device="cpu").to(values.dtype).item()


def _needs_widening(tensor: Any) -> bool:
    """Return whether the tensor is bfloat16 or float8. NumPy lacks both, but float32 holds them."""
    narrow = tensor.is_floating_point() and tensor.element_size() < 4
    return narrow and str(tensor.dtype) != "torch.float16"


def _is_of_torch(value: Any, kind: str) -> bool:
    """Return whether the value is an instance of `torch.<kind>`, without importing PyTorch."""
    return isinstance(value, getattr(sys.modules.get("torch"), kind, ()))


def _from_tensor(tensor: Any) -> Any:
    """Return a tensor's values without its gradient, copied only if they cannot be shared."""
    if is_sparse_tensor(tensor):
        raise GraphError(
            "a sparse tensor is accepted only as a whole graph, and this argument needs a dense "
            "one: pass tensor.to_dense()"
        )
    try:
        tensor = tensor.detach().resolve_conj().resolve_neg()
        if _needs_widening(tensor):
            tensor = tensor.float()
        if tensor.is_cuda:
            with contextlib.suppress(DeviceError):  # Without CuPy, a copy on the host serves.
                return load_cupy().from_dlpack(tensor)
        return tensor.cpu().numpy()
    except (BufferError, RuntimeError, TypeError, ValueError) as error:
        raise GraphError(f"the values of this tensor cannot be read: {error}") from error


def is_on_a_gpu(values: Any) -> bool:
    if type(values) in (np.ndarray, list):
        return False
    kind = _dlpack_device(values)
    interface = kind is None and hasattr(values, "__cuda_array_interface__")
    return on_device(values) or kind in (_CUDA, _CUDA_MANAGED) or interface


def _dlpack_device(values: Any) -> int | None:
    try:
        return int(values.__dlpack_device__()[0])
    # Arrow's string arrays have no device.
    except (AttributeError, BufferError, TypeError, ValueError):
        return None


def _from_interface(values: Any) -> Any:
    """Return a view of an array that offers `__cuda_array_interface__` but not DLPack."""
    cupy, interface = load_cupy(), dict(values.__cuda_array_interface__)
    # The wait may happen on another thread, whose own default stream is a different one.
    if interface.get("stream") == _PER_THREAD_STREAM:
        interface["stream"] = _LEGACY_STREAM
    pointer = interface["data"][0]
    number = usable_gpu(cupy.cuda.runtime.pointerGetAttributes(pointer).device if pointer else None)
    # CuPy would copy the array to the current GPU, if that were another.
    described = SimpleNamespace(__cuda_array_interface__=interface, owner=values)
    return on_gpu(number, lambda: cupy.asarray(described))
