"""Steady states at fixed parameters: their stability, and whether they are isolated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from continuation.arrays import Array
from continuation.diagram.family import Census, SteadyState
from continuation.diagram.findings import Findings
from continuation.equilibria import spectrum
from continuation.equilibria.singularities import is_singular
from continuation.equilibria.steady import Steady
from continuation.model.system import System
from continuation.records import Equilibrium, Kind, LongRun, Unresolved

MOST_ROOTS = 200
_KEPT = 12  # of so many, those nearest to the origin
_PROOFS = 3  # once so many roots are shown to lie in a continuum, every singular one is taken to
# The least eigenvalue or singular value over the greatest: of a singular root, and of one that may be
# singular, since Newton's method finds such a root less exactly.
_SINGULAR, _NEARLY_SINGULAR = 1e-10, 1e-5
_ALONG_NULL, _RESIDUAL = 0.05, 1e-13  # how far away a second root is looked for, and how well it must hold
_FAR = 10  # beyond this multiple of the sizes, every rate may be zero to rounding: that is no continuum


@dataclass(frozen=True)
class Root:
    """A steady state at fixed parameters."""

    y: Array
    inputs: Array
    eigenvalues: Array
    conditions: Array
    stable: bool
    jacobian: Array | None = None
    across: Sequence[complex] = ()  # as `Steady.across` gives them
    kind: str = "regular"  # or virtual, boundary or pseudo

    @property
    def is_true(self) -> bool:
        return all(condition >= -1e-9 for condition in self.conditions.tolist())

    @property
    def type(self) -> str:
        return spectrum.local_type(np.sort(np.append(self.eigenvalues, self.across))[::-1])

    def record(self, system: System) -> Equilibrium:
        return Equilibrium(
            kind=self.kind,
            state=system.state(self.inputs),
            stable=self.stable,
            type=self.type,
            eigenvalues=tuple(value for value in self.eigenvalues.tolist() if np.isfinite(value)),
        )

    def steady_state(self, size: int) -> SteadyState:
        """`size` is the number of states."""
        return SteadyState(self.y[:size], self.stable, self.jacobian if len(self.y) == size else None)


def census_of(roots: list[Root], system: System) -> Census:
    """Of roots that are all true."""
    stable = [root for root in roots if root.stable]
    rests = (LongRun.at_rest(system.state(root.inputs), pseudo=root.kind == "pseudo") for root in stable)
    return Census(len(roots), len(stable), attractors=tuple(rests))


def isolated_roots(
    steady: Steady, system: System, found: Array, sizes: Array, findings: Findings
) -> list[Root]:
    """The roots with their eigenvalues.

    Those at which the field is 0/0 are none. Those that are part of a continuum are left out, with a warning.
    """
    slots, blank, roots, continuum = steady.slots(()), steady.inputs_at(system), [], 0
    for y in found:
        inputs = blank.copy()
        inputs[slots] = y
        if is_singular(steady, inputs, sizes):
            continue
        scale = np.abs(y) + 1e-3 * sizes
        jacobian = steady.equations.linearised(inputs, slots)[1]
        values = spectrum.eigenvalues(steady.dynamics(jacobian, scale))
        stable = spectrum.is_stable(values) and steady.attraction(inputs, jacobian, scale) > 0
        radius = spectrum.radius(values)
        across = steady.across(inputs, jacobian, scale, 2 * radius or 1.0).tolist()
        root = Root(y, inputs, values, steady.conditions(inputs), stable, jacobian, across)
        slowest = min(map(abs, values.tolist())) / (radius or 1.0) if len(values) == len(y) else 0.0
        singular = slowest <= _SINGULAR
        if singular and continuum >= _PROOFS and len(values) == len(y):
            continue
        if singular and steady.kind is not Kind.TANGENCY and _swamped(steady, system, inputs):
            continue
        if steady.extra and _idle(jacobian * sizes, system.size):
            continue
        if not (slowest <= _NEARLY_SINGULAR and in_continuum(steady, inputs, np.abs(y) + sizes)):
            roots.append(root)
        elif root.is_true and steady.kind is not Kind.TANGENCY and np.all(np.abs(y) < _FAR * sizes):
            continuum += 1
            reason = (
                "Some equilibria are not isolated: they fill a curve or a surface, "
                "as in an epidemic without births. "
                "These are left out. Use simulate or sweep for such a model, or remove what it conserves."
            )
            findings.warn(
                Unresolved(reason=reason, parameters=system.quantities(), state=system.state(inputs))
            )
    if len(roots) >= MOST_ROOTS:
        reason = (
            f"There are more than {MOST_ROOTS} equilibria, as when a state is an angle. "
            "Only some of them are shown. List it under `angles`, or give narrower bounds."
        )
        findings.warn(Unresolved(reason=reason, parameters=system.quantities()))
        return sorted(roots, key=lambda root: np.abs(root.y / sizes).max())[:_KEPT]
    return roots


def _idle(jacobian: Array, size: int) -> bool:
    """Whether the unknowns beyond the states have no effect, as where both fields of a switch vanish."""
    return bool(np.all(np.abs(jacobian[:, size:]) <= 1e-12 * np.abs(jacobian[:, :size]).max(axis=1)[:, None]))


def _swamped(steady: Steady, system: System, inputs: Array) -> bool:
    """Whether the rates are far from zero.

    One huge term in all equations can hide that from Newton's method.
    """
    natural = system.natural_sizes()
    sizes = natural.states[system.form.kept] + np.abs(inputs[: system.size])
    return bool(
        np.any(np.abs(steady.equations.function(inputs)[: system.size]) * natural.time > 1e-3 * sizes)
    )


def in_continuum(steady: Steady, inputs: Array, scale: Array) -> bool:
    """Whether there is another root some way along the null vector."""
    slots = steady.slots(())
    jacobian = steady.equations.linearised(inputs, slots)[1] * scale
    if not np.isfinite(jacobian).all():
        return False
    aside = (
        inputs.copy()
    )  # a row may vanish at the root, and its rounding error must not pass for a direction
    aside[slots] += _ALONG_NULL * scale * np.sin(1.0 + np.arange(len(slots)))
    nearby = np.nan_to_num(np.abs(steady.equations.linearised(aside, slots)[1] * scale), posinf=0.0)
    rows = np.maximum(np.maximum(np.abs(jacobian), nearby).max(axis=1), 1e-300)
    _, singular, right = np.linalg.svd(jacobian / rows[:, None])
    for null in (side * vector for vector in right[singular < _NEARLY_SINGULAR] for side in (1, -1)):
        moved = inputs.copy()
        moved[slots] += _ALONG_NULL * null * scale
        for _ in range(10):
            values, jacobian = steady.equations.linearised(moved, slots)
            if not (np.isfinite(jacobian).all() and np.isfinite(values).all()):
                break
            rows = np.maximum(np.abs(jacobian * scale).max(axis=1), 1e-300)
            if np.abs(values / rows).max() < _RESIDUAL:
                return True
            bordered = np.vstack([jacobian * scale / rows[:, None], null])
            moved[slots] -= np.linalg.lstsq(bordered, np.append(values / rows, 0.0), rcond=None)[0] * scale
    return False
