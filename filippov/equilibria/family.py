"""All steady states of a switching system, along a line or at fixed parameters.

With few pieces, each is searched, so that virtual equilibria are found too. With many, Newton's method hops
from piece to piece towards the regular equilibria, and only the pieces that it ends in are ever made.
"""

import itertools
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from continuation import budget
from continuation.arclength import axes
from continuation.arrays import Array
from continuation.diagram.family import Census, Family, SteadyState
from continuation.diagram.findings import Findings
from continuation.diagram.line import Line
from continuation.equilibria.branch import EquilibriumBranch
from continuation.equilibria.family import Equilibria
from continuation.equilibria.roots import Root, census_of, isolated_roots
from continuation.equilibria.search import PORTRAIT_EFFORT, Search, box_of
from continuation.model.system import System
from continuation.records import Kind
from filippov.equilibria.boundary import PieceBranch, is_shared
from filippov.equilibria.held import Pseudo, is_determined
from filippov.equilibria.pseudo import PseudoBranch
from filippov.equilibria.steady import InPiece, Tangent
from filippov.equilibria.tangency import TangencyBranch
from filippov.flow import SwitchingFlow
from filippov.flow.run import SwitchingRun
from filippov.surfaces.pieces import Pieces, Signs, all_on, flipped

FEW_PIECES = 16
_HOPPING_STARTS, _HOPS = 40, 25
_FEW_SURFACES, _HOLDING_STARTS = 4, 4  # all intersections of so few are searched; of more, where orbits end
_LONGEST, _MOST_STEPS, _ROUGH = 1e6, 20_000, 1e-6  # for those orbits: natural times, steps and the tolerance
_ON_SURFACE = 1e-10
_BRANCHES: dict[Kind, type[EquilibriumBranch]] = {
    Kind.EQUILIBRIUM: PieceBranch,
    Kind.PSEUDO_EQUILIBRIUM: PseudoBranch,
    Kind.TANGENCY: TangencyBranch,
}


def steadies(pieces: Pieces, system: System, search: Search, findings: Findings) -> Iterator[InPiece]:
    """The equations that are worth solving at these parameters. Some may come more than once."""
    sampled = pieces.sampled(system)
    known = list(dict.fromkeys([signs for signs, _ in sampled] + _thin_pieces(pieces, system, sampled)))
    if len({pieces.piece(signs) for signs in known[: 8 * FEW_PIECES]}) > FEW_PIECES:
        findings.note(
            f"With more than {FEW_PIECES} pieces, "
            "only those near regular equilibria and at the ends of orbits are searched for pseudo-equilibria."
        )
        known = list(
            dict.fromkeys(_hopped(pieces, system, search, *start) for start in sampled[:_HOPPING_STARTS])
        )
    for signs in known:
        yield InPiece(pieces, system, signs)
    for signs in known:
        for surface in (k for k in range(pieces.count) if pieces.jumps(k, signs)):
            yield Pseudo(pieces, system, signs, surface)
            for side in (1, -1) if system.size == 2 else ():
                yield Tangent(pieces, system, signs, surface, side)
    yield from _on_intersections(pieces, system, sampled)


def _on_intersections(
    pieces: Pieces, system: System, sampled: Sequence[tuple[Signs, Array]]
) -> Iterator[Pseudo]:
    """Those on which sliding is unique. Of many, only the ones that some orbits end on."""
    every = [
        k for k in range(pieces.count) if any(pieces.jumps(k, signs) for signs, _ in sampled[:FEW_PIECES])
    ]
    if len(every) > _FEW_SURFACES:
        yield from _reached(pieces, system, [state for _, state in sampled[:_HOLDING_STARTS]])
        return
    groups = [group for count in range(2, len(every) + 1) for group in itertools.combinations(every, count)]
    for group in groups:
        typical = {all_on(signs, group, 1): state for signs, state in reversed(sampled[:FEW_PIECES])}
        for signs, state in typical.items():
            if is_determined(pieces, system.inputs(state), signs, group):
                yield Pseudo(pieces, system, signs, *group)


def _reached(pieces: Pieces, system: System, starts: Sequence[Array]) -> Iterator[Pseudo]:
    """The surfaces on which these orbits are held at last."""
    sizes = system.natural_sizes()
    flow = SwitchingFlow(system, sizes)
    for start in starts:
        run = flow.run(start, 0.0, _LONGEST * sizes.time, tolerance=_ROUGH, max_steps=_MOST_STEPS)
        budget.spend(len(run.times) * system.size)
        assert isinstance(run, SwitchingRun)
        if (motion := run.motions[run.last_mode]).surfaces:
            yield Pseudo(pieces, system, motion.signs, *motion.surfaces)


def _thin_pieces(pieces: Pieces, system: System, sampled: Sequence[tuple[Signs, Array]]) -> list[Signs]:
    """Pieces that no sample fell in, found by bisection between samples that differ in several signs."""
    found = []
    for index, (signs, state) in enumerate(sampled[:FEW_PIECES]):
        for other_signs, other in sampled[:index]:
            ends = [state, other]
            for _ in range(40 if sum(a != b for a, b in zip(signs, other_signs, strict=True)) > 1 else 0):
                middle = pieces.signs_at(system.inputs((ends[0] + ends[1]) / 2))
                if middle not in (signs, other_signs):
                    found.append(middle)
                    break
                ends[middle == other_signs] = (ends[0] + ends[1]) / 2
    # A single surface always has both sides, though one may lie outside the bounds at these parameters.
    return found + (
        [flipped(sampled[0][0], 0)] if pieces.count == 1 and not _is_bound(pieces, system) else []
    )


