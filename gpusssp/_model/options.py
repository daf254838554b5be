"""The keyword options that the public functions share, and their validation."""

from __future__ import annotations

import functools
import numbers
import re
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, TypedDict, cast, get_args

from .._base.devices.dlpack import is_torch_device
from .._base.execution.counters import Progress

Method: TypeAlias = Literal["auto", "scaling", "paper", "bfd"]
OnNegativeCycle: TypeAlias = Literal["raise", "mark"]
# A call accepts any "cuda:N", but a type has to list its values.
DeviceName: TypeAlias = Literal[
    "auto", "cpu", "cuda",
    "cuda:0", "cuda:1", "cuda:2", "cuda:3", "cuda:4", "cuda:5", "cuda:6", "cuda:7",
    "cuda:8", "cuda:9", "cuda:10", "cuda:11", "cuda:12", "cuda:13", "cuda:14", "cuda:15",
]  # fmt: skip
# Where a search ran. `Any` admits the name of a back end, which is a plain `str`.
DeviceUsed: TypeAlias = Literal["cpu", "cuda"] | Any

METHODS: tuple[Method, ...] = get_args(Method)
_FLIP_OPTIONS = ("longest", "reverse")
_is_device = functools.lru_cache(64)(re.compile(r"auto|cpu|cuda(:[0-9]{1,4})?").fullmatch)


class TorchDevice(Protocol):
    """A `torch.device`, described so that a type checker needs no PyTorch."""

    @property
    def type(self) -> str: ...


Device: TypeAlias = DeviceName | TorchDevice


class Executor(Protocol):
    """A `concurrent.futures.Executor` or a Dask `Client`."""

    def submit(self, *args: Any, **kwargs: Any) -> Any: ...


class CommonOptions(TypedDict, total=False):
    """The types of the shared keyword options, for `**options: Unpack[CommonOptions]`."""

    device: Device
    method: Method
    seed: int
    tolerance: float | None
    threads: int | None
    progress: bool | Progress
    fallback: bool


class BatchOptions(CommonOptions, total=False):
    """The options of `solve` that `solve_many` passes on."""

    on_negative_cycle: OnNegativeCycle
    longest: bool
    reverse: bool


class Options(NamedTuple):
    """The values of all options of one call."""

    device: str = "auto"
    method: str = "auto"
    on_negative_cycle: str = "raise"
    seed: int = 0
    tolerance: float | None = None
    threads: int | None = None
    progress: bool | Progress = False
    fallback: bool = True
    # `options_from` relies on these two being last.
    longest: bool = False
    reverse: bool = False

    @property
    def named_gpu(self) -> int | None:
        """The N of "cuda:N" or "auto:N". A `Solver` uses the latter to stay on its graph's GPU."""
        number = self.device.partition(":")[2]
        return int(number) if number else None

    @property
    def chooses_device(self) -> bool:
        """Whether the library, and not the caller, decides between the CPU and a GPU."""
        return self.device.startswith("auto")

    def checked(self) -> Options:
        """Return these options, or raise `ValueError` for the first invalid one."""
        if not (isinstance(self.device, str) and _is_device(self.device)):
            raise _invalid_option("device", self.device, '"auto", "cpu", "cuda" or "cuda:N"')
        if self[1:] == _DEFAULTS[1:] and type(self.seed) is int:
            return self
        check_choice("method", self.method, METHODS)
        check_choice("on_negative_cycle", self.on_negative_cycle, ("raise", "mark"))
        check_integer("seed", self.seed, 0)
        if self.threads is not None:
            check_integer("threads", self.threads, 1)
        tolerance = self.tolerance
        if tolerance is not None and not (is_real(tolerance) and 0 <= tolerance < 1):
            raise _invalid_option("tolerance", tolerance, "a number that is at least 0 and below 1")
        if self.progress not in (True, False, None) and not callable(self.progress):
            raise _invalid_option("progress", self.progress, "True, False or a callable")
        for name in "fallback", *_FLIP_OPTIONS:
            if getattr(self, name) not in (True, False):
                raise _invalid_option(name, getattr(self, name), "True or False")
        return self


_DEFAULTS = Options()


def options_from(keywords: Any, *, may_mark: bool = False, may_flip: bool = False) -> Options:
    """Return the validated options for a call's keyword arguments.

    `may_mark` allows `on_negative_cycle="mark"`, and `may_flip` allows `longest` and `reverse`.
    """
    known = Options._fields if may_flip else Options._fields[: -len(_FLIP_OPTIONS)]
    for name in keywords.keys() - known:
        if name in _FLIP_OPTIONS:
            raise TypeError(
                f"this call does not take the option {name}. Only solve, solve_many, "
                "solve_scenarios, shortest_walks, Solver and IncrementalSolver take it"
            )
        shared = [each for each in known if may_mark or each != "on_negative_cycle"]
        raise TypeError(
            f"unknown option {name!r}: the common options are {', '.join(shared)}. "
            "Use help() on the call to see all that it takes"
        )
    device = device_name(keywords.get("device", _DEFAULTS.device))
    options = Options(**{**keywords, "device": device}).checked()
    if options.on_negative_cycle == "mark" and not may_mark:
        raise ValueError(
            'this call does not take on_negative_cycle="mark". '
            "Only solve, solve_many and Solver take it"
        )
    return options


def device_name(device: Device | str) -> str:
    """Return the name of a `torch.device`. Leave any other value for `Options.checked`."""
    if type(device) is str or not is_torch_device(device):
        return cast(str, device)
    return "cpu" if str(device).startswith("cpu") else str(device)


def checked_device(device: Device | str) -> DeviceName:
    """Return the name of `device`, or raise `ValueError` if it is not a valid device."""
    return cast(DeviceName, Options(device_name(device)).checked().device)


def is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise _invalid_option(
            name, value, "one of " + ", ".join(f'"{choice}"' for choice in choices)
        )


def check_integer(name: str, value: Any, minimum: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int | numbers.Integral) or value < minimum:
        raise _invalid_option(name, value, f"an integer of at least {minimum}")


def _invalid_option(name: str, value: object, expected: str) -> ValueError:
    return ValueError(f"{name} must be {expected}, not {value!r}")
