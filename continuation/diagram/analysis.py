"""From a system and its ranges to the record of a diagram."""

from collections.abc import Sequence

import numpy as np

from continuation.diagram.line import Line, Progress, Recipe
from continuation.model.system import System
from continuation.records import Diagram, Range


def diagram(
    system: System, vary: Sequence[Range], recipe: Recipe, *, cycles: bool, progress: Progress | None = None
) -> Diagram:
    """`cycles` says whether the recipe looks for cycles."""
    if len(vary) == 1:
        space = Line(system, vary[0], recipe)
    else:
        from continuation.diagram.plane import Plane  # shapely is slow to import

        space = Plane(system, vary, recipe)  # type: ignore[assignment]
    with np.errstate(all="ignore"):
        space.explore(progress)
        regions = space.regions(cycles)
        findings = space.findings
        branches = findings.branches()
    points = [found.point for found in findings.bifurcations]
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
        branches=tuple(branches),
        regions=tuple(regions),
    )
