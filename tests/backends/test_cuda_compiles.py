"""NVRTC compiles every kernel for real GPUs. It needs no driver."""

import json

import pytest
from support import need, python

from bench.registers import ARCHITECTURES


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_kernels_compile_without_spills(architecture):
    done = python("-m", "bench.registers", architecture, check=False)
    need("NVRTC is missing" not in done.stderr, "NVRTC")
    assert done.returncode == 0, done.stderr
    kernels = json.loads(done.stdout)
    assert {"relax", "grow", "settle_nodes", "spread"} <= {kernel["name"] for kernel in kernels}
    assert any(kernel["cooperative"] for kernel in kernels)
    assert [kernel for kernel in kernels if kernel["spilled"]] == []
