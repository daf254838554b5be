"""The text of the kernels, ready for a compiler. This module does not need CuPy."""

from __future__ import annotations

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
OPTIONS = ("-std=c++17",)


def source(module: str, dtype: str) -> str:
    """One text with all its headers, since CuPy's cache does not notice a change in those."""
    weight, label = TYPES[dtype]
    return f"#define WEIGHT {weight}\n#define LABEL {label}\n" + _joined(f"{module}.cu", set())


def variants() -> list[tuple[str, str]]:
    """Every (module, dtype) that the back end may compile."""
    modules = sorted(path.stem for path in FOLDER.glob("*.cu"))
    return [(m, t) for m in modules for t in ([_ONE_TYPE[m]] if m in _ONE_TYPE else TYPES)]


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
