"""The boundary-value problem of a cycle, and Newton's method for it.

Besides the collocation equations there is one equation for each time in `Orbit.times`:

- an autonomous cycle starts at t = 0, and a forced one lasts a whole number of forcing periods;
- a smooth autonomous cycle has on each leg the phase condition ∫(x − x₀)·x₀' dt = 0, with x₀ the guess, and a
  smooth forced one starts at t = 0;
- otherwise an event ends each leg, and the states may jump there.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from continuation import budget
from continuation.arclength import axes
from continuation.arrays import Array, Indices
from continuation.cycles import adaptation, collocation, floquet, fronts, gauss
from continuation.cycles.itinerary import Condition
from continuation.cycles.orbit import Orbit
from continuation.diagram.findings import Findings
from continuation.equilibria.steady import Bounds
from continuation.model.system import System
from continuation.records import End, Range

_TOLERANCE = 1e-7  # on the last scaled update; what is left after it is near the square
_NOISE_FLOOR = 1e-5  # updates this small that have stopped shrinking are rounding error
ITERATIONS = 8
_ABSENT = 1e-14
_SOLVE_WORK, _INTERVAL_WORK, _SMALL = 70, 0.8, 6


@dataclass(frozen=True)
class CycleSetting:
    """What the cycles of one branch share."""

    system: System
    axes: Sequence[Range]
    sizes: Array  # of the states. A cycle that is tiny beside these has shrunk to a point
    laps: int = 1  # forcing periods; of an autonomous cycle, turns as far as they are known
    findings: Findings = field(default_factory=Findings)  # the diagram so far
    doublings: int = 0  # that lead from the first cycle of a cascade to this one

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(self.system, self.sizes)

    @property
    def multiplier_count(self) -> int:
        """Of the nontrivial ones. A delay equation has its own, as it has its own `equations`."""
        return self.system.size - (not self.system.forced)

    def multipliers(self, orbit: Orbit, sizes: Array, *, checked: bool = False) -> floquet.Multipliers:
        return floquet.multipliers(orbit, sizes, checked=checked)

    def equations(self, template: Orbit) -> "Periodic":
        return Periodic(self, template)


def forcing_period(system: System) -> float:
    return system.model.common_period(system.constants())


@dataclass(frozen=True)
class Solved:
    u: Array
    tangents: (
        Array  # a row for each normal: along the solutions, with product 1 with that normal and 0 with others
    )
    iterations: int


class Periodic:
    """The equations on one mesh. `template` supplies the mesh and the parameters that do not vary."""

    def __init__(self, setting: CycleSetting, template: Orbit) -> None:
        self.setting, self.template, self.axes = setting, template, setting.axes
        self.sizes = adaptation.coordinate_sizes(template, setting.sizes)
        self._count = template.points.size
        self._no_jumps = np.full(len(template.mesh), -1)
        self._point_sizes = self.sizes[None].repeat(self._count // len(self.sizes), axis=0).ravel()
        # Of one linear solve, in units of the budget. A large model gets as many solves as a small one.
        states, legs = min(template.system.size, _SMALL), len(template.times)
        self.work = _SOLVE_WORK * legs + len(template.mesh) * _INTERVAL_WORK * (states**2 + 2 * legs)

    def orbit(self, u: Array) -> Orbit:
        return self.template.moved(u, self.axes)

    def _scales(self, orbit: Orbit, u: Array) -> tuple[Array, Array]:
        """Of the states, time and the parameters; and of each entry of u."""
        varied = [axes.scale(axis, u[k]) for k, axis in enumerate(self.axes, -len(self.axes))]
        period = abs(orbit.period)
        every = np.concatenate([self._point_sizes, [period] * len(orbit.times) + varied])
        return np.array([*self.sizes.tolist(), period, *varied]), every

    def solve(self, guess: Array, normals: Array, *, patient: bool = False) -> Solved | End:
        """The cycle in the planes through the guess with these normals, one for each varied parameter.

        A `patient` solve is for a rough guess: it damps its steps, and takes more.
        """
        u, orbit = guess, self.orbit(guess)
        scale, every = self._scales(orbit, guess)
        normals = normals * every
        phase, previous, least, idle = self._phase(orbit), np.inf, np.inf, 0
        for iteration in range(1, (4 if patient else 1) * ITERATIONS + 1):
            solutions = self._linear(orbit, scale, phase, normals)
            if solutions is None:
                return End.UNDEFINED
            error = float(np.abs(solutions[0]).max())
            reach = 1 + 0.2 * float((orbit.ranges * orbit.mesh.logs).max()) if orbit.mesh.has_logs else 1.0
            stuck = error > 0.7 * previous
            least, idle = (error, 0) if error < least else (least, idle + 1)
            if idle >= ITERATIONS:
                break
            if not error < (1e3 if patient else 3) * reach or (
                error > 1.2 * previous > _NOISE_FLOOR and iteration > 2 and not patient
            ):
                return End.STALLED
            u = u + solutions[0] * every * (min(1.0, 0.3 * reach / error) if patient and error else 1.0)
            if not u[self._count + len(orbit.times) - 1] > u[self._count]:
                return End.STALLED
            if error < _TOLERANCE or (stuck and error < _NOISE_FLOOR):
                # A state that is absent all the way round picks up rounding error from the others.
                rows = u[: self._count].reshape(-1, len(self.sizes))
                for k, share in enumerate((rows[0] / self.sizes).tolist()):
                    is_small = abs(share) < _ABSENT and not orbit.mesh.logs[k]
                    if is_small and np.abs(rows[:, k]).max() < _ABSENT * self.sizes[k]:
                        rows[:, k] = 0.0
                tangents = solutions[1:] * every
                return Solved(u, tangents, iteration) if math.isfinite(tangents.sum()) else End.STALLED
            orbit, previous = self.orbit(u), error
        return End.STALLED

    def null_vector(self, u: Array, normals: Array) -> Array | None:
        """The direction in which the bordered equations are singular, by inverse iteration."""
        orbit = self.orbit(u)
        scale, every = self._scales(orbit, u)
        solutions = self._linear(orbit, scale, self._phase(orbit), normals * every, probe=True)
        return None if solutions is None or not np.isfinite(solutions[0]).all() else solutions[0] * every

    def _phase(self, orbit: Orbit) -> Array | None:
        if orbit.mesh.itinerary.anchored or orbit.system.forced:
            return None
        return fronts.phase_rows(orbit, self.sizes, self._stretches)

    @cached_property
    def _stretches(self) -> Array:
        """They are fixed with the mesh. If they moved with the orbit, the branch's tangent would jump."""
        return fronts.stretches(self.template, self.sizes)

    def _linear(
        self, orbit: Orbit, scale: Array, phase: Array | None, normals: Array, *, probe: bool = False
    ) -> Array | None:
        """The scaled update, then the tangents."""
        system, mesh, count = orbit.system, orbit.mesh, self._count
        period, times = scale[system.size], len(orbit.times)
        budget.spend(self.work)
        linearised = orbit.rates(scale, self.axes)
        if linearised is None:
            return None
        borders = np.zeros((times + len(self.axes), count + times + len(self.axes)))
        right = np.zeros((len(borders), 1 + len(self.axes)))
        borders[times:] = normals
        for k in range(len(self.axes)):
            right[times + k, 1 + k] = 1.0
        if system.forced:
            borders[0, [count, count + times - 1]] = -1, 1
            lasts, slopes = self._forced_duration(system, scale[system.size + 1 :])
            borders[0, count + times :], right[0, 0] = -slopes / period, (lasts - orbit.period) / period
        if not (system.forced and mesh.itinerary.anchored):
            borders[int(system.forced), count], right[int(system.forced), 0] = 1, -orbit.times[0] / period
        if phase is not None:
            borders[1:times, :count] = phase
        for row, condition in enumerate(mesh.itinerary.conditions(orbit), 1):
            if (value := self._condition(orbit, condition, scale, borders[row])) is None:
                return None
            right[row, 0] = -value
        if (jumps := self._jumps(orbit, scale)) is None:
            return None
        solutions = np.empty((right.shape[1], borders.shape[1]))
        method = gauss.GAUSS
        collocation.solve(
            (orbit.points.ravel() / self._point_sizes).reshape(orbit.points.shape),
            orbit.times / period,
            *linearised,
            mesh.legs,
            mesh.spans,
            method.matrix,
            method.right_end,
            method.stages,
            borders,
            right,
            probe,
            *jumps,
            solutions,
        )
        return solutions

    def _jumps(self, orbit: Orbit, scale: Array) -> tuple[Indices, Array] | None:
        """As `collocation.solve` takes them."""
        mesh, size, sizes = orbit.mesh, orbit.system.size, self.sizes
        after, matrices = self._no_jumps.copy(), np.zeros((len(mesh.itinerary.jumps), size, len(scale) + 1))
        for k, (leg, jump) in enumerate(mesh.itinerary.jumps.items()):
            end, stop, logs = orbit.ends[leg], mesh.slices[leg].stop, mesh.logs[jump.states]
            found = orbit.linearised(
                jump.formula, end, orbit.times[leg + 1 : leg + 2], scale, self.axes, field=False
            )
            if found is None or np.any(logs & (found[0][0] <= 0)):
                return None
            values, target, start = found[0][0], end.copy(), orbit.points[stop % len(mesh), 0]
            target[jump.states] = np.log(values, where=logs, out=values.copy())
            after[stop - 1], matrices[k, :, :size] = k, np.eye(size)
            matrices[k, jump.states, :-1] = found[1][0] / np.where(logs, values, sizes[jump.states])[:, None]
            matrices[k, :, -1] = (target - start) / sizes - matrices[k, :, :size] @ ((end - start) / sizes)
        return after, matrices

    def _forced_duration(self, system: System, scales: Array) -> tuple[float, Array]:
        """With its scaled derivatives, by differences: they steer Newton's method and do not limit its
        result.
        """
        lasts = self.setting.laps * forcing_period(system)
        slopes = np.zeros(len(self.axes))
        for k, (axis, scale) in enumerate(zip(self.axes, scales, strict=True)):
            value = system.values[system.slot(axis.name)]
            ahead, behind = (
                forcing_period(system.at({axis.name: value + side * 1e-6 * scale})) for side in (1, -1)
            )
            slopes[k] = self.setting.laps * (ahead - behind) / 2e-6
        return lasts, slopes

    def _condition(self, orbit: Orbit, condition: Condition, scale: Array, row: Array) -> float | None:
        """The value of a condition. Its gradient is written to `row`."""
        size, leg, shares = orbit.system.size, condition.leg, condition.shares
        times = orbit.times[leg] + shares * (orbit.times[leg + 1] - orbit.times[leg])
        points = orbit.points.reshape(-1, size)[condition.points]
        if (blend := condition.blend) is not None:
            points = blend @ points
        found = orbit.linearised(condition.formula, points, times, scale, self.axes, field=False)
        if found is None:
            return None
        gradients = found[1][:, 0] * condition.weights[:, None]
        by_points = gradients[:, :size] if blend is None else blend[:, None] * gradients[:, :size]
        row[: self._count].reshape(-1, size)[condition.points] = by_points
        row[self._count + leg : self._count + leg + 2] = gradients[:, size] @ np.column_stack(
            [1 - shares, shares]
        )
        row[self._count + len(orbit.times) :] = gradients[:, size + 1 :].sum(axis=0)
        return float(found[0][:, 0] @ condition.weights)


def converged(setting: CycleSetting, guess: Orbit, tolerance: float = adaptation.TOLERANCE) -> Orbit | None:
    """The cycle near a guess at its own parameters, on a mesh that suits it."""
    setting, orbit = replace(setting, axes=()), guess
    for _ in range(5):
        periodic = setting.equations(orbit)
        solved = periodic.solve(orbit.vector(()), np.empty((0, len(orbit.vector(())))), patient=True)
        if isinstance(solved, End):
            return None
        orbit = periodic.orbit(solved.u)
        resolved = adaptation.demand(orbit, setting.sizes, tolerance).max() < 1.4
        if resolved and np.all(adaptation.wanted_logs(orbit) == orbit.mesh.logs):
            return orbit
        orbit = orbit.on(adaptation.adapted(orbit, setting.sizes, setting.laps, tolerance))
    return None
