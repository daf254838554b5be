"""The emulator catches planted bugs, and the stand-in is as strict as CuPy."""

import inspect
import json

import numpy as np
import pytest
from support import need, python

import gpusssp
from bench import families
from gpusssp._backends.cuda import gpu, sources

BUGS = {
    "plain store for atomicMin": (
        "offer < load_fresh(label) && offer < atomicMin(label, offer);",
        "offer < *label && (*label = offer, true);",
        "data race",
    ),
    "plain load beside atomics": (
        "return offer < load_fresh(label) &&",
        "return offer < *label &&",
        "data race",
    ),
    "every winner writes the link": (
        "if (search.labels[head] != offer_of(graph, label, arc)) return -1;",
        "",
        "data race",
    ),
    "missing barrier": ("expand();\n      __syncthreads();", "expand();", "data race"),
    "divergent barrier": (
        "commit();\n      __syncthreads();",
        "commit();\n      if (threadIdx.x) __syncthreads();\n      else __syncthreads();",
        "divergent|deadlock",
    ),
    "divergent ballot": (
        "const u32 lanes = __ballot_sync",
        "if (!wanted) return 0;\nconst u32 lanes = __ballot_sync",
        "divergent|deadlock",
    ),
    "one past the end": ("by_warps(f.capacity,", "by_warps(f.capacity + 1,", "out of bounds"),
    "endless loop": (
        "if (!is_stale(",
        "while (load_fresh(lowered_in + head)) {}\nif (!is_stale(",
        "too many steps",
    ),
}


@pytest.fixture
def fresh_modules():
    yield [cache.cache_clear() for cache in (gpu._module, gpu._kernel)]
    gpu._module.cache_clear(), gpu._kernel.cache_clear()


@pytest.mark.usefixtures("fresh_modules")
@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught_under_every_schedule(checked, monkeypatch, bug):
    import fibers

    right, wrong, symptom = BUGS[bug]
    source = sources.source
    assert right in source("front", "int32")
    monkeypatch.setattr(
        sources,
        "source",
        lambda module, dtype: (
            source(module, dtype).replace(right, wrong)
            if module == "front"
            else source(module, dtype)
        ),
    )
    for schedule in range(3):
        checked(schedule)
        with pytest.raises(fibers.KernelError, match=symptom) as raised:
            gpusssp.solve(families.make("power_law", 4000, schedule).csr(), 0, device="cuda")
    assert "code=" not in str(raised.value)  # addresses have become lines of the source


@pytest.mark.usefixtures("machine")
def test_the_stand_in_is_strict():
    import cupy

    array = cupy.zeros(4, np.int64)
    for misuse in np.asarray, array.__add__, cupy.cumsum:
        with pytest.raises(TypeError):
            misuse(array if misuse is np.asarray else np.ones(4))
    assert cupy.empty(4, np.int64).get().all()
    with cupy.cuda.Device(1), pytest.raises(ValueError, match="not on device 1"):
        array + 1
    totals = cupy.RawModule(code=sources.source("reshape", "int64")).get_function("totals_by_group")
    totals((1,), (32,), (array, array, np.int32(4), array))
    for wrong in [
        (array, array, 4, array),
        (array, array, np.int64(4), array),
        (array.astype(np.int32), array, np.int32(4), array),
        (array[::2], array, np.int32(2), array),
        (np.zeros(4, np.int64), array, np.int32(4), array),
        (array, array, np.int32(4)),
    ]:
        with pytest.raises(TypeError):
            totals((1,), (32,), wrong)
    array.set(np.ones(4, np.int64), cupy.cuda.Stream())
    with pytest.raises(RuntimeError, match="before its upload was waited for"):
        array.sum()


_REAL_SIGNATURES = """
import inspect, json, operator, re, sys, types
import cupy, cupyx

def parameters(name):
    thing = operator.attrgetter(name)(types.SimpleNamespace(cupy=cupy, cupyx=cupyx))
    try:
        return [p for p in inspect.signature(thing).parameters if p != "self"]
    except (TypeError, ValueError):  # Cython and ufuncs put it in the docstring, if anywhere
        found = re.match(r"[\\w.]+\\((.*)\\)", thing.__doc__ or "")
        names = re.findall(r"(\\w+)\\s*(?:[:=][^,]*)?(?:,|$)", found[1]) if found else []
        return [p for p in names if p != "self"]

print(json.dumps({name: parameters(name) for name in sys.argv[1:]}))
"""


@pytest.mark.usefixtures("machine")
def test_the_stand_in_has_cupys_own_signatures():
    import cupy
    import cupyx

    holders = {
        "cupy": cupy,
        "cupyx": cupyx,
        "cupy.cuda": cupy.cuda,
        "cupy.cuda.runtime": cupy.cuda.runtime,
    }
    holders |= {
        "cupy.ndarray": cupy.ndarray,
        "cupy.RawModule": cupy.RawModule,
        "cupy.cuda.Stream": cupy.cuda.Stream,
    }
    ours = {
        f"{prefix}.{name}": inspect.signature(thing).parameters
        for prefix, holder in holders.items()
        for name, thing in vars(holder).items()
        if name[0] != "_" and callable(thing)
    }
    done = python("-c", _REAL_SIGNATURES, *ours, check=False)
    need("No module named 'cupy'" not in done.stderr, "CuPy")
    assert done.returncode == 0, done.stderr
    compared = 0
    for name, real in json.loads(done.stdout).items():
        parameters = [
            p for p in ours[name].values() if p.name != "self" and p.kind != p.VAR_POSITIONAL
        ]
        if real and "args" not in real:
            positional = [p.name for p in parameters if p.kind != p.KEYWORD_ONLY]
            assert positional == real[: len(positional)], name
            assert {p.name for p in parameters} <= set(real), name
            compared += 1
    assert compared >= 25
