"""A stale, damaged or unwritable kernel cache may cost time, but never changes a result."""

import errno
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import llvmlite
import numba
import pytest
from numba.core import codegen, config
from support import ROOT, environment, not_on_windows, python

from gpusssp._backends.cpu.search import pape_tarjan
from gpusssp._jit import cache

SOURCES = {
    "__init__.py": "",
    "base/__init__.py": "",
    "base/limits.py": "STEP = 1\n",
    "base/unrelated.py": "",
    "base/derived.py": "from . import (\n    limits as far,  # unrelated\n)\nSTEP = far.STEP\n",
    "kernels/__init__.py": "",
    "kernels/steps.py": """
from gpusssp._jit.compiler import helper
from ..base.derived import STEP

@helper
def step(x):
    return x + STEP
""",
    "kernels/main.py": """
from gpusssp._jit.compiler import kernel
from .steps import step

@kernel
def advance(x):
    return step(x) * 2

def adder(amount):
    return kernel(lambda x: x + amount)
""",
}
ADVANCE = "from tiny.kernels.main import advance\nprint(advance(3), advance(0.25))\n"
LIMIT = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}))\n"


class Tiny:
    """A package with one kernel, whose helper and constant are in other files."""

    def __init__(self, root):
        self.root, self.cache = root, root / "cache"
        for name, text in SOURCES.items():
            (root / "tiny" / name).parent.mkdir(parents=True, exist_ok=True)
            (root / "tiny" / name).write_text(text)

    def forget(self):
        for name in [name for name in sys.modules if name.split(".")[0] == "tiny"]:
            del sys.modules[name]
        cache._module_digest.cache_clear()
        cache._folders.clear()

    def start(self):
        """Import the package's main module, as a new process would."""
        self.forget()
        return importlib.import_module("tiny.kernels.main")

    def run(self, argument=3):
        advance = self.start().advance
        return advance(argument), "loaded" if advance.stats.cache_hits else "compiled"

    def edit(self, name, old, new):
        path = self.root / "tiny" / name
        path.write_text(path.read_text().replace(old, new))

    def files(self):
        return sorted(filter(Path.is_file, self.cache.rglob("*")))


@pytest.fixture
def tiny(tmp_path):
    package = Tiny(tmp_path)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        # Python's bytecode cache would miss an edit made within the same second.
        patch.setattr(sys, "dont_write_bytecode", True)
        patch.setenv("NUMBA_CACHE_DIR", str(package.cache))
        config.reload_config()
        yield package
    config.reload_config()
    package.forget()


def test_each_signature_is_compiled_once_and_kept_in_the_folder_named(tiny):
    assert [tiny.run(3), tiny.run(0.25)] == [(8, "compiled"), (2.5, "compiled")]
    assert [tiny.run(0.25), tiny.run(3)] == [(2.5, "loaded"), (8, "loaded")]
    assert len(tiny.files()) == 2


@pytest.mark.parametrize(
    ("edit", "outcome"),
    [
        (("kernels/main.py", "* 2", "* 3"), (12, "compiled")),
        (("kernels/steps.py", "x + STEP", "x - STEP"), (4, "compiled")),
        (("base/limits.py", "1", "2"), (10, "compiled")),
        (("base/unrelated.py", "", "STEP = 2"), (8, "loaded")),
    ],
    ids=["kernel", "helper", "constant", "unrelated"],
)
def test_an_edit_counts_if_the_kernel_imports_the_file(tiny, edit, outcome):
    tiny.run()
    tiny.edit(*edit)
    assert tiny.run() == outcome
    assert tiny.run() == (outcome[0], "loaded")
    assert len(tiny.files()) == 1


def test_a_process_that_outlives_an_upgrade_leaves_no_old_code_for_the_new(tiny):
    old = tiny.start().advance
    tiny.edit("base/limits.py", "1", "2")
    assert old(3) == 8
    assert tiny.run() == (10, "compiled")


