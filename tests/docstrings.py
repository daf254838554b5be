"""Validates the docstring of every public name with numpydoc. `make check` runs this file."""

import dataclasses
import inspect
import pkgutil
import sys

from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import gpusssp
import gpusssp.csgraph

# A docstring needs neither an extended summary nor a section "See Also".
OPTIONAL = {"ES01", "SA01"}


def public_names():
    """Yield the full name of each public module, function, class, method and property."""
    for module in gpusssp, gpusssp.csgraph:
        yield module.__name__
        for name in module.__all__:
            value = getattr(module, name)
            if getattr(value, "__module__", None) == module.__name__:
                yield f"{module.__name__}.{name}"
                yield from (f"{module.__name__}.{name}.{member}" for member in _members(value))


def _members(value):
    ours = [base for base in getattr(value, "__mro__", ()) if base.__module__.startswith("gpusssp")]
    return sorted(
        {
            name
            for base in ours
            for name, member in vars(base).items()
            if not name.startswith("_")
            and (inspect.isfunction(member) or isinstance(member, property | classmethod))
        }
    )


def is_result_class(value):
    return dataclasses.is_dataclass(value) or hasattr(value, "_fields")


def faults(name):
    """Return a message for each way in which the docstring of `name` falls short."""
    value, found = pkgutil.resolve_name(name), validate(name)["errors"]
    sections, ignored, messages = NumpyDocString(inspect.getdoc(value) or ""), set(OPTIONAL), []
    if sections["Yields"]:  # Such a call checks its arguments at once, and returns a generator.
        ignored.add("RT01")
    if is_result_class(value):
        # Users read the fields of a result, so they are described as attributes, not parameters.
        ignored.add("PR01")
        described = [entry.name for entry in sections["Attributes"]]
        if described != (fields := list(inspect.signature(value).parameters)):
            messages.append(f"its attributes are {fields}, but it describes {described}")
    return messages + [f"{code} {message}" for code, message in found if code not in ignored]


if __name__ == "__main__":
    names = list(public_names())
    report = [f"{name}: {fault}" for name in names for fault in faults(name)]
    print("\n".join(report) or f"The docstrings of {len(names)} public names are valid.")
    sys.exit(bool(report))
