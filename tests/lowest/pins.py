"""Prints each lower bound of pyproject.toml as a pin, for `make test-lowest`."""

import tomllib
from pathlib import Path

_EXTRAS = "bench", "dask", "plot"  # not CuPy's, which take gigabytes


def pins():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    extras = [line for extra in _EXTRAS for line in project["optional-dependencies"][extra]]
    return [line.replace(">=", "==") for line in project["dependencies"] + extras if ">=" in line]


if __name__ == "__main__":
    print(*pins(), sep="\n")
