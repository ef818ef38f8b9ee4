"""Where the period of a branch grows without limit: at a homoclinic orbit, or at a fold that lies on the
cycle.

Towards a homoclinic orbit the parameter converges exponentially in the period, so a cycle of long period
locates it. Towards a fold on the cycle (SNIC) the period grows only as the inverse square root of the
distance, and towards a boundary equilibrium on it as the logarithm.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from continuation.arclength import axes
from continuation.arclength.problem import Node
from continuation.arrays import Array
from continuation.cycles import gauss
from continuation.cycles.orbit import Orbit
from continuation.diagram.findings import Bifurcation
from continuation.records import Kind

_LONGER = 1.25  # convergence is judged over this growth of the period
_CONVERGED = 2e-7  # the parameter's scaled change over that growth; what is left is far smaller
_BESIDE = 2e-2  # a saddle this close to a cycle, in units of the cycle's range, is on it
# How near a branch must come, in the parameter's scale, and bounds on the power by which its period then
# grows.
_COLLISIONS = {
    Kind.FOLD: (3e-4, 0.4, 0.56),
    Kind.PSEUDO_FOLD: (3e-4, 0.4, 0.56),
    Kind.BOUNDARY_EQUILIBRIUM: (1e-5, 0.0, 0.3),
}


@dataclass(frozen=True)
class Lingering:
    """Where a cycle is slowest."""

    slowness: float  # its speed there over its greatest speed
    interval: int
    state: Array
    spread: Array  # the range of each state
    places: int  # how many separate stretches are nearly as slow

    @classmethod
    def of(cls, orbit: Orbit) -> "Lingering":
        states = orbit.states
        spread = np.ptp(states, axis=(0, 1))
        spread = np.maximum(spread, 1e-9 * np.abs(states).max(axis=(0, 1)) + 1e-300)
        lengths = np.where(orbit.lengths > 1e-9 * orbit.period, orbit.lengths, np.nan)
        speeds = (
            np.linalg.norm(gauss.SLOPES[gauss.DEGREE // 2] @ (states - states[:, :1]) / spread, axis=1)
            / lengths
        )
        interval = int(np.nanargmin(speeds))
        slow = states[speeds < 1e-3 * np.nanmax(speeds), 0] / spread
        places = 1 + int(len(slow) and np.abs(slow - states[interval, 0] / spread).max() > 0.3)
        return cls(float(speeds[interval] / np.nanmax(speeds)), interval, states[interval, 0], spread, places)


def saddle_on(
    orbit: Orbit, lingering: Lingering, nonlinear: float = 0.25, within: float = _BESIDE
) -> Array | None:
    """The saddle of the leg's own field at which the cycle lingers, if there is one.

    The cycle must come so close that the saddle's linear part holds: after one step of Newton's method, no
    more than the share `nonlinear` of the way is left.
    """
    system, spread = orbit.system, lingering.spread
    formula = orbit.mesh.itinerary.field(system, orbit.mesh.legs[lingering.interval])
    state, moves = lingering.state, []
    for _ in range(12):
        values, jacobian = formula.equations.linearised(
            orbit.inputs(state, signs=formula.signs)[0], system.slots()
        )
        matrix = jacobian * spread / spread[:, None]
        if not np.isfinite(matrix).all():
            return None
        # A sliding field is singular across its surface, hence least squares.
        update = np.linalg.lstsq(matrix, -values / spread, rcond=1e-9)[0]
        state = state + update * spread
        moves.append(update)
        if np.abs(update).max() < 1e-9:
            way, rest = np.abs(np.sum(moves, axis=0)).max(), np.abs(np.sum(moves[1:], axis=0)).max()
            near = way < within and rest < nonlinear * way + 1e-8
            return state if near and np.linalg.eigvals(matrix).real.max() * orbit.period > 1 else None
    return None


def _since_shorter(trail: Sequence[Node], factor: float) -> list[Node]:
    """The nodes, from the last one backwards, since the period was shorter by this factor."""
    period, nodes = trail[-1].detail.orbit.period, []
    for node in reversed(trail):
        nodes.append(node)
        if node.detail.orbit.period * factor <= period:
            return nodes
        if node.detail.orbit.period > 1.05 * period or len(nodes) > 300:
            break
    return []


def homoclinic_error(trail: Sequence[Node], *, stalled: bool = False) -> float | None:
    """If the branch has come to a homoclinic orbit, the scaled error of its parameter."""
    nodes = _since_shorter(trail, 1.1 if stalled else _LONGER)
    if not nodes:
        return None
    node = trail[-1]
    values = np.array([other.parameters[0] for other in nodes]) / axes.scale(
        node.problem.axes[0], node.parameters[0]
    )
    if np.ptp(values) > _CONVERGED * (50 if stalled else 1):
        return None
    lingering = Lingering.of(node.detail.orbit)
    if lingering.slowness > 1e-2 or saddle_on(node.detail.orbit, lingering) is None:
        return None
    return float(np.ptp(values[: len(values) // 2 + 1])) + 1e-9


def collision_on(trail: Sequence[Node], landmarks: Sequence[Bifurcation]) -> Bifurcation | None:
    """The fold or the boundary equilibrium that lies on the cycle and ends the branch, if it has come to
    one.
    """
    node = trail[-1]
    axis, orbit = node.problem.axes[0], node.detail.orbit
    for found in (found for found in landmarks if found.point.kind in _COLLISIONS):
        (near, least, most), value = _COLLISIONS[found.point.kind], found.point.parameters[axis.name]
        gap = node.parameters[0] - value
        if abs(gap) > near * axes.scale(axis, value) or not (nodes := _since_shorter(trail, _LONGER)):
            continue
        if not (ratio := (nodes[-1].parameters[0] - value) / gap) > 1:
            continue
        exponent = math.log(orbit.period / nodes[-1].detail.orbit.period) / math.log(ratio)
        lingering, state = Lingering.of(orbit), [found.point.state[name] for name in orbit.system.names]
        if (
            least < exponent < most
            and np.abs((lingering.state - state) / lingering.spread).max() < 3 * _BESIDE
        ):
            return found
    return None
