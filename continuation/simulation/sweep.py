"""The limits of a sweep, and its record."""

import math
from typing import Any

import numpy as np

from continuation.errors import InputError
from continuation.model.syntax.expression import TIME
from continuation.model.system import System
from continuation.records import Attractor, Sweep, Unresolved
from continuation.simulation.grid_point import MEASURES, Row, Task
from continuation.simulation.starts import MOST_NAMED, start_state

MOST_POINTS = 250_000
MOST_STARTS = 10_000
_MOST_VALUES = 4_000_000  # points times states
_MOST_MARKED = 2000  # places for each warning


def check(task: Task, system: System) -> None:
    if task.grid < 2:
        raise InputError(f"the grid needs at least 2 values along each range, not {task.grid}")
    if task.points > (most := min(MOST_POINTS, _MOST_VALUES // system.size)):
        grid = f"a grid of {task.grid:,} has {task.points:,} points"
        raise InputError(f"{grid}, and the limit for this model is {most:,}")
    if task.starts > MOST_STARTS:
        raise InputError(f"the number of starts must be from 1 to {MOST_STARTS:,}, not {task.starts:,}")
    if task.until is not None and task.until <= 0:
        raise InputError(f"until: the time must be above 0, not {task.until:g}")
    if task.until is not None:
        task.flow(system, system.natural_sizes()).check_end(task.until)
    if task.until is None and system.forced and not task.model.is_periodic:
        cause = "the model depends on time and has no period, so no orbit can be said to settle"
        raise InputError(f"{cause}: give --until")
    if task.starts == 1 and len({*task.start, *task.model.initial}) < system.size:
        start_state(system, task.start)  # it names what is missing


def record(task: Task, system: System, rows: list[Row]) -> Sweep:
    states = task.model.states
    meshes = np.meshgrid(*task.axes, indexing="ij")
    names = [TIME, *(f"{measure}({state})" for measure in MEASURES for state in states)]
    columns = {span.name: mesh.ravel() for span, mesh in zip(task.vary, meshes, strict=True)}
    columns |= zip(names, np.array([row["values"] for row in rows]).T.copy(), strict=True)

    def having(field: str) -> list[int]:
        return [row["point"] for row in rows if row[field]]

    def attractor(point: int, **found: Any) -> Attractor:
        found |= {end: dict(zip(states, found[end], strict=True)) for end in ("min", "max")}
        return Attractor(point=point, **found)

    def among(points: list[int]) -> str:
        return f"At {len(points):,} of {len(rows):,} points (the first at {task.where(points[0])})"

    faults: dict[str, list[int]] = {}
    for row in rows:
        for trouble in row["troubles"]:
            faults.setdefault(f"an orbit stops, because {trouble}", []).append(row["point"])
    notes = []
    if (unsettled := having("unsettled")) and task.until is None:
        causes = "it may be chaotic, quasiperiodic or very slow"
        faults[f"an orbit settles on no equilibrium or cycle: {causes}"] = unsettled
    elif unsettled:
        remark = "Its least and greatest values are those of the second half of the time."
        notes.append(f"{among(unsettled)} an orbit has not settled by t = {task.until:g}. {remark}")
    if windings := {row["point"]: row["winding"] for row in rows if row.get("winding")}:
        notes.append(
            f"{among(list(windings))} an orbit winds ever faster round a switching surface, and is followed "
            f"on the set that it closes in on. That leaves out up to {max(windings.values()):.0e} of a state."
        )
    if limits := having("limit"):
        notes.append(f"{among(limits)} the equations are 0/0, and their limit is taken.")
    if counters := [states[k] for k in sorted({k for row in rows for k in row["counting"]})[:MOST_NAMED]]:
        notes.append(
            f"{among(having('counting'))} the orbit settles but for {', '.join(counters)}, which no equation "
            "uses and which goes on growing. Its values are those at the time in the column t."
        )
    if outside := [row["point"] for row in rows if row["behaviour"] == "left-bounds"]:
        notes.append(f"{among(outside)} the orbit leaves the bounds, and ends there.")
    return Sweep(
        model=task.model.to_record(),
        parameters=system.quantities(),
        warnings=tuple(f"{among(points)} {fault}." for fault, points in faults.items()),
        unresolved=tuple(
            Unresolved(reason=fault, parameters=system.at(task.parameters(point)).quantities())
            for fault, points in faults.items()
            for point in points[:: math.ceil(len(points) / _MOST_MARKED)]
        ),
        notes=tuple(notes),
        vary=task.vary,
        shape=meshes[0].shape,
        until=task.until,
        starts=task.starts,
        columns=columns,
        behaviours=tuple(row["behaviour"] for row in rows),
        attractors=tuple(attractor(row["point"], **found) for row in rows for found in row["attractors"]),
    )