def test_closures_are_not_taken_for_each_other(tiny):
    adder = tiny.start().adder
    assert [adder(1)(3), adder(2)(3)] == [4, 5]


def test_the_key_covers_a_kernels_helpers_and_constants():
    package = {path: path.read_text() for path in (ROOT / "gpusssp").rglob("*.py")}
    defines = re.compile(r"(?m)^((UNREACHABLE|SCANNED)\b.* = |class Csr|def extend\()")
    needed = {path for path, text in package.items() if defines.search(text)}
    covered = set(cache._with_imports([Path(pape_tarjan.__file__)], {}))
    assert len(needed) >= 4 and covered >= needed
    assert not any(path.parent.name == "cuda" for path in covered)
    # The cache follows only relative imports. One that is just for type checkers never runs.
    absolute = re.compile(r"(?m)(?<!TYPE_CHECKING:\n)^ *(from|import) gpusssp\b")
    assert [path for path, text in package.items() if absolute.search(text)] == []


def _other_bounds_checks(patch):
    patch.setenv("NUMBA_BOUNDSCHECK", "0" if config.BOUNDSCHECK else "1")


SURROUNDINGS = {
    "numba": lambda patch: patch.setattr(numba, "__version__", "0.0"),
    "llvmlite": lambda patch: patch.setattr(llvmlite, "__version__", "0.0"),
    "python": lambda patch: patch.setattr(sys, "version", sys.version + " "),
    "processor": lambda patch: patch.setattr(codegen.JITCPUCodegen, "magic_tuple", lambda _: ()),
    "toolkit": lambda patch: patch.setattr(cache, "_toolkit_digest", lambda: b"another"),
    "bounds checks": _other_bounds_checks,
    "optimisation": lambda patch: patch.setenv("NUMBA_OPT", "1"),
}


@pytest.mark.parametrize("other", SURROUNDINGS)
def test_other_surroundings_get_code_of_their_own(tiny, other):
    tiny.run()
    with pytest.MonkeyPatch.context() as patch:
        SURROUNDINGS[other](patch)
        assert [tiny.run(), tiny.run()] == [(8, "compiled"), (8, "loaded")]
    assert tiny.run() == (8, "loaded")


def _flipped(content, at):
    changed = bytearray(content)
    changed[at] ^= 1
    return changed


