"""The eigenvalues that decide stability, without the rest.

Gershgorin's theorem bounds the real parts from above, and Bendixson's bounds the imaginary parts by the skew
part of the matrix. So all unstable eigenvalues lie in a rectangle, which diffusion does not enlarge however
fine the grid is. ARPACK then finds every eigenvalue in a disc around that rectangle, by shift and invert.

Arnoldi's method may find a repeated eigenvalue only once, and symmetric models have many. So the invariant
subspace that has been found is projected out (deflation), and the search is repeated until it finds no more.

Along a branch the matrix changes little, so the last invariant subspace is tried first, by subspace
iteration. The same deflated search then shows that no other eigenvalue has entered the disc.
"""

import math
from functools import cache

import numpy as np
from scipy.linalg import orth
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from continuation.arrays import Array, Indices
from continuation.equilibria import spectrum
from continuation.equilibria.sparse.factors import Factors, Pattern

_FEWEST, _MOST = 8, 128  # eigenvalues that ARPACK is asked for
_LARGEST_DENSE = 1200  # up to this size, a crowded disc is left to LAPACK
_MARGIN = 1.1  # of the rectangle, so that an eigenvalue is seen before it reaches the axis
_TOLERANCE = 1e-11
_ROUGH = 1e-3  # the tolerance that suffices to see that no eigenvalue is left in the disc
_LEAST_SHIFT = 1e-9  # relative; with none, a zero eigenvalue would make the factors singular
_LARGEST_LOGARITHM = 300  # of a factor in balancing, well short of overflow
_RESTARTS = 60
_SUBSPACE_ITERATIONS, _USUAL_GAIN = 10, 0.3  # at most so many, and the share of the residual that one leaves
_GLANCE, _CLEARANCE = 16, 1.15  # steps of Arnoldi's method, and the radii beyond which they must put the rest
_SPARE = 4  # eigenvalues that are asked for beyond those expected in the disc
_INDEPENDENT = 1e-8  # eigenvectors that are more nearly dependent give their subspace too inaccurately


class RightSpectrum:
    """Finds the rightmost eigenvalues of matrices with one pattern, and learns how many to ask for."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.length = min(pattern.size, _MOST) if pattern.size > _LARGEST_DENSE else pattern.size
        self.incomplete = False  # whether eigenvalues that may be unstable were ever passed over
        self._count = _FEWEST
        self._subspace: Array | None = None  # an orthonormal basis for the eigenvalues that were found last
        self._tree: tuple[Indices, Indices] | None = None

    def __call__(self, entries: Array) -> Array:
        """By falling real part, from entries in the user's units.

        There are always `length` of them: one stable value, repeated, fills the places of those not needed.
        """
        if not np.isfinite(entries).all():
            return np.full(self.length, complex(np.nan))
        pattern, balanced = self.pattern, self._balanced(entries)
        right, top = self._rectangle(entries, balanced)
        # Identical cells attain the bound, and a shift onto an eigenvalue would spoil all the others.
        centre = max(_MARGIN * right, top, _LEAST_SHIFT * np.abs(balanced).max(), np.finfo(float).tiny)
        radius = float(np.hypot(centre, _MARGIN * top)) * (1 + _ROUGH)
        values = self._within(balanced, centre, radius)
        if values is None and pattern.size <= _LARGEST_DENSE:
            return spectrum.eigenvalues(pattern.matrix(balanced).toarray())
        if values is None:
            factors = Factors(pattern, balanced, _LEAST_SHIFT * centre)
            values = _nearest(factors, _MOST // 2, np.empty((pattern.size, 0)))[0]
            self.incomplete = True
            centre = spectrum.radius(values) or centre
        filling = np.full(self.length - len(values), min(values.real.min(initial=0.0), -centre))
        return np.append(np.sort(values)[::-1], filling)

    def _within(self, entries: Array, centre: float, radius: float) -> Array | None:
        """Eigenvalues that include all within the disc, each as often as it occurs; None if that fails."""
        most, count = min(_MOST - 1, self.pattern.size // 4), self._count
        if count > most:
            return None
        factors = Factors(self.pattern, entries, centre)
        if (carried := self._carried(factors, radius)) is not None:
            return carried
        known, basis = np.empty(0, complex), np.empty((self.pattern.size, 0))
        while len(known) + count <= most:
            values, vectors = _nearest(factors, count, basis)
            inside = np.abs(values - centre) <= radius
            if inside.all():  # or ARPACK has failed
                count += count // 2
                continue
            known, count = np.append(known, values[inside]), _SPARE
            if inside.any():
                spanning = np.hstack([basis, vectors[:, inside].real, vectors[:, inside].imag])
                if (basis := orth(spanning, _INDEPENDENT)).shape[1] != len(known):
                    return None
                next_one = _nearest(factors, 1, basis, _ROUGH)[0]
                if not len(next_one) or np.abs(next_one - centre).min() <= radius * (1 + _ROUGH):
                    continue
            self._count, known = max(len(known) + _SPARE, _FEWEST), np.append(known, values[~inside])
            spanning = np.hstack([basis, vectors[:, ~inside].real, vectors[:, ~inside].imag])
            self._subspace = basis if (basis := orth(spanning, _INDEPENDENT)).shape[1] == len(known) else None
            return known
        self._count = _MOST  # the disc is crowded, and later calls need not find that out again
        return None

    def _carried(self, factors: Factors, radius: float) -> Array | None:
        """The eigenvalues of the invariant subspace near the last one, if all others lie outside the disc."""
        basis, residual = self._subspace, np.inf
        if basis is None:
            return None
        for left in range(_SUBSPACE_ITERATIONS, 0, -1):
            images = factors.solve(basis)
            inverse = basis.T @ images
            values = spectrum.eigenvalues(inverse)
            last, residual = residual, np.linalg.norm(images - basis @ inverse) / np.abs(values).min()
            if residual < _TOLERANCE:
                self._subspace = basis
                outside = np.abs(values).min() * radius < 1 and _is_clear(factors, basis, radius)
                return factors.shift + 1 / values if outside else None
            if not residual * min(residual / last or _USUAL_GAIN, 1.0) ** (left - 1) < _TOLERANCE:
                break
            basis = np.linalg.qr(images)[0]
        return None

    def _rectangle(self, entries: Array, balanced: Array) -> tuple[float, float]:
        """Bounds on the real and the imaginary parts. Transport sums to zero by rows or by columns."""
        rows, columns = self.pattern.rows, self.pattern.columns
        symmetric = (balanced + balanced[self.pattern.mirrors]) / 2

        def reach(parts: Array, lines: Indices) -> float:
            """The right end of Gershgorin's discs, by rows or by columns."""
            return float(np.bincount(lines, np.where(rows == columns, parts, np.abs(parts))).max())

        right = min(reach(entries, rows), reach(entries, columns), reach(symmetric, rows))
        return right, reach(balanced - symmetric, rows)

    def _balanced(self, entries: Array) -> Array:
        """A similar matrix in which the strongest two-way links are equally strong both ways."""
        pattern, sizes = self.pattern, np.abs(entries)
        self._tree = self._tree or self._strongest_links(sizes * sizes[pattern.mirrors])
        parents, links = self._tree
        ratios = sizes[links] / sizes[pattern.mirrors[links]]
        logs = np.log(np.where((ratios > 0) & (ratios < np.inf), ratios, 1.0)) / 2
        while np.any(parents[parents] != parents):  # sums along the ways to the roots, by doubling
            logs, parents = logs + logs[parents], parents[parents]
        shifts = logs[pattern.columns] - logs[pattern.rows]
        balanced = entries * np.exp(shifts.clip(-_LARGEST_LOGARITHM, _LARGEST_LOGARITHM))
        # Around a ring with a drift, the one link that the tree leaves out would take up all the imbalance.
        return balanced if np.abs(balanced).sum() <= sizes.sum() else entries

    def _strongest_links(self, strengths: Array) -> tuple[Indices, Indices]:
        """A spanning forest: each state's parent, and the entry in its row and its parent's column."""
        pattern, size = self.pattern, self.pattern.size
        # Every state is tied to the first by a link so weak that only the root of each tree keeps it.
        ranks = np.where(strengths > 0, 1.0 + np.argsort(np.argsort(-strengths)), 0.0)
        graph = pattern.matrix(ranks).tolil()
        graph[0] = np.where((first := graph[0].toarray()) > 0, first, 2.0 * len(ranks))
        forest = minimum_spanning_tree(graph)
        parents = breadth_first_order(forest, 0, directed=False)[1].clip(0).astype(np.int64)
        keys, wanted = pattern.columns * size + pattern.rows, parents * size + np.arange(size)
        links = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        tied = (keys[links] == wanted) & (strengths[links] > 0)
        return np.where(tied, parents, np.arange(size)), np.where(tied, links, pattern.diagonal)


