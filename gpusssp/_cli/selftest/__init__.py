"""Checks a device against a naive oracle, and reports what a bug report needs."""

from __future__ import annotations

import importlib.metadata
import platform

import typer

from ..._engine.devices import describe_gpus
from ..._model.options import Options
from .. import common
from ..flags import Device, Seed
from .checks import CHECKS, outcome
from .streams import gpu_checks
from .timings import timings

_PACKAGES = ("gpusssp", "numpy", "numba", "scipy", "cupy-cuda12x", "cupy-cuda13x")


def selftest(device: Device = "auto", seed: Seed = 0) -> None:
    """Check a device against a naive oracle, time it, and print a report for a bug report."""
    Options(device=device, seed=seed).checked()
    gpus = describe_gpus()
    if device == "auto":
        device = "cuda" if gpus.startswith("cuda") else "cpu"
    facts = {"python": platform.python_version(), "platform": platform.platform(), **_versions()}
    facts |= {"gpus": gpus, "device": device, "seed": str(seed)}
    on_a_gpu = device != "cpu" and gpus.startswith("cuda")
    checks = CHECKS | (gpu_checks() if on_a_gpu else {})
    outcomes = {name: outcome(check, device, seed) for name, check in checks.items()}
    passed = all(text.startswith("ok") for text in outcomes.values())
    if passed and on_a_gpu:
        outcomes |= timings(device, seed)
    common.print_facts(facts | outcomes | {"result": "passed" if passed else "FAILED"})
    raise typer.Exit(0 if passed else common.FAILED)


def _versions() -> dict[str, str]:
    return {
        name: found.version
        for name in _PACKAGES
        for found in importlib.metadata.distributions(name=name)
    }
