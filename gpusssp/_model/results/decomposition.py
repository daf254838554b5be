"""`Decomposition`, the result of `decompose`."""

from typing import NamedTuple

from ..._base.devices.arrays import count_of, on_device_of, to_scalar
from ..array_types import IndexArray, Mask


class Decomposition(NamedTuple):
    """The parts of a low-diameter decomposition, as `decompose` returns them.

    This is a named tuple, so it can be unpacked.

    Attributes
    ----------
    labels : array of int
        The part of each vertex. Any two vertices of one part are within the diameter of each other
        in the whole graph.
    cut : array of bool
        For each arc id, whether the arc was cut. Every other arc has
        `labels[tail] <= labels[head]`. An arc of weight zero is never cut.

    Examples
    --------
    >>> import gpusssp
    >>> labels, cut = gpusssp.decompose([(0, 1, 50), (1, 0, 50)], 10)
    >>> sorted(labels.tolist()), int(cut.sum())
    ([0, 1], 1)
    """

    labels: IndexArray
    cut: Mask

    def __repr__(self) -> str:
        parts = to_scalar(on_device_of(self.labels, self.labels.max)) + 1 if len(self.labels) else 0
        cut = count_of(self.cut)
        return f"Decomposition({parts:,} parts, {cut:,} of {len(self.cut):,} arcs cut)"
