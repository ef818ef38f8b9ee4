"""Floquet multipliers, accurate over any number of orders of magnitude.

The monodromy matrix is never formed. In an autonomous system the flow's own direction is split off at every
point of the mesh, which removes the trivial multiplier (Lust 2001); how well that direction is carried from
point to point is the error estimate. A periodic QR iteration then separates the moduli of the rest.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from continuation.arrays import Array
from continuation.cycles import gauss, monodromy
from continuation.cycles.orbit import Orbit
from continuation.equilibria import spectrum

# An interval is one step of the variational equation while its length times the fastest rate is below this.
_LONGEST_STEP = 5.0
_MOST_SUBSTEPS = 12
_LOG_OF_ZERO = -1e6
_LEAST_ERROR = 1e-11


@dataclass(frozen=True)
class Multipliers:
    """The nontrivial multipliers as complex logarithms, by falling modulus."""

    logs: Array
    error: float  # relative

    @cached_property
    def values(self) -> Array:
        """Moduli beyond the range of floating point are cut to it."""
        values = np.exp(np.minimum(self.logs.real, 700) + 1j * self.logs.imag)
        return np.where(np.isin(np.abs(self.logs.imag), (0, math.pi)), values.real, values)

    @cached_property
    def stable(self) -> bool:
        return bool(np.all(self.logs.real < -min(10 * self.error, 1e-3)))

    @property
    def clear(self) -> bool:
        """Whether the error leaves no doubt about stability."""
        return not len(self.logs) or bool(abs(self.logs[0].real) > min(10 * self.error, 5.0))

    def distance(self, target: int) -> float:
        """From the nearest multiplier to +1 or −1, with a sign that changes as a real one passes it."""
        sign, least = 1, 1e3
        for log in self.logs.tolist():
            angle = abs(log.imag) if target > 0 else math.pi - abs(log.imag)
            sign = -sign if angle == 0 and log.real > 0 else sign
            least = min(math.hypot(log.real, angle), least)  # in this order, it is NaN if the logarithms are
        return sign * math.asinh(least)


def stiffness(orbit: Orbit, jacobians: Array) -> Array:
    """For each interval, its length times the fastest rate."""
    return monodromy.fastest_rates(jacobians) * np.abs(orbit.lengths / orbit.period)


def multipliers(orbit: Orbit, sizes: Array, *, checked: bool = False) -> Multipliers:
    """`sizes` are those of the coordinates.

    A single multiplier comes from Liouville's formula. With `checked`, its error is still measured on the
    trivial one.
    """
    size, autonomous = orbit.system.size, not orbit.system.forced
    scale = np.array([*sizes.tolist(), orbit.period])
    slides = any(orbit.mesh.itinerary.sliding)
    linearised = orbit.rates(scale, at=slice(None)) or orbit.rates(scale)  # on a surface it may have no value
    if linearised is None:
        return Multipliers(np.full(size - autonomous, complex(np.nan)), math.inf)
    if size == autonomous:  # one state, which resets make oscillate
        return Multipliers(np.empty(0, complex), _LEAST_ERROR)
    jumps = _saltations(orbit, sizes)
    if single := size - autonomous == 1:
        traces = orbit.quadrature[:, 1:] * linearised[1][:, -gauss.DEGREE :, :, :size].trace(axis1=2, axis2=3)
        determinant = math.prod(np.linalg.det(jump) for jump in jumps.values())
        log = _LOG_OF_ZERO if slides or determinant == 0 else traces.sum() + np.log(complex(determinant))
        found = Multipliers(np.array([log], complex), _LEAST_ERROR * (10 + np.abs(traces).sum()))
        if not (checked and autonomous):
            return found

    matrices = _transfers(orbit, scale, linearised[1])
    for interval, jump in jumps.items():
        matrices[interval] = jump @ matrices[interval]
    error = _LEAST_ERROR * len(matrices)
    if autonomous:
        whole, matrices = matrices, np.empty((len(matrices), size - 1, size - 1))
        trivial = monodromy.across_the_flow(linearised[0], whole, matrices)
        error = max(abs(math.expm1(min(trivial, 50))), _LEAST_ERROR)
    if single:
        return Multipliers(found.logs, error)
    logs = _product_spectrum(matrices)
    if slides:  # an orbit that slides forgets how far from the surface it was
        logs[-1] = _LOG_OF_ZERO
    return Multipliers(logs, error if math.isfinite(error) else 1.0)


def _saltations(orbit: Orbit, sizes: Array) -> dict[int, Array]:
    """By the interval that each follows, in scaled coordinates."""
    jumps = {}
    for leg, jump in orbit.mesh.itinerary.saltations(orbit).items():
        following = orbit.mesh.slices[leg].stop
        points = orbit.ends[leg], orbit.points[following % len(orbit.mesh), 0]
        before, after = (np.log(sizes) + orbit.mesh.logs * point for point in points)
        jumps[following - 1] = np.where(jump == 0, 0.0, jump * np.exp(before - after[:, None]))
    return jumps


def _transfers(orbit: Orbit, scale: Array, jacobians: Array) -> Array:
    """The solution of the variational equation over each interval."""
    mesh, lengths = orbit.mesh, orbit.lengths / orbit.period
    matrices = _identity(orbit.system.size).repeat(len(mesh), axis=0)
    needed = stiffness(orbit, jacobians) / _LONGEST_STEP
    owners = np.arange(len(mesh))
    owners[stiff := needed > 1] = monodromy.SKIPPED
    monodromy.transfer(jacobians, lengths, owners, gauss.GAUSS.matrix, gauss.GAUSS.right_end, matrices)
    for leg in set(mesh.legs[stiff].tolist()):
        parts = np.fmin(np.ceil(needed), _MOST_SUBSTEPS).astype(np.int64)
        cut = np.flatnonzero(stiff & (mesh.legs == leg))
        owners = np.repeat(cut, parts[cut])
        ordinals = np.arange(len(owners)) - np.repeat(np.cumsum(parts[cut]) - parts[cut], parts[cut])
        within = (ordinals[:, None] + gauss.RADAU.stages) / parts[owners, None]
        times = orbit.point_times[owners, :1] + within * orbit.lengths[owners, None]
        formula = mesh.itinerary.field(orbit.system, leg)
        found = orbit.linearised(
            formula, gauss.basis(within) @ orbit.points[owners], times, scale, field=True
        )
        if found is None:
            return matrices * np.nan
        steps = lengths[owners] / parts[owners]
        monodromy.transfer(found[1], steps, owners, gauss.RADAU.matrix, gauss.RADAU.right_end, matrices)
    return matrices


@cache
def _identity(size: int) -> Array:
    return np.eye(size)[None]


@cache
def _arbitrary_basis(size: int) -> Array:
    return np.linalg.qr(np.sin(1.0 + np.arange(size * size) ** 2).reshape(size, size))[0].copy()


def _product_spectrum(matrices: Array) -> Array:
    """The logarithms of the eigenvalues of the product of the matrices."""
    size = matrices.shape[1]
    if not math.isfinite(matrices.sum()):
        return np.full(size, complex(np.nan))
    (product, turn), exponents, cuts = np.empty((2, size, size)), np.empty(size), np.empty(size, np.int64)
    blocks = monodromy.periodic_qr(matrices, _arbitrary_basis(size), product, exponents, turn, cuts)
    logs = []
    for first, last in pairwise([0, *cuts[:blocks].tolist()]):
        if last - first == 1:
            top, values = exponents[first], [turn[first, first] * product[first, first]]
        else:
            top = exponents[block := slice(first, last)].max()
            part = turn[block, block] @ (np.exp(exponents[block] - top)[:, None] * product[block, block])
            values = spectrum.eigenvalues(part).tolist()
        logs += [complex(max(top + math.log(abs(v) or 1e-300), _LOG_OF_ZERO), cmath.phase(v)) for v in values]
    return np.array(sorted(logs, key=lambda log: (-log.real, -log.imag)))
