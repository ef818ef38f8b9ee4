"""The Jacobian of a large model as a sparse matrix, and its LU factors."""

import copy
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from continuation.arrays import Array, Indices
from continuation.model.compiled.functions import Equations

_PIVOT_THRESHOLD = 0.1  # a diagonal pivot keeps the factors sparse, so it is taken down to this share
_NUDGE = 1e-14  # relative shift that makes an exactly singular matrix regular
_INVERSE_ITERATIONS = 3


class Pattern:
    """The sparsity pattern of ∂G/∂y, made symmetric and with the whole diagonal, column by column."""

    def __init__(self, equations: Equations) -> None:
        size = self.size = equations.size
        self._equations, self._own = equations, np.flatnonzero(equations.slots < size)
        rows, columns = equations.rows[self._own], equations.slots[self._own]
        keys = np.unique(np.r_[columns * size + rows, rows * size + columns, np.arange(size) * (size + 1)])
        self.columns, self.rows = np.divmod(keys, size)
        self.mirrors: Indices = np.searchsorted(keys, self.rows * size + self.columns)
        self.diagonal: Indices = np.flatnonzero(self.rows == self.columns)
        self._places = np.searchsorted(keys, columns * size + rows)
        starts = np.searchsorted(self.columns, np.arange(size + 1))
        self._blank = csc_matrix(
            (np.zeros(len(keys)), self.rows.astype(np.int32), starts.astype(np.int32)), (size, size)
        )
        self._blank.sum_duplicates()  # it finds none, and remembers that

    def entries(self, outputs: Array, scale: Array) -> Array:
        """From the outputs of the compiled equations, for the states divided by `scale`."""
        entries = np.zeros(len(self.rows))
        entries[self._places] = outputs[self.size + self._own]
        return entries * scale[self.columns] / scale[self.rows]

    def by_input(self, outputs: Array, slot: int) -> Array:
        """The derivative of G by one input."""
        chosen, column = np.flatnonzero(self._equations.slots == slot), np.zeros(self.size)
        column[self._equations.rows[chosen]] = outputs[self.size + chosen]
        return column

    def matrix(self, entries: Array) -> Any:
        matrix = copy.copy(self._blank)  # to make one anew would check its layout again
        matrix.data = entries
        return matrix


class Factors:
    """Of A − shift, for the matrix A that has these entries, all finite."""

    def __init__(self, pattern: Pattern, entries: Array, shift: complex = 0.0) -> None:
        self.shift = shift
        entries = entries.astype(np.result_type(entries, shift))
        entries[pattern.diagonal] -= shift
        try:
            self._lu = splu(pattern.matrix(entries), "MMD_AT_PLUS_A", _PIVOT_THRESHOLD, relax=1, panel_size=1)
        except RuntimeError:  # exactly singular: a root is still a root, and inverse iteration still works
            entries[pattern.diagonal] -= _NUDGE * (np.abs(entries).max() or 1.0)
            self._lu = splu(pattern.matrix(entries))

    def solve(self, right: Array, *, transposed: bool = False) -> Array:
        return self._lu.solve(right, "T" if transposed else "N")

    def null_vector(self, *, transposed: bool = False, seed: int = 0) -> Array:
        """Of a matrix that is nearly singular, by inverse iteration. Its length is 1."""
        vector = np.random.default_rng(seed).normal(size=self._lu.shape[0])
        for _ in range(_INVERSE_ITERATIONS):
            vector = self.solve(vector, transposed=transposed)
            vector /= np.linalg.norm(vector)
        return vector

    @cached_property
    def sign(self) -> float:
        """Of the determinant. A permutation of n things with c cycles has the sign of n − c."""
        size = self._lu.shape[0]
        swaps = 0
        if not np.array_equal(*(orders := (self._lu.perm_r, self._lu.perm_c))):
            swaps = size - connected_components(csc_matrix((np.ones(size), orders), (size, size)))[0]
        return (-1.0) ** (swaps + np.count_nonzero(self._lu.U.diagonal() < 0))
