"""Compiles kernels for a GPU when they are first used there."""

from __future__ import annotations

import functools
from typing import Any

from ..._base.devices.gpus import ABSENT, brief, device_error, load_cupy
from . import sources


@functools.cache
def check_compiler(device: int) -> None:
    """Raise `DeviceError` if nothing at all compiles for this GPU.

    That is a problem of the installation, and must not be reported as a fault in our kernels.
    """
    cupy = load_cupy()
    try:
        oldest = min(cupy.cuda.nvrtc.getSupportedArchs())
        capability = int(cupy.cuda.Device(device).compute_capability)
        if capability >= oldest:
            cupy.RawModule(code="", options=sources.OPTIONS).compile()
            return
    except (RuntimeError, OSError, ImportError) as error:
        if isinstance(error, cupy.cuda.runtime.CUDARuntimeError | cupy.cuda.driver.CUDADriverError):
            raise
        cause = f"NVRTC, the CUDA compiler, does not work ({brief(error)})"
        raise device_error(ABSENT, f"{cause}; check the installation of CuPy") from error
    raise device_error(
        ABSENT,
        f"cuda:{device} is too old for the installed CUDA compiler: it is sm_{capability}, and "
        f"NVRTC needs sm_{oldest} or later. For sm_50 to sm_72, use the extra cuda12, which "
        "also works with a newer driver",
    )


@functools.cache
def kernel(device: int, name: str, dtype: str, cooperative: bool = False) -> Any:
    """The compiled kernel `module.function`, for weights of this dtype."""
    module, function = name.split(".")
    text = sources.source(module, dtype, cooperative)
    return _module(device, text, cooperative).get_function(function)


@functools.cache
def _module(device: int, text: str, cooperative: bool) -> Any:
    return load_cupy().RawModule(
        code=text, options=sources.OPTIONS, enable_cooperative_groups=cooperative
    )
