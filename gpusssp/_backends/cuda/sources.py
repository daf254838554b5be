"""The text of the kernels, ready for a compiler. This module does not need CuPy."""

from __future__ import annotations

import itertools
import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel has them inside the package, a checkout beside it.
FOLDER = next(p / "kernels" for p in (_PACKAGE, _PACKAGE.parent) if (p / "kernels").is_dir())

# The C types of a weight and of a label, by the weights' dtype.
TYPES = {
    "int32": ("int", "i64"),
    "int64": ("i64", "i64"),
    "float64": ("double", "double"),
}
_ONE_TYPE = {"balls": "int64", "components": "int64", "corrections": "float64"}
# The header for cooperative launches takes seconds to compile, so those that a call uses together
# share one.
_TOGETHER = ("relax", "acyclic"), ("links", "corrections"), ("balls", "components")
OPTIONS = ("-std=c++17",)


def source(module: str, dtype: str, cooperative: bool = False) -> str:
    """One text with all its headers, since CuPy's cache does not notice a change in those."""
    weight, label = TYPES[dtype]
    text, seen = f"#define WEIGHT {weight}\n#define LABEL {label}\n", set[str]()
    if not cooperative:
        return text + _joined(f"{module}.cu", seen)
    group = next((group for group in _TOGETHER if module in group), (module,))
    names = [f"{name}.cu" for name in group if _ONE_TYPE.get(name, dtype) == dtype]
    return text + "#define COOPERATIVE\n" + "".join(_joined(name, seen) for name in names)


def variants() -> list[tuple[str, str, bool]]:
    """The arguments of `source` for every text that the back end may compile."""
    texts: dict[str, tuple[str, str, bool]] = {}
    for path in sorted(FOLDER.glob("*.cu")):
        ways = (False, True) if "run_rounds" in path.read_text("utf-8") else (False,)
        dtypes = [_ONE_TYPE[path.stem]] if path.stem in _ONE_TYPE else TYPES
        for variant in itertools.product([path.stem], dtypes, ways):
            texts[source(*variant)] = variant
    return list(texts.values())


def _joined(name: str, seen: set[str]) -> str:
    if name in seen:
        return ""
    seen.add(name)
    lines = [f'#line 1 "{name}"']
    for number, line in enumerate((FOLDER / name).read_text("utf-8").splitlines(), 1):
        if include := re.fullmatch(r'#include "(.+)"', line):
            lines += [_joined(include[1], seen), f'#line {number + 1} "{name}"']
        else:
            lines.append("" if line == "#pragma once" else line)
    return "\n".join(lines) + "\n"
