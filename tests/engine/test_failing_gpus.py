"""A GPU that is missing, too old, full or broken, under the real CuPy."""

import gc
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from gpu_arrays import filled_late
from oracle import graph_from, random_graph
from support import on_driver

import gpusssp
from bench import families
from gpusssp import DeviceError, FallbackWarning, Graph, Solver, solve, solve_many

GRID = families.make("grid", 2000)
CSR = GRID.csr()


def fill_up(driver, room=0):
    """Leave so many bytes free on the first GPU."""
    import cupy

    gc.collect()
    cupy.get_default_memory_pool().free_all_blocks()
    driver.limit_memory(driver.memory_used(0) + room)


def assert_falls_back(cause, asked="cuda", graph=CSR):
    with pytest.warns(FallbackWarning, match=cause) as warned:
        paths = solve(graph, 0, device=asked)
        assert Solver(graph, device=asked).solve(0).device == paths.device == "cpu"
    assert [warning.filename for warning in warned] == [__file__] * 2
    gpusssp.verify(graph, paths)
    with pytest.raises(DeviceError, match=cause):
        solve(graph, 0, device=asked, fallback=False)


def test_a_missing_gpu(driver, monkeypatch):
    assert_falls_back("no cuda:7", "cuda:7")
    driver.set_device_count(0)
    assert_falls_back("NoDevice")
    with pytest.warns(FallbackWarning) as warned:
        assert [paths.device for paths in solve_many([CSR] * 3, device="cuda")] == ["cpu"] * 3
    assert len(warned) == 1
    monkeypatch.setattr("gpusssp._engine.devices.SMALLEST_FOR_GPU", 0)
    with warnings.catch_warnings(action="error"):
        assert solve(CSR, 0).device == "cpu"


def test_a_gpu_that_is_too_old_for_the_compiler_names_the_other_extra(driver):
    import cupy

    if 70 in cupy.cuda.nvrtc.getSupportedArchs():
        pytest.skip("this NVRTC still compiles for sm_70")
    code = "fake_driver.set_compute_capability(7, 0)\n"
    code += "gpusssp.solve(([1], [0], [0, 1]), 0, device='cuda')"
    assert "cuda12" in on_driver(code).stderr


@pytest.mark.parametrize("room", [0, 20_000, 50_000])
@pytest.mark.parametrize("graph", [CSR, graph_from(GRID)], ids=["csr", "to be sorted"])
def test_running_out_of_memory_falls_back_and_frees_the_pool(driver, graph, room):
    solve(graph, 0, device="cuda", fallback=False)
    fill_up(driver, room)
    used = driver.memory_used(0)
    assert_falls_back("out of memory", graph=graph)
    assert driver.memory_used(0) <= used


def test_an_allocator_that_raises_the_built_in_error(driver):
    import cupy

    def allocate(size):
        raise MemoryError("std::bad_alloc: out_of_memory")

    with cupy.cuda.using_allocator(allocate):
        assert_falls_back("out of memory")


def test_a_solver_and_a_batch_outlive_the_gpus_memory(driver):
    solver, graphs = Solver(CSR, device="cuda"), [CSR, random_graph(3), random_graph(8)] * 2
    fill_up(driver)
    with pytest.warns(FallbackWarning, match="out of memory"):
        gpusssp.verify(CSR, solver.solve(5))
    with pytest.warns(FallbackWarning, match="out of memory") as warned:
        for graph, paths in zip(graphs, solve_many(graphs, device="cuda:0"), strict=True):
            gpusssp.verify(graph, paths)
    assert {warning.filename for warning in warned} == {__file__}


@pytest.mark.parametrize("device", ["cpu", "cuda", "auto"])
def test_arrays_on_a_full_gpu_are_solved_and_the_result_is_not_lost(driver, device):
    import cupy

    cupy.cuda.set_allocator(None)  # a pool would keep some room
    resident = filled_late(CSR)
    fill_up(driver)
    for call in (
        lambda: solve(resident, 0, device=device).distances,
        lambda: next(solve_many([resident], device=device)).distances,
        lambda: solve(Graph(resident), 0, device=device).distances,
    ):
        with pytest.warns(FallbackWarning, match="out of memory") as warned:
            assert np.array_equal(call(), solve(CSR, 0).distances)
        assert len(warned) == 1
    with pytest.warns(FallbackWarning, match="out of memory"):
        rows = Solver(resident, device=device).distance_matrix([0])
    assert np.array_equal(rows[0], solve(CSR, 0).distances)
    with pytest.raises(DeviceError, match="out of memory"):
        solve(resident, 0, device=device, fallback=False)


def test_batch_after_batch_takes_no_more_memory(driver):
    large, used = families.make("uniform", 40_000).csr(), []
    for _ in range(4):
        assert next(solve_many([large], device="cuda:0", fallback=False)).device == "cuda"
        used.append(driver.memory_used(0))
    assert used[-1] <= used[1] and driver.counts()["pinned"] > 0


@pytest.mark.parametrize("device", ["auto", "cuda"])
def test_a_fault_is_never_hidden(driver, monkeypatch, device):
    import cupy

    monkeypatch.setattr("gpusssp._engine.devices.SMALLEST_FOR_GPU", 0)
    resident = filled_late(CSR)
    stray = cupy.RawKernel('extern "C" __global__ void stray(int* p) { p[1 << 30] = 1; }', "stray")
    stray((1,), (1,), (cupy.zeros(1, np.int32),))
    assert_falls_back("has failed.*(?i:illegal)", device)
    with pytest.warns(FallbackWarning, match="has failed"):
        list(solve_many([CSR], device=device))
    with pytest.raises(DeviceError, match="has failed"):
        solve(resident, 0, device="cpu")


def test_a_kernel_of_ours_that_does_not_compile_is_a_fault_too(driver):
    code = "from gpusssp._backends.cuda import sources; from gpusssp._engine import devices\n"
    code += "sources.source, devices.SMALLEST_FOR_GPU = lambda *_: 'nonsense', 0\n"
    code += "import cupy; gpusssp.solve(([1], [0], [0, 1]), 0)"
    assert "FallbackWarning: the GPU has failed: CompileException" in on_driver(code).stderr


def test_a_workers_warning_reaches_the_client_once(driver, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
        pytest.warns(FallbackWarning, match="no usable GPU") as warned,
    ):
        results = list(solve_many([filled_late(CSR), CSR], device="cuda", executor=pool))
    assert [warning.filename for warning in warned] == [__file__]
    assert np.array_equal(results[0].distances.get(), results[1].distances)


def test_a_named_gpu_makes_no_context_on_another(driver):
    code = """
csr = [4, -3], [1, 2], [0, 1, 2, 2]
gpusssp.solve(csr, 0, device="cuda:1", fallback=False)
gpusssp.Solver(csr, device="cuda:1", fallback=False).distance_matrix()
list(gpusssp.solve_many([csr] * 2, device="cuda:1", fallback=False))
import cupy; print(fake_driver.contexts(), cupy.cuda.runtime.getDevice())
"""
    assert on_driver(code).stdout == "{1} 0\n"
