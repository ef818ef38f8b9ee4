"""Steady states with no starting point given: Newton's method from many starts.

The starts are a seeded Latin hypercube, spread linearly over the bounds and logarithmically about each
state's natural size. Some lie on the faces where states are zero, since disease-free and extinct states live
there.
"""

import math
from functools import lru_cache

import numpy as np

from continuation import budget
from continuation.arclength import axes, newton
from continuation.arrays import Array, Indices
from continuation.diagram.findings import Findings
from continuation.diagram.line import Memory
from continuation.equilibria.roots import MOST_ROOTS, Root, isolated_roots
from continuation.equilibria.steady import Bounds, Steady
from continuation.model.compiled.functions import Equations
from continuation.model.compiled.kernels import kernel
from continuation.model.syntax.expression import evaluate
from continuation.model.system import System
from continuation.records import Range

Spreads = tuple[tuple[int, int] | None, ...]

PORTRAIT_EFFORT = 6.0  # one search must do in a portrait what many do along a range
_START_WORK = 4  # in units of the budget, for each unknown
_FAR = 100  # beyond this multiple of the natural size a root is looked at twice
_MANY = 5  # with this many roots there may well be more, and the search is repeated while it finds any
_REPEATS = 6
_TIME_BOX = np.array([[1.0], [-np.inf], [np.inf]])
_NEIGHBOURS, _NEARBY = 6, 0.2  # so many further starts around each root, within this share of its states
# For each sort of start: the decades that it covers around the natural size, or None for linear spacing.
_SPREADS = (None, (-2, 1), None, (-6, 1), (-1, 3), None, (-10, 7))


@lru_cache(maxsize=256)
def _hypercube(count: int, size: int, seed: int) -> tuple[Array, Array, Array]:
    """Points of the unit cube, a sign for each coordinate, and which coordinates go on a face."""
    random = np.random.default_rng(seed)
    cube = (random.random((count, size)).argsort(axis=0) + random.random((count, size))) / count
    on_face = random.random((count, size)) < random.random((count, 1))
    on_face[1::3] = on_face[2::3] = False
    on_face[0] = True
    return cube, np.where(random.random((count, size)) < 0.5, -1.0, 1.0), on_face


@lru_cache(maxsize=256)
def _multiples(count: int, size: int, seed: int, spreads: Spreads) -> Array:
    """The points of the hypercube as multiples of the natural sizes; NaN for those that are spaced
    linearly.
    """
    decades = np.array([spread or (np.nan, np.nan) for spread in spreads])[np.arange(count) % len(spreads)]
    return 10 ** (decades[:, :1] + _hypercube(count, size, seed)[0] * (decades[:, 1:] - decades[:, :1]))


@kernel
def _place(box: Array, cube: Array, multiples: Array, signs: Array, on_face: Array, faces: bool) -> Array:
    states = np.empty(cube.shape)
    for k in range(box.shape[1]):
        size, low, high = box[0, k], box[1, k], box[2, k]
        origin = min(max(0.0, low), high)
        reach = 4 * max(size, abs(origin))
        left, right = low if low > -math.inf else origin - reach, high if high < math.inf else origin + reach
        for row in range(len(cube)):
            sign = 1.0 if origin == low else -1.0 if origin == high else signs[row, k]
            state = origin + sign * size * multiples[row, k]
            state = state if low < state < high else left + cube[row, k] * (right - left)
            states[row, k] = origin if faces and on_face[row, k] else state
    return states


def scattered_states(
    box: Array, count: int, seed: int, *, faces: bool = True, spreads: Spreads = _SPREADS
) -> Array:
    """Rows of states. `box` has three rows: sizes, lower bounds and upper bounds."""
    cube, signs, on_face = _hypercube(count, box.shape[1], seed)
    multiples = _multiples(count, box.shape[1], seed, spreads)
    return _place(np.ascontiguousarray(box, float), cube, multiples, signs, on_face, faces)


