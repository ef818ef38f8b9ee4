"""Pseudo-equilibria: where the switches of one or more surfaces hold an orbit at rest.

Let J be the Jacobian of the mean field, c = ∇H and b = f₊ − f₋. The *degree* of a switch is the first r with
c·Jʳ⁻¹·b ≠ 0. At degree 1 orbits slide. At degree 2, as with a threshold on I in an SEIR model, they wind
round H = H' = 0 if cJb < 0, and close in if cJ²b/cJb < 0 too. At a higher degree they never do (Anosov 1959).
"""

from collections.abc import Sequence

import numpy as np
import scipy  # its linalg loads at first use, which a simulation is spared

from continuation.arrays import TINY, Array
from continuation.equilibria import spectrum
from continuation.flow import Outcome
from continuation.model.calculus import Symbolic, along, gradient
from continuation.model.system import System
from continuation.records import Kind
from filippov.equilibria.steady import OnSurface
from filippov.flow import SwitchingFlow
from filippov.surfaces.holding import (
    Effects,
    constraints_of,
    corner_attraction,
    mean_field,
    rank,
    share_symbols,
)
from filippov.surfaces.pieces import Pieces, Signs, all_on

_ON_SURFACE = 1e-10  # a scaled distance
# Orbits that test a stability: how many, how far off they start and how near they must end, in the states'
# sizes, and for how many natural times and steps they run.
_ORBITS, _OFFSET, _RETURNED, _LONGEST, _MOST_STEPS = 3, 1e-3, 1e-5, 1e4, 4000


