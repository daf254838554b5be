"""The exceptions and warnings of the public interface."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from gpusssp import Cycle, NegativeCycle


class Error(Exception):
    """The base class of every exception that gpusssp defines.

    The warnings do not derive from it. An invalid option raises a plain `ValueError`, and an
    unknown one a `TypeError`. All errors survive pickling.

    Examples
    --------
    >>> import gpusssp
    >>> try:
    ...     gpusssp.solve([("A", "B", 1)], "C")
    ... except gpusssp.Error as error:
    ...     print(type(error).__name__)
    GraphError
    """


class GraphError(Error, ValueError):
    """A graph, file or vertex is not valid, or a result would not fit in memory.

    The message names the arc at fault, or the file and the line. This error is also a `ValueError`.

    Examples
    --------
    >>> import gpusssp
    >>> gpusssp.Graph.from_arcs([0], [1], [float("nan")])
    Traceback (most recent call last):
    gpusssp.GraphError: arc 0 ...
    """


class NegativeCycleError(Error):
    """There are no shortest paths, because the weights along a cycle have a negative sum.

    Each trip around that cycle would make a path shorter still. To solve the rest of the graph
    anyway, pass `on_negative_cycle="mark"`.

    Parameters
    ----------
    message : str
        The text of the error.
    cycle : NegativeCycle, optional
        The cycle. The error keeps it as its attribute `cycle`.

    Examples
    --------
    >>> import gpusssp
    >>> try:
    ...     gpusssp.solve([("A", "B", 2), ("B", "A", -3)], "A")
    ... except gpusssp.NegativeCycleError as error:
    ...     print(error.cycle.names, error.cycle.weight)
    ['A', 'B'] -1
    """

    def __init__(self, message: str, cycle: Cycle | None = None) -> None:
        super().__init__(message)
        self.cycle = cast("NegativeCycle", cycle)


class PositiveCycleError(Error):
    """There are no longest paths, or no schedule, because a cycle has a positive weight.

    In a schedule, such a cycle is a set of time lags that cannot all hold. This error is not a
    `NegativeCycleError`.

    Parameters
    ----------
    message : str
        The text of the error.
    cycle : Cycle, optional
        The cycle. The error keeps it as its attribute `cycle`.

    Examples
    --------
    >>> import gpusssp
    >>> try:
    ...     gpusssp.schedule([("dig", "pour", 4), ("pour", "dig", -3)])
    ... except gpusssp.PositiveCycleError as error:
    ...     print(error.cycle.names, error.cycle.weight)
    ['dig', 'pour'] 1
    """

    def __init__(self, message: str, cycle: Cycle | None = None) -> None:
        super().__init__(message)
        self.cycle = cast("Cycle", cycle)


class NoPathError(Error):
    """A path was requested for a vertex whose distance is not finite.

    Either no source reaches the vertex, or a marked negative cycle does. The message says which.

    Examples
    --------
    >>> import gpusssp
    >>> gpusssp.solve([("A", "B", 1)], "B").path("A")
    Traceback (most recent call last):
    gpusssp.NoPathError: there is no shortest path to A: no source reaches it
    """


class DeviceError(Error, RuntimeError):
    """The GPU is missing, has failed or is out of memory, or Numba is switched off.

    By default, a call whose GPU fails runs on the CPU instead. It raises this error if you pass
    `fallback=False`, or if the GPU that holds your arrays has a fault, since they can then no
    longer be read. It also raises it if `NUMBA_DISABLE_JIT` is set, because the CPU's kernels run
    only when they are compiled. This error is also a `RuntimeError`.

    Examples
    --------
    >>> import gpusssp
    >>> try:
    ...     gpusssp.solve([(0, 1, 2)], 0, device="cuda:999", fallback=False)
    ... except gpusssp.DeviceError:
    ...     print("There is no such GPU.")
    There is no such GPU.
    """

    _failure: str | None = None  # Its kind: one of the constants in devices/gpus.py.


class CertificateError(Error):
    """A result that was given to `verify` is not correct for the graph.

    The message names the arc or the vertex at fault.

    Examples
    --------
    >>> import gpusssp
    >>> paths = gpusssp.solve([(0, 1, 4)], 0)
    >>> gpusssp.verify([(0, 1, 3)], paths)
    Traceback (most recent call last):
    gpusssp.CertificateError: ...
    """


class FallbackWarning(UserWarning):
    """Work that was meant for a GPU ran on the CPU, or its result stayed on the host.

    The result is still correct, and the message gives the cause. With `fallback=False`, the call
    raises `DeviceError` instead. This is a `UserWarning`.

    Examples
    --------
    >>> import gpusssp
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=gpusssp.FallbackWarning):
    ...     gpusssp.solve([(0, 1, 2)], 0, device="cuda:999").device
    'cpu'
    """


class InputWarning(UserWarning):
    """Input was read in the usual way, but may have meant something else.

    The message names the other reading, and the option or the spelling that selects it. This is a
    `UserWarning`.

    Examples
    --------
    >>> import gpusssp
    >>> import warnings
    >>> graph = gpusssp.Graph.from_arcs([0], [1], [5], names=[1, 2])
    >>> with warnings.catch_warnings(action="error", category=gpusssp.InputWarning):
    ...     graph.vertex(1)  # Is this the vertex number 1, or the label 1?
    Traceback (most recent call last):
    gpusssp.InputWarning: ...
    """
