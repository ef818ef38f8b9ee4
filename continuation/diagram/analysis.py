"""From an explored line or plane to the record of a diagram."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from continuation.records import Diagram, Kind, Range

if TYPE_CHECKING:
    from continuation.diagram.line import Line
    from continuation.diagram.plane import Plane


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
    return Diagram(
        model=system.model.to_record(),
        parameters=system.quantities(),
        warnings=tuple(dict.fromkeys(unresolved.reason for unresolved in findings.unresolved)),
        unresolved=tuple(findings.unresolved),
        notes=tuple(findings.notes),
        vary=tuple(vary),
        with_cycles=cycles,
        points=tuple(points),
        branches=tuple(branch for branch in branches if branch.kind is not Kind.TANGENCY),
        regions=tuple(regions),
        tangencies=tuple(branch for branch in branches if branch.kind is Kind.TANGENCY),
    )