class Pseudo(OnSurface):
    kind = Kind.PSEUDO_EQUILIBRIUM

    def __init__(self, pieces: Pieces, system: System, signs: Signs, *surfaces: int) -> None:
        super().__init__(pieces, system, signs, *surfaces)
        self.name, self.extra = ("pseudo", self.surfaces), share_symbols(len(surfaces))
        self._orders = [len(constraints_of(self.anatomy, k)) for k in self.surfaces]  # 0 beyond the second
        self.winds = self._orders != [1] * len(surfaces)

    @property
    def expressions(self) -> list[Symbolic]:
        return [*mean_field(self.anatomy, self.surfaces), *map(self.anatomy.function, self.surfaces)]

    def conditions(self, inputs: Array) -> Array:
        shares = inputs[len(self.system.values) :][: len(self.surfaces)]
        return np.array([*shares, *(1 - shares), self.depth(inputs)])

    def _parts(self, jacobian: Array, scale: Array) -> tuple[Array, Array, list[Array]]:
        """J, each b as a column, and for each switch the rows c, cJ, ... up to its degree. All are scaled."""
        size = self.system.size
        field, jumps = np.split(jacobian[:size] * scale / scale[:size, None], [size], axis=1)
        chains = []
        for normal, jump, order in zip(
            jacobian[size:, :size] * scale[:size], jumps.T, self._orders, strict=True
        ):
            chain = [normal]
            while len(chain) < (order or size) and (order or len(chain) < 3 or chain[-1] @ jump == 0):
                chain.append(chain[-1] @ field)
            chains.append(np.array(chain))
        return field, jumps, chains

    def _grips(self, jacobian: Array, scale: Array) -> Array:
        """The cosine of each b with the last row of each chain."""
        _, jumps, chains = self._parts(jacobian, scale)
        last = np.array([chain[-1] for chain in chains])
        return last @ jumps / (np.outer(np.linalg.norm(last, axis=1), np.linalg.norm(jumps, axis=0)) + TINY)

    def dynamics(self, jacobian: Array, scale: Array) -> Array:
        """The Jacobian within the set on which the shares keep the orbit; then the rates of the windings."""
        field, jumps, chains = self._parts(jacobian, scale)
        held, last = np.vstack(chains), np.array([chain[-1] for chain in chains])
        if not np.isfinite(jacobian).all() or not np.linalg.det(last @ jumps):
            return np.full((max(len(field) - len(held), 0) + self._orders.count(2),) * 2, np.nan)
        within = np.linalg.qr(held.T, mode="complete")[0][:, len(held) :]
        sliding = within.T @ (field - jumps @ np.linalg.solve(last @ jumps, last @ field)) @ within
        rates = self.winding_rates(jacobian)
        return scipy.linalg.block_diag(sliding, *rates.values()) if rates else sliding

    def winding_rates(self, jacobian: Array) -> dict[int, float]:
        """By the place of each switch of degree 2: the rate at which H' grows from crossing to crossing."""
        field, jumps, chains = self._parts(jacobian, np.ones(len(jacobian)))
        second = ((k, chains[k][-1], jumps[:, k]) for k, order in enumerate(self._orders) if order == 2)
        return {k: float(row @ field @ jump / (3 * (row @ jump))) for k, row, jump in second}

    def winding_test(self, place: int) -> Symbolic:
        """cJ²b, which vanishes with that rate."""
        field, states = mean_field(self.anatomy, self.surfaces), self.system.form.states
        way = along(field, states, along(field, states, [part.diff(self.extra[place]) for part in field]))
        return along([self.anatomy.function(self.surfaces[place])], states, way)[0]

    def attraction(self, inputs: Array, jacobian: Array, scale: Array) -> float:
        grips = self._grips(jacobian, scale)
        if 0 in self._orders or not np.isfinite(grips).all():
            return -1.0
        if len(grips) == 1:
            return -float(grips[0, 0])
        if self._orders != [1, 1]:
            return -float(max(grips.diagonal().max(), spectrum.eigenvalues(grips)[0].real))
        if not grips.diagonal().any() and grips[0, 1] * grips[1, 0] < 0:
            # Each gene switches only the other. The spiral then grows with the divergence across the corner.
            field = self._parts(jacobian, scale)[0]
            return float(
                (self.dynamics(jacobian, scale).trace() - field.trace()) / (np.abs(field).max() + TINY)
            )
        normals = np.column_stack([jacobian[-2:, :-2], np.zeros(2)])
        return corner_attraction(self.anatomy, inputs, self.surfaces, normals)

    def across(self, inputs: Array, jacobian: Array, scale: Array, fast: float) -> Array:
        """Those of a very steep smooth switch in place of each."""
        grips, attracts = self._grips(jacobian, scale), self.attraction(inputs, jacobian, scale) > 0
        if not np.isfinite(grips).all():
            return np.empty(0)
        if attracts:
            spirals = [
                complex(rate, way * fast) for rate in self.winding_rates(jacobian).values() for way in (1, -1)
            ]
            return np.array(spirals + [-fast] * self._orders.count(1))
        if len(grips) > 1:
            return fast * np.array([1.0, *[-1.0] * bool(spectrum.eigenvalues(grips)[-1].real < 0)])
        degree = len(self._parts(jacobian, scale)[2][0])
        roots = fast * np.exp(1j * np.pi * (2 * np.arange(degree) + (grips[0, 0] < 0)) / degree)
        return roots[np.abs(roots.real) > fast / 10]

    def attracts_orbits(self, inputs: Array) -> bool | None:
        """Whether nearby orbits come back, if the point lies on a further surface; else None.

        Eigenvalues say nothing there. Orbits may arrive in finite time, as with the twisting controller.
        """
        system, sizes, state = self.system.at(), self.state_sizes, inputs[: self.system.size]
        system.values[:] = inputs[: len(system.values)]
        distances = np.delete(self.pieces.distances(system.values, sizes), self.surfaces)
        if np.abs(distances).min(initial=1.0) > _ON_SURFACE:
            return None
        natural, (low, high) = system.natural_sizes(), system.bounds()
        flow, kept = SwitchingFlow(system, natural), system.form.kept
        for k in range(_ORBITS):
            start = state + _OFFSET * sizes * np.sin((1.0 + 2 * k) * (1 + np.arange(len(state))))
            run = flow.run(
                start.clip(low[kept], high[kept]), 0.0, _LONGEST * natural.time, max_steps=_MOST_STEPS
            )
            if run.outcome is not Outcome.DONE or np.abs((run.final - state) / sizes).max() > _RETURNED:
                return False
        return True


def is_determined(pieces: Pieces, inputs: Array, signs: Signs, surfaces: Sequence[int]) -> bool:
    """Whether one motion alone stays on all these surfaces, by the fields at a typical state."""
    anatomy, form = pieces.anatomy, pieces.system.form
    jump = all(any(pieces.jumps(k, all_on(signs, surfaces, side)) for side in (1, -1)) for k in surfaces)
    if not jump or not all(constraints_of(anatomy, k) for k in surfaces):
        return False
    inputs = inputs[: len(pieces.system.values)].copy()
    inputs[pieces.system.first_sign :] = signs

    def normal(k: int) -> Array:
        last = constraints_of(anatomy, k)[-1]
        return form.once(("last normal", k), lambda: form.function(gradient(last, form.states)))(inputs)

    effects = Effects(anatomy, inputs, surfaces)
    return effects.is_unique and rank(np.array([normal(k) for k in surfaces]) @ effects.mean) == len(surfaces)
