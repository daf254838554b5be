"""Prepares the public names for `help()`, `inspect` and `pickle`, once, at import.

Nothing is wrapped, so a call costs no more than before. Only these descriptions change:

- A parameter whose text begins with "As in `f`." gets the text that the function `f` has for it.
- `**options: Unpack[...]` becomes the options that it stands for, as `gpusssp.solve` declares and
  describes them, in both the signature and the docstring.
- A class shows none of its private fields.
- `__module__` becomes the public module, which stays the same from release to release.
"""

from __future__ import annotations

import functools
import inspect
import linecache
import re
import sys
import typing
from collections.abc import Iterable
from types import ModuleType
from typing import Any

_PARAMETERS = re.compile(r"(?m)^Parameters\n-+\n((?:.+\n|\n(?= ))+)")
_ENTRY = re.compile(r"(?m)^(?P<name>[*\w]+)(?P<type>.*\n)(?P<text>(?: .*\n|\n)+)")
_REFERENCE = re.compile(r" +As in `(?:(?P<module>[\w.]+)\.)?(?P<function>\w+)`\.\s+")


def publish(module_name: str, names: Iterable[str]) -> None:
    """Make these functions and classes of a module present themselves as its own."""
    module = sys.modules[module_name]
    public = [value for name in names if callable(value := getattr(module, name))]
    _move_classes(module, list(filter(inspect.isclass, public)))
    for value in public:
        if inspect.isclass(value):
            _hide_private_fields(value)
            _complete(value, value.__init__, module)
            for name, member in vars(value).items():
                method = getattr(member, "__func__", member)  # the function of a class method
                if inspect.isfunction(method) and not name.startswith("_"):
                    _complete(method, method, module)
        else:
            _complete(value, value, module)
            value.__module__ = module_name


def _complete(documented: Any, function: Any, module: ModuleType) -> None:
    """Fill in the shared texts of a docstring, and the options of the function that it is for."""
    options = _spell_out_options(function)

    def completed(entry: re.Match[str]) -> str:
        if entry["name"] == "**options":
            return "".join(_entries(sys.modules["gpusssp"].solve)[name][0] for name in options)
        if not (reference := _REFERENCE.match(entry["text"])):
            return entry[0]
        origin = sys.modules[reference["module"]] if reference["module"] else module
        shared = _entries(getattr(origin, reference["function"]))[entry["name"]]["text"]
        own = entry["text"][reference.end() :]
        return entry["name"] + entry["type"] + shared + (own and f"    {own}")

    if documented.__doc__:  # `python -OO` removes the docstrings.
        documented.__doc__ = _PARAMETERS.sub(
            lambda section: _ENTRY.sub(completed, section[0]), _text_of(documented)
        )


def _text_of(documented: Any) -> str:
    return inspect.cleandoc(documented.__doc__) + "\n"


@functools.cache
def _entries(function: Any) -> dict[str, re.Match[str]]:
    """Return the entry of each parameter in a function's docstring."""
    [section] = _PARAMETERS.findall(_text_of(function))
    return {entry["name"]: entry for entry in _ENTRY.finditer(section)}


def _spell_out_options(function: Any) -> list[str]:
    """Replace `**options` in a function's signature by the options, and return their names."""
    if "options" not in getattr(function, "__annotations__", ()):
        return []
    [declared] = typing.get_args(typing.get_type_hints(function)["options"])
    shared = inspect.signature(sys.modules["gpusssp"].solve).parameters
    names = [name for name in shared if name in declared.__optional_keys__]
    signature = inspect.signature(function)
    own = [each for each in signature.parameters.values() if each.name not in ("options", *names)]
    function.__signature__ = signature.replace(parameters=[*own, *map(shared.__getitem__, names)])
    return names


class _Fields(dict[str, Any]):
    """All the fields of a dataclass, which `dataclasses.replace` needs. `help()` prints it."""

    def __repr__(self) -> str:
        return repr(_public_items(self))


def _public_items(items: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in items.items() if not name.startswith("_")}


def _hide_private_fields(cls: Any) -> None:
    if annotations := inspect.get_annotations(cls):
        cls.__annotations__ = _public_items(annotations)
    if "__dataclass_fields__" not in vars(cls):
        return
    cls.__dataclass_fields__ = _Fields(cls.__dataclass_fields__)
    signature = inspect.signature(cls.__init__)
    shown, follows_private = [], False
    for parameter in signature.parameters.values():
        if parameter.name.startswith("_"):
            follows_private = True
        else:  # After a hidden field, a position would be misleading.
            shown.append(
                parameter.replace(kind=parameter.KEYWORD_ONLY) if follows_private else parameter
            )
    cls.__init__.__signature__ = signature.replace(parameters=shown)
    positional = [each.name for each in shown[1:] if each.kind != each.KEYWORD_ONLY]
    cls.__match_args__ = tuple(positional)  # type: ignore[misc]


def _move_classes(module: ModuleType, classes: list[Any]) -> None:
    """Set the `__module__` of these classes, and keep `inspect.getsource` working on them.

    `inspect` looks for a class only in the file of its `__module__`, which it reads through
    `linecache`. So the cached text of that file is extended by the files that define the classes.
    """
    path = inspect.getfile(module)
    lines, offsets = list(linecache.getlines(path)), {module.__name__: 0}
    for cls in classes:
        if cls.__module__ not in offsets:
            lines.append(f"# The source of {cls.__module__} follows.\n")
            offsets[cls.__module__] = len(lines)
            lines += linecache.getlines(inspect.getfile(cls))
        # From Python 3.13 on, `inspect` relies on this number, and a new `__module__` deletes it.
        first_line, offset = vars(cls).get("__firstlineno__"), offsets[cls.__module__]
        cls.__module__ = module.__name__
        if first_line is not None:
            cls.__firstlineno__ = offset + first_line
    if len(offsets) > 1:  # Otherwise the module is being reloaded, and its text is already there.
        linecache.cache[path] = 0, None, lines, path  # An entry without a time never expires.
