"""The diagram in a plane of two parameters.

Lines across the plane find bifurcations, and each is followed as a curve. Then every cell between the curves
is counted afresh at several places. Where the counts in a cell differ, a curve is missing: new lines through
those places look for it.
"""

from collections.abc import Sequence

import numpy as np

from continuation import budget
from continuation.arclength import axes
from continuation.arclength.curve import Curve
from continuation.arclength.problem import Node
from continuation.arrays import Array
from continuation.diagram.cells import Cell, cells, loose_ends
from continuation.diagram.family import Census
from continuation.diagram.findings import Bifurcation, Findings, charted
from continuation.diagram.line import Line, Memory, Progress, Recipe, Spread
from continuation.diagram.probes import around, is_reached, probes
from continuation.model.system import System
from continuation.records import End, Range, Region, Unresolved

# The outer lines keep this share of the range from the edges, where a rate is often zero and the model
# degenerate.
_INSET = 1e-3
_INNER_LINES = 3
_SAMPLES = 4
_ROUNDS = 4
_FOR_ONE_LINE, _FOR_A_LATER_LINE = 0.06, 0.15  # of the budget that is left
_MOST_LINES = {False: 300, True: 50}  # without cycles and with them; what is then still missing is a warning
_MOST_PROBED = 8  # loose ends
# Curves of cycles that run side by side are no more exact than this. A thinner cell between them is a region
# only if its counts differ from its neighbours'.
_SLIVER = 6e-5
_SUBDIVISION = np.arange(1, 9)[:, None] / 8  # of each step, for outlines that are exact to about 1e-6


def _explored(task: tuple[Line, budget.Budget]) -> tuple[Line, float]:
    """With the work that it took. It may run in another process, so it brings its own settings."""
    line, own = task
    with budget.apart(), own, np.errstate(all="ignore"):
        line.explore()
    return line, own.spent


