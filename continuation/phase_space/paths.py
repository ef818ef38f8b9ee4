"""The lines of a phase portrait: nullclines, separatrices, and a few orbits that show the rest."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from continuation.arrays import Array
from continuation.errors import InputError
from continuation.flow import Flow, Outcome, Run
from continuation.flow.resets import in_a_mode
from continuation.model.syntax.expression import TIME
from continuation.model.system import System
from continuation.phase_space.basins import boundary_through, separates
from continuation.phase_space.level_curves import boundary
from continuation.phase_space.nullclines import nullclines
from continuation.phase_space.window import Window
from continuation.records import Cycle, Equilibrium, EventKind, Path
from continuation.simulation.starts import evenly_scattered, start_state

_TOLERANCE = 1e-8
_STEPS = (100, 600, 3000)  # an orbit is tried with each in turn, until it has shown enough
_LONGEST_TIME, _MOST_PERIODS = 1e7, 40  # in natural times, and for a forced system in its periods
_MOST_STATES = 150  # a larger system gets no lines

# Lengths are in units of the window.
OFF_SADDLE, _ROUNDING = 1e-6, 1e-12  # where a separatrix starts; a smaller part of its direction is zero
_ARRIVED = 3e-3  # the distance from an attractor at which an orbit has shown all that it can
_UNDER_WAY, _NEGLIGIBLE = 10 * _ARRIVED, _ARRIVED / 10  # lengths of orbit: before it can arrive, and to skip
_ACCURACY = 3e-4  # of the straight lines that stand for an orbit
_OVERHANG = 0.02  # an orbit is drawn this far beyond the edge
PLANAR_LENGTH, _SPATIAL_LENGTH = 3.5, 25.0
SEPARATRIX_LENGTH = 6.0
_EMPTY = 0.13  # a further orbit starts only this far from all that is drawn
_PLANAR_ORBITS, _OTHER_ORBITS = 8, 3
_CANDIDATES, _INSET = 120, 0.02  # starts to choose from, and their least distance from the edges
_MOST_COMPARED = 400  # points of a path, in a search for the nearest
_NEARLY_ARRIVED = 0.05  # after the longest run, an orbit this near to an attractor is taken to reach it
_FATE_TOLERANCE, _FATE_STEPS = 1e-6, (200, 200, 400, 800, 1600)
_MOST_BASIN_STATES = 6  # with more, one plane says little of a basin


def _distances(points: Array, others: Array) -> Array:
    """From each point to the nearest of the others."""
    squares = (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * points @ others.T
    return np.sqrt(squares.min(axis=1, initial=np.inf).clip(0))


def _evenly(points: Array) -> Array:
    """Points at equal distances along a line."""
    length = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    places = np.linspace(0, length[-1], _MOST_COMPARED)
    return np.column_stack([np.interp(places, length, column) for column in points.T])


@dataclass
class PhasePaths:
    """Draws orbits one at a time, and remembers where the picture is still empty."""

    flow_type: ClassVar[type[Flow]] = Flow
    system: System
    ranges: Mapping[str, tuple[float, float]]
    equilibria: Sequence[Equilibrium] = ()
    cycles: Sequence[Cycle] = ()

    @classmethod
    def draw(cls, system: System, *fields: Any) -> tuple[Path, ...]:
        """The nullclines of a planar system, and then the orbits. The arguments are the class's fields."""
        return cls(system, *fields)._all() if system.size <= _MOST_STATES else ()

    def __post_init__(self) -> None:
        system = self.system
        window = self._window = Window(system, self.ranges)
        self.equilibria = [point for point in self.equilibria if point.kind != "virtual"]
        self._paths: list[Path] = []
        self._planar = system.size == 2 and not system.forced
        self._flow = self.flow_type(system, system.natural_sizes())
        period = self._flow.period or self._flow.time_size
        self._span = _MOST_PERIODS * period if system.forced else _LONGEST_TIME * self._flow.time_size

        marked = [(window.point(point.state)[None], point.stable) for point in self.equilibria]
        for cycle in (cycle for cycle in self.cycles if cycle.columns):
            states = np.column_stack([cycle.columns[name] for name in system.names])
            marked.append((_evenly(window.points(states)), cycle.stable))
        self._drawn = [np.empty((0, system.size)), *(points for points, _ in marked)]
        self._attractors = [points for points, stable in marked if stable]
        self._in_basins = list(self._attractors)  # points that are known to reach each

    def _all(self) -> tuple[Path, ...]:
        self._add_dividing_orbits()
        self._fill()
        return (*(nullclines(self._window, self._flow) if self._planar else ()), *self._paths)

    def _add_dividing_orbits(self) -> None:
        for equilibrium in () if self.system.forced else self.equilibria:
            if "saddle" in equilibrium.type:
                self._add_separatrices(equilibrium)

    def _add_separatrices(self, equilibrium: Equilibrium) -> None:
        """Those invariant manifolds of a saddle that have one dimension."""
        system, window = self.system, self._window
        state = window.states(window.point(equilibrium.state))
        jacobian = system.field.linearised(self._inputs(state), system.slots())[1]
        if not np.isfinite(jacobian).all():
            return
        values, vectors = np.linalg.eig(jacobian * window.width / window.width[:, None])
        for way in (1, -1):
            leading = np.flatnonzero(way * values.real > 0)
            for offset in (OFF_SADDLE, -OFF_SADDLE) if len(leading) == 1 else ():
                vector = vectors[:, leading[0]].real
                start = state + offset * window.width * np.where(np.abs(vector) > _ROUNDING, vector, 0.0)
                if self._in_bounds(start[None])[0]:
                    self._add_manifold(way, *self._orbit(start, way, SEPARATRIX_LENGTH))
        if 2 < system.size <= _MOST_BASIN_STATES and len(leaving := np.flatnonzero(values.real > 0)) == 1:
            self._add_basin_boundary(window.points(state), vectors[:, leaving[0]].real)

    def _add_manifold(self, way: int, times: Array, states: Array) -> None:
        """`way` is the direction of time in which it was followed from its saddle."""
        shown = self._window.points(states[self._in_view(states)])
        may_separate = way < 0 and self._planar and len(self._attractors) > 1 and len(shown) > 1
        parts = bool(may_separate and np.ptp(shown, axis=0).any() and separates(shown, self._fate))
        self._add("separatrix", times, states, manifold="unstable" if way > 0 else "stable", separates=parts)

    def _add_basin_boundary(self, saddle: Array, leaving: Array) -> None:
        if len(self._attractors) < 2:
            return
        first, second = (self._fate(saddle + side * _ARRIVED * leaving) for side in (1, -1))
        if first is None or second is None or first == second:
            return
        anchors = self._attractors[first].mean(axis=0), self._attractors[second].mean(axis=0)
        if len(points := boundary_through(saddle, anchors, self._fate)) > 2:
            columns = self._window.columns(self._window.states(points))
            self._paths.append(Path(kind="basin-boundary", columns=columns, separates=True))

    def _fate(self, point: Array) -> int | None:
        """The attractor that the orbit from a point reaches. Where an earlier orbit paused, it is known."""
        state, pauses = in_a_mode(self.system, self._window.states(point)), []
        if not self._in_bounds(state[None])[0]:
            return None
        for steps in _FATE_STEPS:
            run = self._flow.run(state, 0.0, self._span, tolerance=_FATE_TOLERANCE, max_steps=steps)
            state = run.at(np.array([run.end]))[0]
            pauses.append(self._window.points(state)[None])
            gaps = [_distances(pauses[-1], each)[0] for each in self._in_basins]
            if min(gaps) < _ARRIVED or run.outcome is not Outcome.STEP_LIMIT:
                break
        if not min(gaps) < _NEARLY_ARRIVED:
            return None
        # The first pause may still be beside the boundary.
        reached = int(np.argmin(gaps))
        self._in_basins[reached] = np.vstack([self._in_basins[reached], *pauses[1:]])
        return reached

    def _fill(self) -> None:
        """Start orbits at [initial], and then wherever the picture is emptiest."""
        system, window = self.system, self._window
        length = PLANAR_LENGTH if self._planar else _SPATIAL_LENGTH
        with contextlib.suppress(InputError):  # a portrait needs no initial state
            self._add("orbit", *self._orbit(start_state(system, {})[system.form.kept], 1, length))
        candidates = _INSET + (1 - 2 * _INSET) * evenly_scattered(_CANDIDATES, system.size)
        candidates = candidates[self._in_bounds(window.states(candidates))]
        wanted = len(self._paths) + (_PLANAR_ORBITS if self._planar else _OTHER_ORBITS)
        while len(candidates) and len(self._paths) < wanted:
            room = _distances(candidates, np.vstack(self._drawn))
            if room.max() < _EMPTY and any(path.kind == "orbit" for path in self._paths):
                break
            best = int(np.argmax(room))
            self._add("orbit", *self._orbit(window.states(candidates[best]), 1, length), least=_EMPTY)
            candidates = np.delete(candidates, best, axis=0)

    def _inputs(self, state: Array) -> Array:
        inputs = self.system.inputs(state)
        inputs[self.system.first_sign :] = self._flow.signs_at(inputs)
        return inputs

    def _in_bounds(self, states: Array) -> Array:
        every, (low, high) = self.system.expand(self._window.inputs(states)), self.system.bounds()
        return np.asarray(((every >= low) & (every <= high)).all(axis=1))

    def _in_view(self, states: Array) -> Array:
        return np.asarray((np.abs(self._window.points(states) - 0.5) <= 0.5 + _OVERHANG).all(axis=1))

    def _orbit(self, state: Array, way: int, length: float, **options: Any) -> tuple[Array, Array]:
        """Times and states, in the direction of time, for as long as the orbit is worth drawing."""
        until, state = way * self._span, in_a_mode(self.system, state)
        for steps in _STEPS:
            run = self._flow.run(state, 0.0, until, tolerance=_TOLERANCE, max_steps=steps, **options)
            # Backward, an orbit that slides is on an escaping segment, where its past is not unique.
            changes = run.changes(first=True) if way < 0 else ()
            end = next((time for time, kind, _ in changes if kind is EventKind.SLIDING_START), run.end)
            times, enough = self._worth_drawing(run, end, way, length)
            if enough or run.outcome is not Outcome.STEP_LIMIT or end != run.end:
                break
        return run.with_jumps(times)

    def _worth_drawing(self, run: Run, end: float, way: int, length: float) -> tuple[Array, bool]:
        """The times, and whether a longer run would add none."""
        times = run.sample_times(spans=self._window.width, accuracy=_ACCURACY)
        times = times[way * times <= way * end]
        points = self._window.points(run.at(times)).clip(-length, length)

        moves = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1))
        travelled, inside = np.cumsum(moves), self._in_view(run.at(times))
        # An orbit may leave the window and come back. It ends where it leaves for good.
        shown = np.cumsum(moves * inside)
        over = (shown > length) | (travelled[-1] - travelled < _NEGLIGIBLE)
        over |= ~inside & (np.cumsum(inside) > 0) & (shown == shown[-1])
        last, enough = int(np.argmax(over)), bool(shown[-1] > length or np.abs(points[-1]).max() >= length)
        if way > 0 and not self.system.forced:
            near = _distances(points[:last], np.vstack([points[:0], *self._attractors])) < _ARRIVED
            arrived = near & (travelled[:last] > _UNDER_WAY)
            last, enough = int(np.argmax(np.append(arrived, True))), enough or bool(arrived.any())
        if last and moves[last] > _OVERHANG and not inside[last]:  # one long step may lead far outside
            ends = times[last - 1 : last], times[last : last + 1]
            times[last : last + 1] = boundary(lambda at: self._in_view(run.at(at)), *ends)
        # Many short steps, as in a deep trough, add nothing to the line.
        kept = np.diff(np.floor(travelled[: last + 1] / (_NEGLIGIBLE)), prepend=-1) > 0
        kept[-1] = True
        return times[: last + 1][kept | (self.system.size == 1)][::way], enough

    def _add(self, kind: str, times: Array, states: Array, least: float = _ARRIVED, **fields: Any) -> None:
        points = self._window.points(states)
        if np.ptp(points, axis=0).max() > least and (np.abs(points - 0.5) <= 0.5).all(axis=1).any():
            self._drawn.append(_evenly(points))
            columns = {TIME: times + 0.0, **self._window.columns(states)}
            self._paths.append(Path(kind=kind, columns=columns, **fields))


phase_paths = PhasePaths.draw