def _is_clear(factors: Factors, basis: Array, radius: float) -> bool:
    """Whether the eigenvalues beyond those of an invariant subspace lie well outside the disc.

    One inside would be the largest of the inverse by a margin, and Arnoldi's method finds such a one at once.
    """
    size, known = basis.shape
    rows, hessenberg = np.zeros((known + _GLANCE + 1, size)), np.zeros((known + _GLANCE + 1, _GLANCE + 1))
    rows[:known], vector = basis.T, _arbitrary(size).copy()
    for step in range(_GLANCE + 1):
        earlier = rows[: known + step]
        hessenberg[: known + step, step] = parts = earlier @ vector
        vector -= parts @ earlier
        hessenberg[known + step, step] = length = math.sqrt(vector @ vector)
        rows[known + step] = vector / length
        vector = factors.solve(rows[known + step])
    largest = spectrum.radius(spectrum.eigenvalues(hessenberg[known:-1, 1:]))
    return largest * radius * _CLEARANCE < 1


@cache
def _arbitrary(size: int) -> Array:
    return np.random.default_rng(size).normal(size=size)  # not a start of `_nearest`, whose seeds are smaller


def _nearest(factors: Factors, count: int, basis: Array, error: float = _TOLERANCE) -> tuple[Array, Array]:
    """The eigenvalues nearest to the shift of the factors, and their vectors; none if ARPACK fails.

    The invariant subspace of the orthonormal `basis` is left out. A conjugate pair is never cut in two.
    """

    def projected(vector: Array) -> Array:
        return vector - basis @ (vector @ basis)

    size, deflated = basis.shape
    inverse = LinearOperator((size, size), lambda x: projected(factors.solve(x)), dtype=float)
    start = projected(np.random.default_rng(deflated).normal(size=(size,)))
    arnoldi_vectors = min(3 * count + 12, size)  # more than ARPACK's default, to need fewer restarts
    try:
        found, vectors = eigs(inverse, count, v0=start, ncv=arnoldi_vectors, tol=error, maxiter=_RESTARTS)
    except ArpackError:
        return np.empty(0, complex), np.empty((size, 0))
    lone = ~np.isin(found.conj(), found)
    return factors.shift + 1 / np.append(found, found[lone].conj()), np.hstack([vectors, vectors[:, lone]])
