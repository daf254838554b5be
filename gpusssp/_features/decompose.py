"""`decompose`: the public form of the directed low-diameter decomposition.

The algorithm is in `_algorithm/li_mowry_rao/decomposition.py`, and takes integer weights. This file
checks the input, converts floats to integers, and marks the arcs that are cut.
"""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from .._algorithm import float_rounding, tuning
from .._algorithm.context import Context
from .._algorithm.li_mowry_rao.decomposition import low_diameter_labels
from .._base.devices.arrays import arc_tails, first_true, to_host
from .._base.errors import GraphError
from .._base.execution.counters import Progress
from .._base.execution.events import Event
from .._base.limits import INTEGER_RANGE
from .._engine.build_result import to_output_device
from .._engine.devices import execute
from .._engine.placement import place
from .._model.graph import Graph, accept, check
from .._model.options import Device, Options, check_choice, device_name, is_real
from .._model.results import Decomposition

# Float weights become integer multiples of a unit that is about this many times below the diameter.
_UNITS_PER_DIAMETER = 2**50


def decompose(
    graph: object,
    diameter: float,
    *,
    device: Device = "auto",
    method: Literal["auto", "paper"] = "auto",
    seed: int = 0,
    progress: bool | Progress = False,
    fallback: bool = True,
) -> Decomposition:
    """Split a directed graph into parts of low diameter, by cutting few arcs.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        As in `solve`. The weights must not be negative here.
    diameter : float
        The largest distance allowed between two vertices of one part. It is measured in the whole
        graph, so the path may leave the part.
    device : {"auto", "cpu", "cuda", "cuda:N"} or torch.device, default "auto"
        As in `solve`.
    method : {"auto", "paper"}, default "auto"
        "auto" uses practical constants. "paper" uses the published ones, for which the bound on the
        number of cut arcs is proven. It takes longer.
    seed : int, default 0
        The seed of the random choices. It affects which arcs are cut, but the bound on the diameter
        holds for every seed.
    progress : bool or callable, default False
        As in `solve`.
    fallback : bool, default True
        As in `solve`.

    Returns
    -------
    Decomposition
        The part of each vertex in `labels`, and the mask `cut` of the arcs that were cut. Every
        other arc has `labels[tail] <= labels[head]`.

    Raises
    ------
    GraphError
        If the graph is not valid, or has a negative weight.
    ValueError
        If `diameter` is negative.

    Notes
    -----
    This is the directed low-diameter decomposition of Li, Mowry and Rao. Its expected time is
    near-linear.

    Examples
    --------
    >>> import gpusssp
    >>> gpusssp.decompose([(0, 1, 1), (1, 0, 1), (1, 2, 5)], 10).labels.tolist()
    [0, 0, 1]
    """
    check_choice("method", method, ("auto", "paper"))
    options = Options(device_name(device), method, seed=seed, progress=progress, fallback=fallback)
    options = options.checked()
    if not (is_real(diameter) and diameter >= 0):
        raise ValueError(f"diameter must be a non-negative number, not {diameter!r}")
    diameter = diameter.item() if isinstance(diameter, np.generic) else diameter
    checked = check(accept(graph))
    if checked._arcs.lightest < 0:
        weights = to_host(checked._arcs.weights)
        arc = first_true(weights < 0)
        raise GraphError(
            f"arc {arc} weighs {weights.item(arc)}, but decompose does not accept negative "
            "weights. You can first make them non-negative with potentials(graph)"
        )
    return execute(checked, options, lambda context: _decompose_on(context, checked, diameter))


def _decompose_on(context: Context, graph: Graph, diameter: float) -> Decomposition:
    backend = context.backend
    problem = place(graph, backend, None)
    csr, arc_ids = problem.csr, problem.arc_ids
    if csr.floats:
        diameter = float(min(diameter, 2.0**1021))
        unit = float_rounding.unit_for(diameter or math.ulp(0.0), _UNITS_PER_DIAMETER)
        weights = float_rounding.in_units(csr.weights, unit, diameter + unit)
        weights, diameter = backend.xp.maximum(weights, csr.weights > 0), diameter / unit
    else:
        weights = csr.weights.astype(np.int64, copy=False)
    backend.counters.begin(Event.DECOMPOSE, tuning.BUDGETS.quick_search * csr.size)
    labels = backend.xp.zeros(0, np.int32)
    if csr.n:
        integer_diameter = int(min(diameter, INTEGER_RANGE))
        labels = low_diameter_labels(context, context.reweighted(csr, weights), integer_diameter)
    cut = labels[arc_tails(csr.indptr, csr.m)] > labels[csr.heads]
    if arc_ids is not None:
        cut[arc_ids] = cut.copy()
    return Decomposition(*to_output_device(backend.counters, problem.output_device, labels, cut))
