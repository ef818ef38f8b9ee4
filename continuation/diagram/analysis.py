"""From an explored line or plane to the record of a diagram."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from continuation.records import Diagram, Kind, Range, Unresolved
from continuation.records.record import MORE_PLACES

if TYPE_CHECKING:
    from continuation.diagram.line import Line
    from continuation.diagram.plane import Plane

_MOST_ALIKE = 2


def diagram_of(space: "Line | Plane", vary: Sequence[Range], *, cycles: bool) -> Diagram:
    """`cycles` says whether cycles were looked for."""
    system, findings = space.system, space.findings
    regions, branches = space.regions(cycles), findings.branches()
    points = [found.point for found in findings.bifurcations]
    # Rounded, so that mirror images are ordered by their states and not by rounding error.
    points.sort(
        key=lambda point: (
            [float(f"{point.parameters[axis.name]:.9g}") for axis in vary] + [*point.state.values()]
        )
    )
    unresolved = _grouped(findings.unresolved)
    return Diagram(
        model=system.model.to_record(),
        parameters=system.quantities(),
        warnings=tuple(dict.fromkeys(doubt.reason for doubt in unresolved)),
        unresolved=tuple(unresolved),
        notes=tuple(findings.notes),
        vary=tuple(vary),
        with_cycles=cycles,
        points=tuple(points),
        branches=tuple(branch for branch in branches if branch.kind is not Kind.TANGENCY),
        regions=tuple(regions),
        tangencies=tuple(branch for branch in branches if branch.kind is Kind.TANGENCY),
    )


def _grouped(doubts: Sequence[Unresolved]) -> list[Unresolved]:
    """Many warnings that differ only in their numbers become one. Each keeps its place, for the figure."""
    patterns = {doubt.reason: re.sub(r"-?\d[\d.]*(e[-+]\d+)?", "", doubt.reason) for doubt in doubts}
    merged = {}
    for reason, pattern in patterns.items():
        alike = [other for other in patterns if patterns[other] == pattern]
        many = f"{alike[0]} The like holds at {len(alike) - 1} {MORE_PLACES}"
        merged[reason] = many if len(alike) > _MOST_ALIKE else reason
    return [replace(doubt, reason=merged[doubt.reason]) for doubt in doubts]
