"""The package as it is installed, and the shape of its source."""

import shutil
import subprocess
import tarfile
import zipfile

import pytest
from support import EMULATED, EMULATOR, ROOT, environment, need, need_compiler, python

import gpusssp
from gpusssp import csgraph

SOLVE = """
import gpusssp
paths = gpusssp.solve(([4, -3], [1, 2], [0, 1, 2, 2]), 0, device="{}", fallback=False)
print(gpusssp.__file__, paths.distances.tolist())
"""
PIP = "-m", "pip", "--quiet", "--disable-pip-version-check"
ALONE = "--no-deps", "--no-build-isolation", "--no-cache-dir"


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    """The source distribution, built from this checkout."""
    folder = tmp_path_factory.mktemp("sdist")
    python("-m", "hatchling", "build", "--target", "sdist", "--directory", folder, cwd=ROOT)
    return folder / f"gpusssp-{gpusssp.__version__}.tar.gz"


@pytest.fixture
def checkout():
    need(shutil.which("git"), "git")
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    return ROOT


def test_the_source_distribution_holds_the_project_and_nothing_else(sdist, checkout):
    def git_files(*options):
        listing = subprocess.check_output(["git", "ls-files", "-z", *options], cwd=checkout)
        return set(listing.decode().split("\0")) - {""}

    with tarfile.open(sdist) as archive:
        packed = {name.partition("/")[2] for name in archive.getnames()}
    tracked = git_files() - git_files("--deleted")
    not_yet_added = git_files("--others", "--exclude-standard")
    for_the_repository = {name for name in tracked if name.startswith(".")} - {".gitignore"}
    assert packed - not_yet_added == tracked - for_the_repository | {"PKG-INFO"}


def test_the_source_distribution_installs_and_its_command_runs(sdist, tmp_path):
    python(*PIP, "install", *ALONE, "--no-compile", "--target", tmp_path / "site", sdist)
    env = environment(PYTHONPATH=str(tmp_path / "site"), NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    command = [tmp_path / "site" / "bin" / "gpusssp", "solve", "-"]
    printed = subprocess.check_output(command, input=b"A B 4\nB C -3\n", env=env, cwd=tmp_path)
    assert printed.splitlines()[-1] == b"C,1,B"


def test_a_wheel_works_outside_the_checkout_with_nothing_writable(sdist, tmp_path):
    need_compiler()
    python(*PIP, "wheel", *ALONE, "-w", tmp_path, sdist)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    assert (site / "gpusssp" / "py.typed").exists()
    assert (site / f"gpusssp-{gpusssp.__version__}.dist-info").exists()
    for package in site.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()  # a file there stops even root from caching
    path = f"{site}:{EMULATOR}" if EMULATED else str(site)
    env = environment(PYTHONPATH=path, HOME="/dev/null/home", XDG_CACHE_HOME="/dev/null/cache")
    del env["NUMBA_CACHE_DIR"]
    done = python("-c", SOLVE.format("cpu") + SOLVE.format("cuda"), env=env, cwd=tmp_path)
    assert done.stdout == f"{site}/gpusssp/__init__.py [0, 4, 1]\n" * 2


def test_it_installs_from_a_git_url(checkout, tmp_path):
    python(*PIP, "install", *ALONE, "--target", tmp_path, f"git+{checkout.as_uri()}")
    assert (tmp_path / "gpusssp" / "kernels" / "frontier.cuh").exists()
    env = environment(PYTHONPATH=str(tmp_path))
    done = subprocess.run(
        [tmp_path / "bin" / "gpusssp", "--help"], env=env, capture_output=True, cwd=tmp_path
    )
    assert b"selftest" in done.stdout


def test_a_plain_solve_imports_nothing_heavy():
    heavy = "{'cupy', 'pyarrow', 'rich', 'typer', 'matplotlib', 'networkx', 'dask', 'pandas'}"
    done = python("-c", SOLVE.format("auto") + f"import sys; print(set(sys.modules) & {heavy})")
    assert done.stdout.endswith("[0, 4, 1]\nset()\n")


def test_only_the_documented_names_are_public():
    modules = {path.stem for path in (ROOT / "gpusssp").iterdir() if path.name[0] not in "_."}
    assert modules == {"csgraph", "py"}
    assert {name for name in dir(gpusssp) if name[0] != "_"} - {"csgraph"} == set(gpusssp.__all__)


def test_the_command_line_shows_the_version():
    assert python("-m", "gpusssp", "--version").stdout == f"gpusssp {gpusssp.__version__}\n"


def test_every_exception_is_an_error_and_keeps_its_other_bases():
    public = [getattr(module, name) for module in (gpusssp, csgraph) for name in module.__all__]
    raised = [one for one in public if isinstance(one, type) and issubclass(one, BaseException)]
    errors = [one for one in raised if not issubclass(one, Warning)]
    assert csgraph.NegativeCycleError in errors
    assert all(issubclass(error, gpusssp.Error) for error in errors)
    assert issubclass(gpusssp.GraphError, ValueError)
    assert issubclass(gpusssp.DeviceError, RuntimeError)


def test_stats_are_of_the_public_class():
    assert type(gpusssp.solve([(0, 1, 2)], 0).stats) is gpusssp.Stats
