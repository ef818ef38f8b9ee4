"""Where a branch of cycles ends with a period or a size that grows without limit.

Towards a homoclinic orbit the parameter converges exponentially in the period, so a cycle of long period
locates it. Towards a fold on the cycle (SNIC) the period grows only as the inverse square root of the
distance, towards a branch point on it as the inverse, and towards a boundary equilibrium as the logarithm.

A period that grows while the parameter stands still is only a symptom: a canard explosion shows it too, and
so does a cycle on its way to infinity. A loop must have a true saddle, and close in on it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from continuation import budget
from continuation.arclength import axes
from continuation.arclength.problem import Node
from continuation.arrays import Array
from continuation.cycles import gauss
from continuation.cycles.orbit import Orbit
from continuation.diagram.findings import Bifurcation
from continuation.equilibria.singularities import is_singular
from continuation.equilibria.steady import Steady
from continuation.flow import Outcome
from continuation.records import Kind

# Convergence is judged over this growth of the period, and by this scaled change of the parameter. What is
# left after it is far smaller. The second of each pair is for a branch that has stalled.
_LONGER, _CONVERGED = {False: 1.25, True: 1.1}, {False: 2e-7, True: 1e-5}
_MOST_NODES = 300  # over which that growth is looked for
_SLOW = 1e-2  # a cycle lingers where its speed is below this share of its greatest
_BESIDE = 2e-2  # a saddle this close to a cycle, in units of the cycle's range, is on it
_APART = 0.3  # places of lingering are two if they are this far apart, in the same units
_CLOSER = 0.9  # as the period grows, the distance from a saddle falls at least to this share
_TOUCHING = 1e-7  # or it is this small already
_NEWTON_STEPS = 12
# How near a branch must come, in the parameter's scale, and bounds on the power by which its period then
# grows.
_COLLISIONS = {
    Kind.FOLD: (3e-4, 0.4, 0.56),
    Kind.PSEUDO_FOLD: (3e-4, 0.4, 0.56),
    Kind.BRANCH_POINT: (3e-4, 0.6, 1.3),
    Kind.BOUNDARY_EQUILIBRIUM: (1e-5, 0.0, 0.3),
}
# A stable cycle goes to infinity if it has doubled in size at one value of the parameter, and an orbit a
# little beyond that value grows a thousandfold.
_LARGER, _BEYOND, _ESCAPED = 2.0, 1e-3, 1e3
_AGREED = 0.2  # two extrapolations of the way that is left must agree to this
_ESCAPE_STEPS, _ESCAPE_PERIODS = 20_000, 1e6


@dataclass(frozen=True)
class Lingering:
    """A place where a cycle is slow."""

    slowness: float  # its speed there over its greatest speed
    interval: int
    state: Array
    spread: Array  # the range of each state

    @classmethod
    def of(cls, orbit: Orbit) -> "Lingering":
        """The slowest."""
        return cls.all_of(orbit, 1)[0]

    @classmethod
    def all_of(cls, orbit: Orbit, most: int = 8) -> list["Lingering"]:
        """The slowest, then the other places where the speed has a low minimum."""
        states = orbit.states
        spread = np.maximum(
            orbit.limits[1] - orbit.limits[0], 1e-9 * np.abs(orbit.limits).max(axis=0) + 1e-300
        )
        lengths = np.where(orbit.lengths > 1e-9 * orbit.period, orbit.lengths, np.nan)
        speeds = (
            np.linalg.norm(gauss.SLOPES[gauss.DEGREE // 2] @ (states - states[:, :1]) / spread, axis=1)
            / lengths
        )
        speeds = np.nan_to_num(speeds / np.nanmax(speeds), nan=np.inf)
        found: list[Lingering] = []
        while not found or (len(found) < most and speeds.min() < _SLOW):
            k = int(speeds.argmin())
            found.append(cls(float(speeds[k]), k, states[k, 0], spread))
            speeds[np.abs((states[:, 0] - states[k, 0]) / spread).max(axis=1) < _APART] = np.inf
        return found


@dataclass(frozen=True)
class Loop:
    """The homoclinic or heteroclinic orbit at which a branch ends."""

    error: float  # of the parameter, scaled
    lingering: Lingering  # at the saddle
    saddles: list[Array]
    passes_others: bool


def saddle_on(
    orbit: Orbit, lingering: Lingering, nonlinear: float = 0.25, within: float = _BESIDE
) -> Array | None:
    """The saddle of the leg's own field at which the cycle lingers, if there is one.

    The cycle must come so close that the saddle's linear part holds: after one step of Newton's method, no
    more than the share `nonlinear` of the way is left.
    """
    system, spread, leg = orbit.system, lingering.spread, orbit.mesh.legs[lingering.interval]
    formula, slides = orbit.mesh.itinerary.field(system, leg), orbit.mesh.itinerary.sliding[leg]
    state, moves = lingering.state, []
    for _ in range(_NEWTON_STEPS):
        values, jacobian = formula.equations.linearised(
            orbit.inputs(state, signs=formula.signs)[0], system.slots()
        )
        matrix = jacobian * spread / spread[:, None]
        if not np.isfinite(matrix).all() or not np.isfinite(values).all():
            return None
        # A sliding field is singular across its surface, hence least squares.
        rows = 1.0 if slides else np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-300)
        right = -(values / spread)[:, None] / rows
        update = np.linalg.lstsq(matrix / rows, right[:, 0], rcond=1e-9 if slides else 1e-15)[0]
        state = state + update * spread
        moves.append(update)
        if np.abs(update).max() < 1e-9:
            way, rest = np.abs(np.sum(moves, axis=0)).max(), np.abs(np.sum(moves[1:], axis=0)).max()
            growth = np.linalg.eigvals(matrix).real * orbit.period
            solved = np.abs(right).max() <= 1e-7 * np.abs(matrix / rows).max()
            is_saddle = solved and growth.max() > 1 and (slides or growth.min() < -1)
            return state if is_saddle and way < within and rest < nonlinear * way + 1e-8 else None
    return None


def _since(trail: Sequence[Node], measure: str, factor: float) -> list[Node]:
    """The nodes, from the last one backwards, since a measure of the cycle was smaller by this factor."""
    last, nodes = getattr(trail[-1].detail, measure), []
    for node in reversed(trail):
        nodes.append(node)
        if getattr(node.detail, measure) * factor <= last:
            return nodes
        if getattr(node.detail, measure) > 1.05 * last or len(nodes) > _MOST_NODES:
            break
    return []


def _drift(nodes: Sequence[Node]) -> float:
    """How far the parameter spreads over these nodes, in its scale."""
    values = [node.parameters[0] for node in nodes]
    return (
        (max(values) - min(values)) / axes.scale(nodes[0].problem.axes[0], values[0]) if nodes else math.inf
    )


def loop_at(trail: Sequence[Node], *, stalled: bool = False) -> Loop | None:
    """The loop that a branch has come to, if it has."""
    nodes = _since(trail, "period", _LONGER[stalled])
    if _drift(nodes) > _CONVERGED[stalled]:
        return None
    orbit, shorter = nodes[0].detail.orbit, nodes[-1].detail.orbit
    places = Lingering.all_of(orbit)
    if (
        np.abs(
            (np.subtract(orbit.extent, shorter.extent))[:, orbit.system.form.kept] / places[0].spread
        ).max()
        > 2 * _BESIDE
    ):
        return None
    saddles = [(place, saddle_on(orbit, place)) for place in places if place.slowness < _SLOW]
    approached = [
        (place, at)
        for place, at in saddles
        if at is not None and _closes_in(orbit, shorter, at, place.spread)
    ]
    system = orbit.system
    approached = [
        pair for pair in approached if not is_singular(Steady(system), system.inputs(pair[1]), pair[0].spread)
    ]
    if not approached:
        return None
    place, saddle = approached[0]
    passes_others = len(approached) > 1 or _passes_singularity(orbit, shorter, place.spread)
    if not passes_others and _is_on_invariant_face(orbit, place, saddle):
        return None
    return Loop(
        _drift(nodes[: len(nodes) // 2 + 1]) + 1e-9, place, [at for _, at in approached], passes_others
    )


def _closes_in(orbit: Orbit, shorter: Orbit, state: Array, spread: Array) -> bool:
    now, before = (np.abs((each.states - state) / spread).max(axis=2).min() for each in (orbit, shorter))
    return bool(now < max(_CLOSER * before, _TOUCHING))


def _passes_singularity(orbit: Orbit, shorter: Orbit, spread: Array) -> bool:
    """Whether the cycle closes in on a state where the field is 0/0. That may act as a saddle does."""
    system = orbit.system
    states = [place.state for place in Lingering.all_of(orbit)]
    return any(
        _closes_in(orbit, shorter, state, spread)
        and is_singular(Steady(system), system.inputs(state), spread)
        for state in (np.where(np.abs(state) < _BESIDE * spread, 0.0, state) for state in states)
    )


def _is_on_invariant_face(orbit: Orbit, lingering: Lingering, saddle: Array) -> bool:
    """Whether the saddle lacks populations that the cycle has, and that stay absent once they are.

    Near the saddle they can only feed one another, so they either grow or decay (Perron and Frobenius). An
    orbit that has them cannot both leave the saddle and return to it.
    """
    system, leg = orbit.system, orbit.mesh.legs[lingering.interval]
    formula, states = orbit.mesh.itinerary.field(system, leg), orbit.states[:, 0]
    absent = (np.abs(saddle) < 1e-9 * lingering.spread) & (states != 0).any(axis=0)
    while absent.any():
        rates = formula.equations.function(orbit.inputs(states * ~absent, signs=formula.signs))[
            :, : system.size
        ]
        fed = absent & (np.abs(rates) * orbit.period > 1e-9 * lingering.spread).any(axis=0)
        if not fed.any():
            jacobian = formula.equations.linearised(
                orbit.inputs(saddle, signs=formula.signs)[0], system.slots()
            )[1]
            signs = np.sign(states.mean(axis=0)) * lingering.spread
            coupling = (jacobian * signs / signs[:, None])[np.ix_(absent, absent)] * orbit.period
            one_sided = np.all((states / signs)[:, absent] > -1e-5)
            return bool(one_sided and np.all((coupling > -1e-9) | np.eye(len(coupling), dtype=bool)))
        absent &= ~fed
    return False


def goes_to_infinity(trail: Sequence[Node], *, stalled: bool = False) -> bool:
    """Whether the cycle grows without limit at one value of the parameter. A simulation beyond it decides."""
    reading = trail[-1].detail
    if reading.amplitude < 1 or not reading.multipliers.stable:
        return False
    if _drift(_since(trail, "amplitude", _LARGER)) > _CONVERGED[stalled]:
        return False
    orbit, axis, value = reading.orbit, trail[-1].problem.axes[0], trail[-1].parameters[0]
    step = _BEYOND * axes.scale(axis, value)
    origin = next(
        (node.parameters[0] for node in trail[::-1] if abs(node.parameters[0] - value) > step / 100), value
    )
    beyond = orbit.system.at({axis.name: value + math.copysign(step, value - origin)})
    flow = orbit.mesh.itinerary.flow(beyond, beyond.natural_sizes())
    start = orbit.states[np.argmax((np.abs(orbit.states[:, 0]) / reading.setting.sizes).min(axis=1)), 0]
    run = flow.run(
        start, 0.0, _ESCAPE_PERIODS * orbit.period, tolerance=1e-8, max_steps=_ESCAPE_STEPS, bounded=False
    )
    budget.spend(5 * len(run.times))
    # Beyond a canard an orbit grows a great deal too, but then repeats itself.
    reach = np.abs(run.states / reading.setting.sizes).max(axis=1)
    grows = reach.max() > max(_ESCAPED * reading.amplitude, _LARGER * reach[run.times <= run.end / 10].max())
    return run.outcome is Outcome.BLEW_UP or bool(grows)


def sinks_at(trail: Sequence[Node]) -> float | None:
    """The value at which a cycle sinks into a state where the field is 0/0, if it is about to.

    Orbits near such a state at a constant rate in their logarithms, so the period grows as 1/(λ − λ₀).
    """
    orbit = trail[-1].detail.orbit
    spans = [_since(trail, "period", factor) for factor in (_LARGER, _LARGER**2)] if orbit.is_deep else [[]]
    if not all(spans) or not is_singular(
        Steady(orbit.system), orbit.system.inputs((low := Lingering.of(orbit)).state), low.spread
    ):
        return None
    value, period = trail[-1].parameters[0], orbit.period
    near, far = ((value - span[-1].parameters[0]) / (period / span[-1].detail.period - 1) for span in spans)
    close = abs(near) < _BESIDE * axes.scale(trail[-1].problem.axes[0], value) / 10
    return float(value + near) if close and abs(far / near - 1) < _AGREED else None


def collision_on(trail: Sequence[Node], landmarks: Sequence[Bifurcation]) -> Bifurcation | None:
    """The bifurcation of equilibria that lies on the cycle and ends the branch, if there is one."""
    node = trail[-1]
    axis, orbit = node.problem.axes[0], node.detail.orbit
    for found in (found for found in landmarks if found.point.kind in _COLLISIONS):
        (near, least, most), value = _COLLISIONS[found.point.kind], found.point.parameters[axis.name]
        gap = node.parameters[0] - value
        if abs(gap) > near * axes.scale(axis, value) or not (
            nodes := _since(trail, "period", _LONGER[False])
        ):
            continue
        if not (ratio := (nodes[-1].parameters[0] - value) / gap) > 1:
            continue
        exponent = math.log(orbit.period / nodes[-1].detail.period) / math.log(ratio)
        lingering, state = Lingering.of(orbit), [found.point.state[name] for name in orbit.system.names]
        if (
            least < exponent < most
            and np.abs((lingering.state - state) / lingering.spread).max() < 3 * _BESIDE
        ):
            return found
    return None