DAMAGE = {
    "emptied": lambda content, _: b"",
    "cut in the seal": lambda content, _: content[:16],
    "cut after the seal": lambda content, _: content[:32],
    "cut by a byte": lambda content, _: content[:-1],
    "zeroed": lambda content, _: bytes(len(content)),
    "flipped in the seal": lambda content, _: _flipped(content, 0),
    "flipped in the code": lambda content, _: _flipped(content, len(content) // 4),
    "another's": lambda _, other: other,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_repaired(tiny, damage):
    tiny.run()
    [entry] = tiny.files()
    tiny.run(0.25)
    [other] = set(tiny.files()) - {entry}
    entry.write_bytes(DAMAGE[damage](entry.read_bytes(), other.read_bytes()))
    assert [tiny.run(), tiny.run()] == [(8, "compiled"), (8, "loaded")]


@pytest.mark.parametrize("killed", [False, True], ids=["full disk", "killed"])
@pytest.mark.parametrize("step", ["mkdir", "glob", "write_bytes", "replace"])
def test_a_write_that_is_cut_off_leaves_nothing_that_is_used(tiny, step, killed):
    def cut_off(path, *arguments, **_):
        if step == "write_bytes":
            with path.open("wb") as stream:
                stream.write(arguments[0][:1000])
        raise OSError(errno.ENOSPC, "No space left on device")

    tiny.run()
    tiny.edit("base/limits.py", "1", "2")
    advance = tiny.start().advance
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, step, cut_off)
        if killed:  # a killed process cannot clean up
            patch.setattr(Path, "unlink", lambda *_, **__: None)
        assert advance(3) == 10
    assert len(tiny.files()) == 1 + (killed and step in ("write_bytes", "replace"))

    for file in tiny.files():
        os.utime(file, (0, 0))
    assert [tiny.run(), tiny.run()] == [(10, "compiled"), (10, "loaded")]
    assert len(tiny.files()) == 1


def test_only_the_newest_generations_are_kept(tiny, monkeypatch):
    def run_as(release):
        monkeypatch.setattr(cache, "_toolkit_digest", lambda: bytes([release]))
        for file in tiny.files():
            os.utime(file, (0, file.stat().st_mtime - 10))
        return tiny.run()[1]

    monkeypatch.setattr(cache, "GENERATIONS_KEPT", 2)
    run_as(0)
    (foreign := tiny.files()[0].with_name("module.pyc")).touch()
    assert [run_as(release) for release in (1, 2, 3)] == ["compiled"] * 3
    assert len(tiny.files()) == 3
    assert foreign.exists()
    assert [run_as(release) for release in (3, 2, 1)] == ["loaded", "loaded", "compiled"]


def test_a_folder_that_is_deleted_is_made_again(tiny):
    advance = tiny.start().advance
    advance(0.25)
    shutil.rmtree(tiny.cache)
    assert advance(3) == 8
    assert tiny.run() == (8, "loaded")


@not_on_windows("variable that moves the user's cache folder")
def test_it_runs_where_nothing_is_writable(tiny, monkeypatch):
    for blocked in tiny.cache, tiny.root / "tiny" / "kernels" / "__pycache__":
        blocked.touch()  # a file in the folder's place stops even root from writing
    for variable in "HOME", "XDG_CACHE_HOME":
        monkeypatch.setenv(variable, str(tiny.cache / "home"))
    assert [tiny.run(), tiny.run()] == [(8, "compiled")] * 2


@not_on_windows("limit on a file's size")
def test_a_cold_cache_under_a_limit_on_file_size(tiny):
    done = python("-B", "-c", LIMIT.format(4096) + ADVANCE, cwd=tiny.root)
    assert (done.stdout, done.stderr, tiny.files()) == ("8 2.5\n", "", [])


def test_two_processes_fill_it_at_once(tiny):
    # Each process writes its entries in full, and then waits until the other has done so too.
    meet = """
import sys
def meet(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith(".kernel"):
        print("ready", flush=True)
        input()
sys.addaudithook(meet)
"""
    command = [sys.executable, "-B", "-c", meet + ADVANCE]
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": tiny.root}
    with (
        subprocess.Popen(command, env=environment(), **options) as one,
        subprocess.Popen(command, env=environment(), **options) as other,
    ):
        assert [process.stdout.readline() for process in (one, other)] == ["ready\n"] * 2
        for process in one, other:
            process.stdin.write("\n\n")
            process.stdin.flush()
        for process in one, other:
            assert process.stdout.read().endswith("8 2.5\n")
    assert [tiny.run(3), tiny.run(0.25)] == [(8, "loaded"), (2.5, "loaded")]
    assert len(tiny.files()) == 2


@not_on_windows("limit on a file's size")
def test_an_upgrade_and_a_failed_write_leave_the_answer_right(tmp_path):
    def solve(weights, before=""):
        graph = f"gpusssp.Graph.from_arcs([0, 0, 1], [1, 2, 2], {weights})"
        script = f"{before}import gpusssp\nprint(gpusssp.solve({graph}, 0).distances.tolist())"
        env = environment(PYTHONPATH=str(tmp_path), NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        return python("-B", "-c", script, env=env, cwd=tmp_path).stdout

    shutil.copytree(ROOT / "gpusssp", tmp_path / "gpusssp")
    assert solve([4.5, 2, -3]) == "[0.0, 4.5, 1.5]\n"
    with (tmp_path / "gpusssp" / "_backends" / "protocol.py").open("a") as source:
        source.write("# upgraded\n")
    assert solve([4, 2, -3], LIMIT.format(30 * 512)) == "[0, 4, 1]\n"
    assert solve([4, 2, -3]) == "[0, 4, 1]\n"
