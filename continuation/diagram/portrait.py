"""The equilibria and cycles of a system at fixed parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from continuation.arrays import Array
from continuation.diagram.findings import Findings
from continuation.equilibria import spectrum
from continuation.equilibria.roots import Root
from continuation.equilibria.search import box_of, initial_state
from continuation.equilibria.steady import Steady
from continuation.model.system import System
from continuation.records import Cycle, Equilibrium, Portrait

if TYPE_CHECKING:
    from continuation.cycles.dynamics import Dynamics

SEARCH_EFFORT = 6.0  # one search must do here what many do along a range
_STARTS = 24
_MARGIN = 0.25  # of the window, around what it must show


@dataclass(frozen=True)
class Found:
    """A root with the kind of equilibrium that it is: regular, virtual, boundary or pseudo."""

    kind: str
    root: Root

    @property
    def type(self) -> str:
        """Of a pseudo-equilibrium, with the direction across the surface counted as the fastest."""
        values, jacobian = self.root.eigenvalues, self.root.jacobian
        if self.kind == "pseudo" and jacobian is not None:
            normal, jump = jacobian[-1, :-1], jacobian[:-1, -1]
            push = normal @ jump or normal @ jacobian[:-1, :-1] @ jump or 1.0  # on H', or else on H''
            across = np.sign(push) * (2 * spectrum.radius(values) or 1.0)
            values = np.sort(np.append(values, across))[::-1]
        return spectrum.local_type(values)

    def record(self, system: System) -> Equilibrium:
        return Equilibrium(
            kind=self.kind,
            state=system.state(self.root.inputs),
            stable=self.root.stable,
            type=self.type,
            eigenvalues=tuple(value for value in self.root.eigenvalues.tolist() if np.isfinite(value)),
        )


def portrait(
    system: System, equilibria: Callable[[Findings], list[Found]], dynamics: "Dynamics | None"
) -> Portrait:
    """Without `dynamics`, cycles are not looked for."""
    findings = Findings()
    with np.errstate(all="ignore"):
        found = [] if system.forced else equilibria(findings)
        found.sort(key=lambda item: (item.kind == "virtual", *item.root.y))
        cycles = _cycles(system, found, dynamics, findings) if dynamics else []
    if dynamics is None and system.size > 1:
        findings.note("Cycles were not looked for.")
    records = [item.record(system) for item in found]
    shown = [record.state for record in records] + [
        ends for cycle in cycles for ends in (cycle.min, cycle.max)
    ]
    for doubt in findings.unresolved:
        if doubt.extrema and all(doubt.extrema.values()) and doubt.state:
            shown += [
                doubt.state | {name: end(values) for name, values in doubt.extrema.items()}
                for end in (min, max)
            ]
    return Portrait(
        model=system.model.to_record(),
        parameters=system.quantities(),
        warnings=tuple(doubt.reason for doubt in findings.unresolved),
        unresolved=tuple(findings.unresolved),
        notes=tuple(findings.notes),
        equilibria=tuple(records),
        cycles=tuple(cycles),
        window=window(system, shown),
    )


def _cycles(system: System, found: Sequence[Found], dynamics: "Dynamics", findings: Findings) -> list[Cycle]:
    from continuation.cycles import homotopy, seeds
    from continuation.cycles.attractors import Surveyor
    from continuation.cycles.columns import cycle_record

    true = [item.root.steady_state(system.size) for item in found if item.kind != "virtual"]
    surveyor = Surveyor(system, dynamics, true)
    survey = surveyor.look(_STARTS)
    forced, autonomous = (
        (seeds.from_frozen_forcing, seeds.from_kicks, seeds.between_responses),
        (seeds.around_foci, homotopy.around_stable_foci),
    )
    for search in forced if system.forced else autonomous:
        search(surveyor)
    seeds.parents(surveyor)
    for doubt in survey.doubts:
        findings.warn(doubt)
    if survey.cycles and system.size + system.forced > 2:
        findings.note("Stable cycles are found by simulation. Cycles of saddle type may be missing.")
    cycles = [cycle_record(reading.setting, reading.orbit) for reading in survey.cycles]
    return sorted(
        cycles,
        key=lambda cycle: (not cycle.stable, round(cycle.period / cycles[0].period, 6), *cycle.max.values()),
    )


def window(system: System, shown: Sequence[dict[str, float]]) -> dict[str, tuple[float, float]]:
    """For each state, a range within its bounds that holds these states with room to spare."""
    names, (low, high) = system.model.states, system.bounds()
    sizes = np.ones(len(names))
    sizes[system.form.kept] = box_of(Steady(system), system)[0]
    rows = [[state[name] for name in names] for state in shown]
    if not rows and (start := initial_state(system)) is not None:
        rows.append(system.expand(system.inputs(start)).tolist())
    points: Array = np.array(rows) if rows else np.clip(0.0, low, high)[None]
    least, most = points.min(axis=0), points.max(axis=0)
    alone = np.where(np.abs(most) <= 1e-12 * sizes, sizes, 0.6 * np.abs(most))
    reach = np.where(most - least > 1e-6 * alone, _MARGIN * (most - least), alone)
    least, most = np.maximum(least - reach, low), np.minimum(most + reach, high)
    return {name: (float(a), float(b)) for name, a, b in zip(names, least, most, strict=True)}