class Search:
    """Looks for the roots of steady-state equations, and remembers them as starts for later searches."""

    def __init__(self, memory: Memory | None = None) -> None:
        self._found = {} if memory is None else memory

    def roots(self, steady: Steady, system: System, effort: float = 1.0) -> tuple[Array, Array]:
        """The roots within the bounds at the values of `system`, as rows, and the natural sizes there."""
        box = box_of(steady, system)
        count = budget.scaled(int(effort * min(24 + 16 * steady.size, 300)))
        memory = self._found.setdefault(steady.identity, [])
        hints = np.concatenate([special_starts(steady, system, box), *memory[-4:], *memory[:-4:5][-6:]])
        starts = np.concatenate([hints[: 2 * count], scattered_states(box, count, len(memory) % 16)])
        roots = _newton(steady, system, box, starts)
        if 0 < len(roots) < _MANY:  # another root may lie close by, as on the far side of a pole
            cube = _hypercube(len(roots) * _NEIGHBOURS, steady.size, len(memory) % 16)[0]
            nearby = np.concatenate([roots] * _NEIGHBOURS) * (1 - _NEARBY + 2 * _NEARBY * cube)
            roots = _newton(steady, system, box, np.concatenate([roots, nearby]))
        # A continuum would give new roots for ever.
        if crowded := _MANY <= len(roots) < MOST_ROOTS:
            sample = roots[:: len(roots) // _MANY]
            crowded = 2 * len(isolated_roots(steady, system, sample, box[0], Findings())) > len(sample)
        for repeat in range(_REPEATS if crowded else 0):
            more = scattered_states(box, min(16 * len(roots), 4000), 16 + repeat)
            known, roots = len(roots), _newton(steady, system, box, np.concatenate([roots, more]))
            if not known < len(roots) < MOST_ROOTS:
                break
        memory.append(roots)
        return within_totals(steady, system, box, roots), box[0]

    def sample(self, steady: Steady, system: System) -> Array:
        """The roots of one round of starts, however many more there may be."""
        box = box_of(steady, system)
        return _newton(steady, system, box, scattered_states(box, 600, 0))

    def examined(
        self, steady: Steady, system: System, found: Array, sizes: Array, findings: Findings
    ) -> list[Root]:
        """What `roots` or `near` has found, with its stability."""
        return isolated_roots(steady, system, found, sizes, findings)

    def near(self, steady: Steady, system: System, state: Array, *, bounded: bool = True) -> Array:
        """The root that Newton's method finds from one state, as one row or none."""
        start, box = np.append(state, [0.5] * len(steady.extra)), box_of(steady, system)
        if not bounded:
            box[1], box[2] = -np.inf, np.inf
            return _newton(steady, system, box, start[None])
        return within_totals(steady, system, box, _newton(steady, system, box, start[None]))

    def anywhere(self, steady: Steady, axis: Range, sizes: Array, count: int) -> Array:
        """Rows (y, λ) of roots at any value of the parameter.

        This finds isolas that lie between fixed values.
        """
        system = steady.system
        ends = [box_of(steady, system.at({axis.name: end}), sizes) for end in (axis.low, axis.high)]
        box = np.array([sizes, np.minimum(ends[0][1], ends[1][1]), np.maximum(ends[0][2], ends[1][2])])
        values = axes.from_share(axis, _hypercube(count, 1, 99)[0])
        starts = np.hstack([scattered_states(box, count, 98), values])
        box = np.column_stack([box, [0.2 * (axis.high - axis.low), axis.low, axis.high]])
        return _run(steady, system, box, starts, system.slot(axis.name), pinned=False)


def box_of(steady: Steady, system: System, sizes: Array | None = None) -> Array:
    """Three rows: the size, the lower bound and the upper bound of each unknown."""
    box = np.zeros((3, steady.size))
    box[2], box[1:, : system.size] = 1.0, np.take(system.bounds(), system.form.kept, axis=1)
    widths = box[2] - box[1]
    box[0] = np.minimum(
        steady.sizes(system) if sizes is None else sizes, np.where(widths > 0, widths, np.inf)
    )
    return box


def initial_state(system: System) -> Array | None:
    """The model's own start, if it gives one for every state."""
    initial, values = system.model.initial, system.quantities()
    if not all(name in initial for name in system.names):
        return None
    return np.array([evaluate(initial[name], values) for name in system.names])


def special_starts(steady: Steady, system: System, box: Array) -> Array:
    """The natural sizes, the model's initial state, and both without the infection."""
    starts = [np.minimum(np.maximum(box[0], box[1]), box[2])]
    if (initial := initial_state(system)) is not None:
        starts.append(np.concatenate([initial, [0.5] * len(steady.extra)]))
    healthy = [name not in system.model.infected for name in system.names] + [True] * len(steady.extra)
    return np.array(starts + ([] if all(healthy) else [start * healthy for start in starts]))


def _newton(steady: Steady, system: System, box: Array, starts: Array) -> Array:
    """At fixed parameters. Time stands in as the last unknown, and keeps its value."""
    rows = np.empty((len(starts), steady.size + 1))
    rows[:, :-1], rows[:, -1] = starts, system.values[system.size]
    return _run(steady, system, np.concatenate([box, _TIME_BOX], axis=1), rows, system.size, pinned=True)[
        :, :-1
    ]


def _run(steady: Steady, system: System, box: Array, starts: Array, last: int, *, pinned: bool) -> Array:
    equations, inputs, places = steady.equations, steady.inputs_at(system), (*steady.slots(()).tolist(), last)
    slots, pattern, outputs = (
        np.array(places),
        equations.pattern(places),
        np.empty(equations.function.outputs),
    )
    roots, distances = np.empty((most := min(len(starts), 2 * MOST_ROOTS), len(slots))), np.empty(most)
    budget.spend(_START_WORK * len(starts) * min(len(slots), 10))
    given = inputs, slots, pattern, starts, np.ascontiguousarray(box)
    count = newton.search(equations.function.address, *given, outputs, roots, distances, pinned)
    stands = [
        distance < _FAR or (distance < steady.reach and _resolved(equations, inputs, slots, roots[k], box[0]))
        for k, distance in enumerate(distances[:count].tolist())
    ]
    return roots[:count].compress(stands, axis=0)


def _resolved(equations: Equations, inputs: Array, slots: Indices, root: Array, sizes: Array) -> bool:
    """Whether the Jacobian is regular, and steady across the root's error.

    Far out, one term may swamp every equation and sin(x) has no meaning, so that much passes for a root.
    """
    inputs, jacobians, scale = inputs.copy(), [], (np.abs(root) + sizes)[:-1]
    for shift in (0.0, newton.NOISE_FLOOR, 30 * newton.NOISE_FLOOR):
        inputs[slots] = root * (1 + shift * np.append(np.sin(np.arange(1, len(root))), 0.0))
        jacobians.append(equations.linearised(inputs, slots[:-1])[1] * scale)
    rows = np.abs(jacobians[0]).max(axis=1, keepdims=True)
    if not np.all(np.ptp(jacobians, axis=0) < 1e-2 * rows):
        return False
    scaled = jacobians[0] / rows
    return bool(np.linalg.cond(scaled / np.maximum(np.abs(scaled).max(axis=0), 1e-6)) < 1e9)


def within_totals(steady: Steady, system: System, box: Array, roots: Array) -> Array:
    """Those roots at which the removed states of conserved totals are within their bounds too."""
    if not (system.form.totals and len(roots)):
        return roots
    rows = np.array([system.inputs(root[: system.size]) for root in roots])
    return roots[(Bounds(system, box[0]).margins(rows) >= -1e-9).all(axis=1)]
