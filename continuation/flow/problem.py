"""What all integrations of one system share: its sizes, bounds and period, and the tables of its modes."""

import copy
import math
from collections.abc import Callable
from functools import cached_property
from typing import Self

import numpy as np

from continuation.arrays import Array, Indices
from continuation.flow import workspace as ws
from continuation.flow.loop import FLOOR_SHARE
from continuation.flow.modes import Modes
from continuation.flow.stiff import StiffMethod
from continuation.model.symbolic.sizes import Sizes
from continuation.model.system import Form, System

_SMALLEST_BANDED = 12  # states; with fewer, a full Jacobian costs as little


class OdeProblem:
    def __init__(self, system: System, sizes: Sizes, guards: int = 0) -> None:
        self._adopt(system, sizes)
        self.modes = Modes(2 * len(system.form.signs) + 1, guards + len(system.form.resets.sides))
        self.input_count = len(system.values) + len(system.form.signs) + system.size + 2
        if guards or system.size < _SMALLEST_BANDED:  # a sliding field can join any two states
            self._order, self._width = np.arange(system.size), system.size - 1
        else:
            self._order, self._width = system.form.once("band", lambda: _narrow_band(system.form))
        self.stiff_cost = 6 + self._width**2 / 5  # of a stiff step, in explicit steps

    def at(self, system: System, sizes: Sizes) -> Self:
        """The same model at other parameter values. This is cheaper than to start anew."""
        other = copy.copy(self)
        other._adopt(system, sizes)
        return other

    def _adopt(self, system: System, sizes: Sizes) -> None:
        self.system, self.time_size = system, sizes.time
        self.sizes: Array = sizes.states[system.form.kept]
        self.memory = np.zeros(ws.ROWS * system.size + ws.NUMBERS)  # of an orbit that starts at zero
        work = self.memory[: -ws.NUMBERS].reshape(ws.ROWS, system.size)
        work[ws.SIZE], work[ws.LEAST : ws.FLOOR + 1] = self.sizes, FLOOR_SHARE * self.sizes
        self.totals, self.limits = _linear_bounds(system)
        period = system.model.common_period(system.constants()) if system.forced else math.nan
        self.period = period if math.isfinite(period) else None

    def take_steps(self, loop: Callable[..., int], arguments: tuple[Array, ...]) -> int:
        """Run the compiled loop. A delay equation records each step as it goes."""
        return loop(*arguments)

    @cached_property
    def stiff_method(self) -> StiffMethod:
        return StiffMethod(self._order, self._width, self.input_count)


def _narrow_band(form: Form) -> tuple[Indices, int]:
    """An order of the states that keeps the Jacobian near its diagonal, and how near."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size = len(form.states)
    column = {state: k for k, state in enumerate(form.states)}
    pairs = [(i, column.get(x, i)) for i, rate in enumerate(form.field) for x in (*rate.free_symbols, None)]
    rows, columns = np.array(pairs).T
    order = reverse_cuthill_mckee(csr_matrix((np.ones(len(rows)), (rows, columns)), (size, size)))
    place = np.argsort(order)
    return order.astype(np.int64), int(np.abs(place[rows] - place[columns]).max())


def _linear_bounds(system: System) -> tuple[Array, Array]:
    """The bounds as `limits[0] ≤ (x, totals @ x) ≤ limits[1]`. Each removed state has a row of `totals`."""
    limits, kept = np.array(system.bounds()), system.form.kept
    if not system.form.totals:
        return np.zeros((0, system.size)), limits
    removed = [total.removed for total in system.form.totals]
    offsets = system.expand(system.values)[removed]
    probes = np.tile(system.values, (system.size, 1))
    reach = np.abs(offsets).max() or 1.0
    probes[:, : system.size] = reach * np.eye(system.size)
    weights = np.ascontiguousarray((system.expand(probes)[:, removed] - offsets).T / reach)
    return weights, np.ascontiguousarray(np.hstack([limits[:, kept], limits[:, removed] - offsets]))
