"""Lines that cross the curves of cycles which are born at points of codimension two.

Such a curve leaves its point beside a Hopf curve. So a line across the Hopf curve near the point finds a
cycle that runs into it, and no predictor is needed for each kind of point.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from continuation.arclength import axes
from continuation.arclength.curve import Curve
from continuation.arclength.problem import Node
from continuation.arrays import Array
from continuation.diagram.findings import Bifurcation, Findings, charted
from continuation.records import Kind, Range

# The kind of curve that is born, and whether every such point has one.
_BORN = {
    Kind.BOGDANOV_TAKENS: (Kind.HOMOCLINIC, True),
    Kind.GENERALIZED_HOPF: (Kind.CYCLE_FOLD, True),
    Kind.ZERO_HOPF: (Kind.TORUS, False),
    Kind.HOPF_HOPF: (Kind.TORUS, False),
}
_DISTANCES = (0.04, 0.008)  # from the point, as shares of the box
_AT_POINT = 1e-4
_REACHED = 0.02  # a curve that ends this near a point is the one that is born there


def probes(found: Bifurcation, findings: Findings, vary: Sequence[Range]) -> Iterator[tuple[int, float]]:
    """The axis that varies and the other's value, for one line after another while the curve is missing."""
    if found.point.kind not in _BORN:
        return
    (kind, certain), centre = _BORN[found.point.kind], _shares(found.node.parameters[None], vary)[0]

    def offsets(curve: Curve) -> Array:
        return _shares(curve.places[:, -2:], vary) - centre

    def missing() -> bool:
        ends = [offsets(curve)[end] for curve in findings.curves_like(kind) for end in (0, -1)]
        return sum(math.hypot(*end) < _REACHED for end in ends) < 1 + (found.point.kind is Kind.HOPF_HOPF)

    hopf = [offsets(curve) for curve in findings.curves if charted(curve.nodes[0]).kind is Kind.HOPF]
    for distance in _DISTANCES if certain else _DISTANCES[:1]:
        for rows in (rows for rows in hopf if np.linalg.norm(rows, axis=1).min() < _AT_POINT):
            for offset in _beside(rows, distance):
                if missing():
                    held = int(np.abs(offset).argmax())
                    yield 1 - held, float(axes.from_share(vary[held], centre[held] + offset[held]))
    if certain and missing() and centre.min() > _REACHED and centre.max() < 1 - _REACHED:
        what = f"The {kind.value} curve that begins at the {found.point.kind.value} point"
        findings.doubt(what + " at {} was not found.", found.node)


def around(node: Node, vary: Sequence[Range]) -> Iterator[tuple[int, float]]:
    """The four lines of a small square around a node."""
    centre = _shares(node.parameters[None], vary)[0]
    for held, side in itertools.product((1, 0), (1, -1)):
        if 0 < (share := centre[held] + side * _REACHED) < 1:
            yield 1 - held, float(axes.from_share(vary[held], share))


def _shares(values: Array, vary: Sequence[Range]) -> Array:
    return np.column_stack([axes.to_share(axis, values[:, k]) for k, axis in enumerate(vary)])


def _beside(rows: Array, distance: float) -> Iterator[Array]:
    """Where a polyline through the origin first comes this far from it, in each direction."""
    lengths = np.linalg.norm(rows, axis=1)
    start = int(lengths.argmin())
    for way in (slice(start, None), slice(start, None, -1)):
        if len(beyond := np.flatnonzero(lengths[way] > distance)):
            yield rows[way][beyond[0]] * distance / lengths[way][beyond[0]]