def _is_bound(pieces: Pieces, system: System) -> bool:
    """Whether the only surface is a face of the bounds, as in max(I, 0)."""
    box = box_of(InPiece(pieces, system, (1,)), system)
    corner = system.inputs(np.clip(0.0, box[1], box[2]))
    return bool(np.any(box[1] == 0)) and pieces.distances(corner, box[0])[0] == 0


def _hopped(pieces: Pieces, system: System, search: Search, signs: Signs, state: Array) -> Signs:
    seen = {signs}
    for _ in range(_HOPS):
        roots = search.near(InPiece(pieces, system, signs), system, state, bounded=False)
        if not len(roots):
            break
        state = roots[0]
        if (signs := pieces.signs_at(system.inputs(state))) in seen:
            break
        seen.add(signs)
    return signs


def classified(found: Sequence[tuple[InPiece, Root]]) -> list[Root]:
    """Each point once, with its kind.

    One that lies on a surface is stable only if it is so in every piece.
    """
    kept: list[Root] = []
    ordered = sorted(
        found,
        key=lambda pair: (not pair[1].is_true, pair[0].kind is not Kind.EQUILIBRIUM, not pair[1].stable),
    )
    for steady, root in ordered:
        size, regular = steady.system.size, steady.kind is Kind.EQUILIBRIUM
        if steady.kind is Kind.TANGENCY or (
            not root.is_true and (not regular or is_shared(steady, root.inputs))
        ):
            continue
        scale = np.abs(root.y[:size]) + 1e-2 * steady.state_sizes
        same = [
            k for k, item in enumerate(kept) if np.all(np.abs(item.y[:size] - root.y[:size]) <= 1e-8 * scale)
        ]
        kind = "pseudo" if not regular else "regular" if root.is_true else "virtual"
        kind = "boundary" if regular and abs(root.conditions[0]) < _ON_SURFACE else kind
        if (
            not same
            and isinstance(steady, Pseudo)
            and (back := steady.attracts_orbits(root.inputs)) is not None
        ):
            spiral = [complex(-1 if back else 1, way) for way in (1, -1)]
            kept.append(
                replace(root, kind=kind, stable=back, eigenvalues=np.empty(0, complex), across=spiral)
            )
        elif not same:
            kept.append(replace(root, kind=kind))
        elif kind == "boundary":
            kept[same[0]] = replace(root, kind=kind)
    return kept


def switching_equilibria(pieces: Pieces, system: System, findings: Findings) -> list[Root]:
    """For a portrait."""
    search = Search()
    wanted = {
        steady.identity: steady
        for steady in steadies(pieces, system, search, findings)
        if steady.kind is not Kind.TANGENCY
    }
    found = classified(
        [
            (steady, root)
            for steady in wanted.values()
            for root in isolated_roots(
                steady, system, *search.roots(steady, system, PORTRAIT_EFFORT), findings
            )
        ]
    )
    if any(item.kind == "boundary" for item in found):
        findings.note(
            "The stability of an equilibrium on a switching surface is read from the pieces that meet "
            "there. Switching between them can change it."
        )
    return found


class SwitchingEquilibria(Family):
    """One family of roots for each piece, each jump and each tangency, made as they are needed."""

    overdraft = budget.FOR_EQUILIBRIA

    def __init__(self, line: Line, pieces: Pieces, search: Search) -> None:
        self.line, self.pieces, self._search = line, pieces, search
        self._families: dict[Hashable, Equilibria] = {}
        self._wanted: dict[float, list[Equilibria]] = {}

    def _family(self, steady: InPiece) -> Equilibria:
        if steady.identity not in self._families:
            self._families[steady.identity] = Equilibria(
                self.line, steady, self._search, _BRANCHES[steady.kind]
            )
        return self._families[steady.identity]

    def _at(self, value: float) -> list[Equilibria]:
        if value not in self._wanted:
            system = self.line.system.at({self.line.axis.name: value})
            self._wanted[value] = [
                self._family(steady)
                for steady in steadies(self.pieces, system, self._search, self.line.findings)
            ]
        return list(self._families.values())

    def explore(self) -> None:
        for value in axes.from_share(self.line.axis, np.array([0.4871, 0.02, 0.98])).tolist():
            self._at(value)
        for family in list(self._families.values()):
            family.explore()

    def check(self, value: float) -> None:
        for family in self._at(value):
            family.check(value)

    def adopt(self, value: float, state: Array) -> None:
        system = self.line.system.at({self.line.axis.name: value})
        self._family(InPiece(self.pieces, system, self.pieces.signs_at(system.inputs(state))))
        for family in self._at(value):
            if family.steady.kind is not Kind.TANGENCY:
                family.adopt(value, state)

    def at(self, value: float) -> list[Root]:
        """With the virtual equilibria."""
        families = [family for family in self._families.values() if family.steady.kind is not Kind.TANGENCY]
        return classified(
            [(cast(InPiece, family.steady), root) for family in families for root in family.at(value)]
        )

    def steady_states(self, value: float) -> list[SteadyState]:
        return [item.steady_state(self.line.system.size) for item in self.at(value) if item.kind != "virtual"]

    def census(self, value: float) -> Census:
        for family in self._at(value):
            family.roots(value)
        return census_of([root for root in self.at(value) if root.kind != "virtual"], self.line.system)
