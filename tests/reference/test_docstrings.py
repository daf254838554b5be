"""What `help()` and `inspect` show of the public names, and that their examples run."""

import dataclasses
import doctest
import inspect
import pkgutil
import pydoc
import re

import pytest
from docstrings import faults, is_result_class, public_names
from numpydoc.docscrape import NumpyDocString

import gpusssp

NAMES = list(public_names())
PUBLIC = {name: pkgutil.resolve_name(name) for name in NAMES}
CLASSES = [name for name in NAMES if inspect.isclass(PUBLIC[name])]
CALLS = [name for name in NAMES if inspect.isroutine(PUBLIC[name])]
CALLS += ["gpusssp.Graph", "gpusssp.Solver", "gpusssp.IncrementalSolver"]

LOOP = [(0, 1, 2), (1, 0, 3)]
TASKS = {"id": ["a", "b"], "days": [4, 3], "after": ["", "a"]}
# The required arguments of each call that takes `**options`.
ARGUMENTS = {
    "IncrementalSolver": [LOOP],
    "Solver": [LOOP],
    "find_negative_cycle": [LOOP],
    "maximum_cycle_ratio": [LOOP],
    "minimum_cycle_ratio": [LOOP],
    "potentials": [LOOP],
    "schedule": [LOOP[:1]],
    "schedule_scenarios": [gpusssp.Graph.from_tasks(TASKS), [[1, 2]]],
    "shortest_walks": [LOOP, 0, 1],
    "solve_many": [[LOOP]],
    "solve_scenarios": [LOOP, [[1, 2]], 0],
}


def _described(call):
    return {entry.name: entry for entry in NumpyDocString(inspect.getdoc(call))["Parameters"]}


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs_as_it_stands(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("name", CALLS)
def test_help_gives_each_parameter_with_its_default_and_its_own_text(name):
    described = _described(PUBLIC[name])
    for parameter in inspect.signature(PUBLIC[name]).parameters.values():
        assert parameter.kind != parameter.VAR_KEYWORD
        if parameter.name == "self":
            continue
        entry = described[parameter.name]
        assert not re.match(r"As in `[\w.]+`\.", entry.desc[0])
        if parameter.default is None:
            assert entry.type.endswith(", optional")
        elif parameter.default is not parameter.empty:
            shown = entry.type.rpartition(", default ")[2].replace('"', "'")
            assert shown in (repr(parameter.default), repr(parameter.default).removesuffix(".0"))
    assert ".md" not in inspect.getdoc(PUBLIC[name])


@pytest.mark.parametrize("name", ARGUMENTS)
def test_the_options_that_help_shows_are_those_that_the_call_accepts(name):
    call = getattr(gpusssp, name)
    shown = inspect.signature(call).parameters
    defaults = {
        each.name: each.default for each in shown.values() if each.kind == each.KEYWORD_ONLY
    }
    call(*ARGUMENTS[name], **defaults)
    assert _described(call)["device"] == _described(gpusssp.solve)["device"]
    others = {"longest": True, "reverse": True, "on_negative_cycle": "mark", "limit": 9, "floor": 0}
    for option in others.keys() - shown.keys():
        with pytest.raises((TypeError, ValueError), match=option):
            call(*ARGUMENTS[name], **{option: others[option]})


def test_no_call_is_wrapped():
    assert not [name for name in CALLS if hasattr(PUBLIC[name], "__wrapped__")]


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_shows_its_source_and_no_private_field(name):
    cls = PUBLIC[name]
    source = inspect.getsource(cls)
    assert re.findall(r"(?m)^class (\w+)", source) == [cls.__name__]
    assert cls.__doc__.splitlines()[0] in source
    assert f"{cls.__module__}.{cls.__qualname__}" == name
    if not issubclass(cls, tuple):  # `_asdict` and its like are a named tuple's public methods.
        private = re.findall(r"(?<![\w.])_[a-z]\w+", pydoc.plain(pydoc.render_doc(cls)))
        assert set(private) <= {"_replace"}  # Python 3.13 gives a dataclass this function.


def test_a_result_hides_its_private_fields_but_keeps_them():
    route = gpusssp.Solver([("A", "B", 2)]).route("A", "B")
    assert repr(route) == "Route(vertices=[0, 1], arcs=[0], weight=2)"
    assert dataclasses.replace(route, weight=3).names == ["A", "B"]
    results = [value for value in PUBLIC.values() if is_result_class(value)]
    shown = [name for result in results for name in inspect.signature(result).parameters]
    assert "distances" in shown and not [name for name in shown if name.startswith("_")]


def test_the_validation_notices_a_missing_parameter_or_attribute(monkeypatch):
    for value, entry in (gpusssp.potentials, "seed :"), (gpusssp.Route, "weight :"):
        name = f"gpusssp.{value.__name__}"
        assert not faults(name)
        monkeypatch.setattr(value, "__doc__", value.__doc__.replace(entry, f"the_{entry}"))
        assert faults(name)
