"""The work at one grid point. Its result is plain data, the same in any process."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from continuation.arrays import Array
from continuation.errors import InputError
from continuation.model.definition import Model
from continuation.model.sizes import Sizes, natural_sizes
from continuation.model.system import System
from continuation.records import Range
from filippov.flow import flow_of
from filippov.starts import scattered_states, start_state
from filippov.sweep.fate import Behaviour, Fate, follow

MEASURES = ("peak", "peak_time", "final", "min", "max")
Row = dict[str, Any]  # as JSON holds it: point, behaviour, values, troubles, unsettled, attractors

# Two orbits share an attractor if their extremes agree to these shares of its amplitude and of all ranges.
_SAME_SETTLED, _SAME_UNSETTLED, _SAME_PLACE = 1e-3, 0.2, 1e-5


@dataclass(frozen=True)
class Task:
    """All that decides the result of a sweep."""

    model: Model
    vary: tuple[Range, ...]
    grid: int
    until: float | None
    start: Mapping[str, float]
    starts: int

    @property
    def points(self) -> int:
        return self.grid ** len(self.vary)

    @cached_property
    def axes(self) -> list[Array]:
        return [
            (np.geomspace if span.log else np.linspace)(span.low, span.high, self.grid) for span in self.vary
        ]

    def parameters(self, point: int) -> dict[str, float]:
        places = divmod(point, self.grid)[-len(self.vary) :]
        return {span.name: float(axis[k]) for span, axis, k in zip(self.vary, self.axes, places, strict=True)}

    def where(self, point: int) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in self.parameters(point).items())


class Worker:
    def __init__(self, task: Task) -> None:
        self.task, self.system = task, System(task.model, reduced=False)
        # With several starts and none in full, all are scattered.
        self._has_start = task.starts == 1 or len({*task.start, *task.model.initial}) >= self.system.size
        self._reduced = System(task.model.with_initial(**task.start)) if task.starts > 1 else None

    def starts(self, point: int, system: System, sizes: Sizes) -> list[Array]:
        task = self.task
        states = [start_state(system, task.start)] if self._has_start else []
        if self._reduced is not None:
            reduced = self._reduced.at(task.parameters(point))
            scattered = scattered_states(reduced, sizes, task.starts - len(states))
            states += [reduced.expand(reduced.inputs(state)) for state in scattered]
        if len(states) < task.starts:
            raise InputError(f"the bounds leave no room for {task.starts} starts with the conserved totals")
        return states

    def __call__(self, point: int) -> Row:
        task = self.task
        system = self.system.at(task.parameters(point))
        sizes = natural_sizes(task.model, system.quantities())
        try:
            starts = self.starts(point, system, sizes)
        except InputError as error:
            raise InputError(f"at {task.where(point)}: {error}") from None
        flow, bounds = flow_of(system, sizes), system.bounds()
        fates = [_clipped(follow(flow, state, task.until), *bounds) for state in starts]
        own = fates[0]
        return {
            "point": point,
            "behaviour": own.behaviour.value,
            "values": np.concatenate(
                [[own.end], own.peak, own.peak_time, own.final, own.low, own.high]
            ).tolist(),
            "troubles": sorted({fate.trouble for fate in fates if fate.trouble}),
            "unsettled": any(fate.behaviour is Behaviour.UNSETTLED for fate in fates),
            "attractors": _attractors(fates) if len(fates) > 1 else [],
        }


def _clipped(fate: Fate, low: Array, high: Array) -> Fate:
    """Rounding may pass a bound."""
    peak, final, least, greatest = np.clip([fate.peak, fate.final, fate.low, fate.high], low, high) + 0.0
    return dataclasses.replace(fate, peak=peak, final=final, low=least, high=greatest)


def _attractors(fates: Sequence[Fate]) -> list[dict[str, Any]]:
    """The distinct fates, the most frequent first."""
    reach = np.max([np.maximum(np.abs(fate.peak), np.abs(fate.low)) for fate in fates], axis=0)
    groups: list[list[Fate]] = []
    for fate in fates:
        group = next((group for group in groups if _alike(group[0], fate, reach)), None)
        if group is None:
            groups.append([fate])
        else:
            group.append(fate)
    return [
        {
            "kind": group[0].behaviour.value,
            "share": len(group) / len(fates),
            "min": np.min([fate.low for fate in group], axis=0).tolist(),
            "max": np.max([fate.high for fate in group], axis=0).tolist(),
            "period": group[0].period,
        }
        for group in sorted(groups, key=len, reverse=True)
    ]


def _alike(one: Fate, other: Fate, reach: Array) -> bool:
    if one.behaviour is not other.behaviour:
        return False
    if one.behaviour in (Behaviour.LEFT_BOUNDS, Behaviour.STOPPED):
        return True
    share = _SAME_UNSETTLED if one.behaviour is Behaviour.UNSETTLED else _SAME_SETTLED
    allowed = share * (one.high - one.low) + _SAME_PLACE * reach
    return bool(np.all(np.abs([one.low - other.low, one.high - other.high]) <= allowed))
