"""Checks a device against a naive oracle, and reports what a bug report needs."""

from __future__ import annotations

import importlib.metadata
import platform
from typing import Annotated

import typer

from ..._backends.factory import describe_launches
from ..._base.devices.gpus import on_gpu, usable_gpu
from ..._engine.devices import describe_gpus
from ..._model.options import Options
from .. import common
from ..flags import flag
from .checks import CHECKS, outcome
from .large import LARGE_CHECKS, large_outcome
from .streams import gpu_checks
from .timings import timings

_PACKAGES = ("gpusssp", "numpy", "numba", "scipy", "cupy-cuda12x", "cupy-cuda13x")


def selftest(
    device: Annotated[
        str,
        flag(
            "--device",
            metavar="DEVICE",
            help="The device to test: cpu, cuda (a GPU), cuda:N (GPU number N), or auto (a GPU if "
            "there is one).",
        ),
    ] = "auto",
    seed: Annotated[int, flag(metavar="N", help="The seed for the random graphs, 0 or more.")] = 0,
) -> None:
    """Check that gpusssp gives correct answers on this machine.

    It solves random graphs, and compares the answers with those of a plain Bellman-Ford algorithm.
    On a GPU it also times the GPU against the CPU. The exit status is 1 if a check fails. Please
    include the output when you report a bug.

    Examples:
      # Test the GPU if there is one, and otherwise the CPU
      gpusssp selftest
    """
    Options(device=device, seed=seed).checked()
    gpus = describe_gpus()
    if device == "auto":
        device = "cuda" if gpus.startswith("cuda") else "cpu"
    facts = {"python": platform.python_version(), "platform": platform.platform(), **_versions()}
    facts |= {"gpus": gpus, "device": device, "seed": str(seed)}
    on_a_gpu = device != "cpu" and gpus.startswith("cuda")
    checks = CHECKS | (gpu_checks() if on_a_gpu else {})
    outcomes = {name: outcome(check, device, seed) for name, check in checks.items()}
    if on_a_gpu and not _any_failed(outcomes):
        outcomes |= _large_outcomes(device, seed)
    ending = {}
    if on_a_gpu and not _any_failed(outcomes):
        lines, ending["GPU is faster"] = timings(device, seed)
        outcomes |= lines
    passed = not _any_failed(outcomes)
    common.print_facts(facts | outcomes | {"result": "passed" if passed else "FAILED"} | ending)
    raise typer.Exit(0 if passed else common.FAILED)


def _any_failed(outcomes: dict[str, str]) -> bool:
    return any(text.startswith("FAILED") for text in outcomes.values())


def _large_outcomes(device: str, seed: int) -> dict[str, str]:
    """Run the checks that fill the GPU, and then say how its rounds were launched."""
    number = usable_gpu(Options(device).named_gpu)
    threads, _ = on_gpu(number, describe_launches)
    found = {
        name: large_outcome(check, threads, device, seed) for name, check in LARGE_CHECKS.items()
    }
    if not _any_failed(found):  # After a fault, the GPU may not answer.
        _, refusal = on_gpu(number, describe_launches)
        found["cooperative launches"] = "used" if refusal is None else f"not used: {refusal}"
    return found


def _versions() -> dict[str, str]:
    return {
        name: found.version
        for name in _PACKAGES
        for found in importlib.metadata.distributions(name=name)
    }