class Plane:
    def __init__(self, system: System, vary: Sequence[Range], recipe: Recipe, *, cycles: bool) -> None:
        self.system, self.vary, self.recipe, self._with_cycles = system, vary, recipe, cycles
        self.findings = Findings()
        self._lines: dict[tuple[int, float], Line] = {}  # by the axis that varies, and the other's value
        self._memory: Memory = {}
        self._explored: set[tuple[int, float]] = set()
        self._counts: dict[tuple[float, float], Census] = {}
        self._outlines: dict[Curve, Array] = {}
        self._cells: list[Cell] = []
        self._born: dict[Bifurcation, int] = {}  # how many curves have been started at each point

    def explore(self, progress: Progress | None = None, spread: Spread = map) -> None:
        report = progress or (lambda *_: None)
        lines = [
            (1 - held, value)
            for held in (1, 0)
            for value in (
                *axes.scattered(self.vary[held], _INNER_LINES),
                *axes.from_share(self.vary[held], np.array([_INSET, 1 - _INSET])).tolist(),
            )
        ]
        # Each of the first lines starts with an empty memory, so that their order and their workers do not
        # matter.
        fresh = [
            Line(self._held(varied, value), self.vary[varied], self.recipe, {}) for varied, value in lines
        ]
        report("Following curves", 0.0)
        tasks = [(line, budget.current().part(_FOR_ONE_LINE)) for line in fresh]
        for done, (key, (line, work)) in enumerate(zip(lines, spread(_explored, tasks), strict=True), 1):
            self._lines[key] = line
            budget.spend(work)
            for identity, roots in line.memory.items():
                self._memory.setdefault(identity, []).extend(roots)
            report("Following curves", 0.5 * done / len(lines))
        self._lift(lines)
        if self._with_cycles:
            self._probe()
        for round_ in range(_ROUNDS + 1):
            polylines = [self._polyline(curve) for curve in self.findings.curves]
            meetings = np.array([found.node.parameters for found in self.findings.bifurcations]).reshape(
                -1, 2
            )
            self._cells = cells(polylines, self._shares(meetings), _SAMPLES)
            doubts = []
            for done, cell in enumerate(self._cells):
                report("Checking each region", 0.7 + 0.3 * done / len(self._cells))
                doubts += self._disagreement(cell)
            known = len(self.findings.curves)
            for pair in doubts if round_ < _ROUNDS else ():
                for x, y in pair:
                    self._cross(0, y)
                    self._cross(1, x)
            if len(self.findings.curves) == known:
                break
        for pair in doubts:
            self._explain(*pair)
        for node in self._loose_ends():
            what = f"A {charted(node).kind.value} curve ends at {{}}"
            self.findings.doubt(f"{what}, and the curves that it should meet there were not found.", node)

    def _probe(self) -> None:
        """Look around the points and the ends at which further curves of cycles may begin."""
        for found in list(self.findings.bifurcations):
            for varied, value in probes(found, self._born.get(found, 0), self.findings, self.vary):
                self._cross(varied, value)
        tried: set[Node] = set()
        while len(tried) < _MOST_PROBED and (
            node := next((n for n in self._loose_ends() if n not in tried), None)
        ):
            tried.add(node)
            for varied, value in around(node, self.vary):
                if node in self._loose_ends():
                    self._cross(varied, value)

    def _loose_ends(self) -> list[Node]:
        """A bifurcation at which a curve ends lies on other curves too.

        These ends lie on none that is known.
        """
        curves = self.findings.curves
        ends = loose_ends([self._polyline(curve) for curve in curves])
        return [
            curves[k].nodes[end]
            for k, end in ends
            if curves[k].ends[end] is End.BIFURCATION and not self.findings.tips(curves[k])[end]
        ]

    def regions(self, cycles: bool) -> list[Region]:
        regions = []
        for cell in self._cells:
            sample = self._values(cell.samples)[0]
            outline, *holes = (tuple(self._values(ring)) for ring in cell.rings())
            census = self._census(sample)
            wider = (
                [other for other in self._cells if other.width > cell.width] if self._is_sliver(cell) else []
            )
            beside = (other for other in wider if other.polygon.intersects(cell.polygon))
            if any(self._census(self._values(other.samples)[0]) == census for other in beside):
                continue
            values, complete = self._quantities(sample), not self._disagreement(cell)
            regions.append(census.region(values, cycles, complete, outline=outline, holes=tuple(holes)))
        return regions

    def _is_sliver(self, cell: Cell) -> bool:
        return self._with_cycles and cell.width < _SLIVER

    def _held(self, varied: int, value: float) -> System:
        return self.system.at({self.vary[1 - varied].name: value})

    def _line(self, varied: int, value: float) -> Line:
        if (varied, value) not in self._lines:
            self._lines[varied, value] = Line(
                self._held(varied, value), self.vary[varied], self.recipe, self._memory
            )
        return self._lines[varied, value]

    def _cross(self, varied: int, value: float) -> None:
        if (varied, value) in self._explored or len(self._explored) >= _MOST_LINES[self._with_cycles]:
            return
        if budget.is_spent(budget.FOR_EQUILIBRIA):
            self.findings.out_of_budget()
            return
        with budget.current().part(_FOR_A_LATER_LINE):
            self._line(varied, value).explore()
        self._lift([(varied, value)])

    def _lift(self, keys: Sequence[tuple[int, float]]) -> None:
        """Follow the curves of the bifurcations and borders on explored lines, those of equilibria first."""
        self._explored.update(keys)
        lines = [self._lines[key] for key in keys]
        points = [found for line in lines for found in line.findings.bifurcations]
        points.sort(key=lambda found: -found.node.problem.overdraft)
        for found in points:
            if not found.node.problem.overdraft:
                self._keep_promises(lines[0])
            if not self.findings.has_curve_of(found):
                self.findings.add(found.lift(self.vary))
        self._keep_promises(lines[0])
        for border in (border for line in lines for border in line.borders()):
            self.findings.add(border.lift(self.vary))
        for line in lines:
            self._take_doubts(line)

    def _keep_promises(self, line: Line) -> None:
        """Start the curves of each family that are born at the points of the others."""
        for found in [found for found in self.findings.bifurcations if found not in self._born]:
            families = () if is_reached(found, self.findings) else line.families
            starts = [start for family in families for start in family.curves_born_at(found)]
            self._born[found] = len(starts)
            self.findings.add(starts)

    def _take_doubts(self, line: Line) -> None:
        for unresolved in line.findings.unresolved:
            self.findings.warn(unresolved)
        for note in line.findings.notes:
            self.findings.note(note)

    def _census(self, sample: tuple[float, float]) -> Census:
        x, y = sample
        key, value = ((1, x), y) if (1, x) in self._explored and (0, y) not in self._explored else ((0, y), x)
        if sample not in self._counts or key in self._explored:
            self._counts[sample] = (line := self._line(*key)).census(value)
            self._take_doubts(line)
        return self._counts[sample]

    def _disagreement(self, cell: Cell) -> list[tuple[tuple[float, float], tuple[float, float]]]:
        """A pair of samples of the cell whose counts differ, if there is one."""
        first, *others = self._values(cell.samples[: 1 if self._is_sliver(cell) else None])
        if self._with_cycles and others and (known := self._on_explored_line(cell)):
            others[-1] = known
        return [(first, other) for other in others if self._census(other).differs(self._census(first))][:1]

    def _on_explored_line(self, cell: Cell) -> tuple[float, float] | None:
        """A sample at which the branches of a line vouch for cycles that a few orbits may miss."""
        keys = sorted(self._explored)
        shares = [(k, float(axes.to_share(self.vary[1 - k], np.array(value)))) for k, value in keys]
        if (found := cell.widest_chord(shares)) is None:
            return None
        (varied, held), along = keys[found[0]], found[1]
        value = float(axes.from_share(self.vary[varied], along))
        return (held, value) if varied else (value, held)

    def _explain(self, first: tuple[float, float], second: tuple[float, float]) -> None:
        """Say why the counts within a cell differ, though no curve was found between."""
        if not self._census(first).differs(self._census(second)):
            return
        places = " and ".join(f"({x:.5g}, {y:.5g})" for x, y in (first, second))
        differ = (
            f"The counts differ between {places} in ({self.vary[0].name}, {self.vary[1].name}), "
            "within one region"
        )
        lines = [self._line(varied, sample[1 - varied]) for sample in (first, second) for varied in (0, 1)]
        if any(line.breaks or line.borders() for line in lines):
            self.findings.note(
                f"{differ}: between them a solution leaves the bounds or the field's domain, "
                "or the equations switch."
            )
        else:
            reason = f"{differ}: a curve between them is missing."
            self.findings.warn(Unresolved(reason=reason, parameters=self._quantities(second)))

    def _polyline(self, curve: Curve) -> Array:
        if curve not in self._outlines:
            steps = [step.interpolate(_SUBDIVISION)[:, -2:] for step in curve.steps() if step.length > 0]
            self._outlines[curve] = np.concatenate([curve.nodes[0].parameters[None], *steps])
        rows = [self._outlines[curve]]
        if curve.ends[0] is End.LOOP:  # it ends beside its start, and a cell needs a closed outline
            rows.append(rows[0][:1])
        first, last = (
            [np.array([[tip.parameters[axis.name] for axis in self.vary]])] if tip else []
            for tip in self.findings.tips(curve)
        )
        return self._shares(np.concatenate(first + rows + last))

    def _shares(self, values: Array) -> Array:
        return np.column_stack([axes.to_share(axis, values[:, k]) for k, axis in enumerate(self.vary)])

    def _values(self, shares: Array) -> list[tuple[float, float]]:
        x, y = (axes.from_share(axis, shares[:, k]).tolist() for k, axis in enumerate(self.vary))
        return list(zip(x, y, strict=True))

    def _quantities(self, sample: tuple[float, float]) -> dict[str, float]:
        return self.system.at(
            {axis.name: value for axis, value in zip(self.vary, sample, strict=True)}
        ).quantities()
