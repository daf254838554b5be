"""Races gpusssp against other solvers in one run, checks every answer, and writes a report."""

import argparse
import importlib.metadata
import itertools
import json
import os
import platform
import subprocess
import sys
from pathlib import Path

from . import catalogue, families, loss, targets
from .field_race import FieldRace
from .race import Race
from .report import figures, plot, table

PARTS = ("field", "race", "targets", "cuda", "batches", "loss")


def settings():
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    everything = catalogue.NAMES
    parser.add_argument("files", nargs="*", type=Path, help="graph files to race on as well")
    parser.add_argument(
        "--families", nargs="*", default=everything, choices=everything, metavar="NAME"
    )
    parser.add_argument("--arcs", nargs="+", type=float, default=[1e4, 1e5, 1e6, 1e7])
    parser.add_argument("--limit", type=float, default=2, help="seconds for each rival at 1e6 arcs")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--parts", nargs="+", default=PARTS, choices=PARTS)
    parser.add_argument("--out", type=Path, default=Path("bench/out"))
    return parser.parse_args()


def output_of(*arguments, **variables):
    """Run a benchmark in another process, because CUDA does not survive the race's forks."""
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | variables, capture_output=True, text=True
    )
    print(done.stderr, end="", file=sys.stderr)
    return done.stdout if done.returncode == 0 else None


def introduction(gpus, seed):
    processor = platform.processor() or platform.machine()
    if (listing := Path("/proc/cpuinfo")).exists():
        named = [line for line in listing.read_text().splitlines() if line.startswith("model name")]
        processor = named[0].partition(": ")[2] if named else processor
    names = "numba", "numpy", "scipy", "rustworkx", "igraph", "networkx", "pyarrow"
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in names)
    gpus = gpus if gpus.startswith("cuda") else "none"
    roads = "Bremen's road network" if (families.DATA / "road").exists() else "a generated city"
    return (
        "# Benchmark results\n\nWritten by `make bench`; "
        "[The benchmark](benchmark.md) gives the method.\n\n"
        f"- {processor}, {os.cpu_count()} cores; GPU: {gpus}.\n"
        f"- Python {platform.python_version()}, {versions}.\n"
        f"- Seed {seed}; `roads` is built from {roads}.\n"
    )


def cuda_sections():
    emulator = str(Path(__file__).resolve().parents[1] / "tests" / "emulator")
    yield output_of("-m", "bench.cuda_counts", PYTHONPATH=emulator) or "The emulator needs g++.\n"
    if kernels := json.loads(output_of("-m", "bench.registers") or "[]"):
        registers, spilled = (
            max(kernel[key] for kernel in kernels) for key in ("registers", "spilled")
        )
        yield (
            f"By `ptxas -v` for sm_90, the {len(kernels)} kernel variants use at most {registers} "
            f"registers and spill {spilled} bytes.\n"
        )
        facts = json.loads(output_of("-m", "bench.registers", "facts"))
        yield (
            f"In the PTX of the check for a stale ancestor, {facts['chained_loads']} loads must "
            "wait for one another (must: 2, aim: 1). NVRTC takes "
            f"{facts['first_call_cpu_seconds']:.1f} s of CPU time for our part of a first call.\n"
        )


def loss_sections(out):
    sizes = [4**power for power in range(5, 10)]
    measured = {
        shape: [loss.measure(make(n), loss.diameter_for(shape, n), runs=4) for n in sizes]
        for shape, make in loss.SHAPES.items()
    }
    measured["lg n * lg lg n"] = list(map(loss.bound, sizes))
    lines = {label: (sizes, values) for label, values in measured.items()}
    plot(out / "loss.png", {"decompose": lines}, "vertices", "loss", log=False)
    rows = [[label, *map(figures, values)] for label, values in measured.items()]
    note = "The chance that an arc is cut, times the diameter, over its weight. "
    note += "It is the mean over all arcs and four seeds."
    yield table("Loss of the decomposition", ["vertices", *(f"{n:,}" for n in sizes)], rows, note)
    yield "![Loss against the number of vertices](loss.png)\n"


def sections(chosen):
    gpus = output_of(
        "-c", "from gpusssp._engine.devices import describe_gpus; print(describe_gpus())"
    ).strip()
    yield introduction(gpus, chosen.seed)
    if "field" in chosen.parts:
        field = FieldRace(chosen.seed, int(min(max(chosen.arcs), 1e6)))
        yield from field.sections()
        yield targets.section(field.targets(), "Targets of the main race")
    race = Race(chosen, gpus.startswith("cuda"))
    if "race" in chosen.parts:
        race.run()
        yield from race.sections()
    if "targets" in chosen.parts:
        checks = (check(chosen.seed) for check in targets.CHECKS)
        yield targets.section(itertools.chain(targets.from_race(race), *checks))
    if "batches" in chosen.parts:
        from . import batches

        yield batches.section(chosen.seed)
    if "loss" in chosen.parts:
        yield from loss_sections(chosen.out)
    if "cuda" in chosen.parts:
        yield from cuda_sections()


def main():
    chosen = settings()
    chosen.out.mkdir(parents=True, exist_ok=True)
    with (chosen.out / "results.md").open("w") as report:
        for number, section in enumerate(sections(chosen)):
            for stream in report, sys.stdout:
                print("\n" * bool(number) + section.strip(), file=stream, flush=True)


if __name__ == "__main__":
    main()
