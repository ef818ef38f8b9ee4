"""The rightmost eigenvalues of a changing matrix, against all that LAPACK finds."""

import numpy as np
import pytest
import symengine as se

from continuation.equilibria.sparse import spectrum
from continuation.equilibria.sparse.factors import Pattern
from continuation.model.compiled.functions import Equations

CELLS = 90


def chain_with_twins():
    """Coupled oscillators; and apart from them two equal ones, whose damping is q."""
    p, q = se.symbols("p q")
    u, v = ([0, *se.symbols(f"{name}0:{CELLS + 2}")] for name in "uv")
    rates = []
    for k in range(1, CELLS + 3):
        for own, turn in ((u, -v[k]), (v, u[k])):
            flux = own[k - 1] - 2 * own[k] + (own[k + 1] if k < CELLS else 0)
            rates.append(turn + ((150 + k) * flux + p * own[k] if k <= CELLS else -q * own[k]))
    states = [state for pair in zip(u[1:], v[1:], strict=True) for state in pair]
    return Equations.compile([*states, p, q], rates, states)


def test_a_double_pair_is_seen_when_it_comes_from_beyond_the_known_subspace(monkeypatch):
    equations, searches, nearest = chain_with_twins(), [], spectrum._nearest
    monkeypatch.setattr(spectrum, "_nearest", lambda *given: searches.append(q) or nearest(*given))
    pattern = Pattern(equations)
    rightmost = spectrum.RightSpectrum(pattern)
    for p, q in [(0.5, 90), (0.501, 80), (0.502, 70), (0.502, -0.01), (0.503, -0.02), (0.503, 60)]:
        entries = pattern.entries(
            equations.function(np.append(np.zeros(pattern.size), [p, q])), np.ones(pattern.size)
        )
        every, found = np.linalg.eigvals(pattern.matrix(entries).toarray()), rightmost(entries)
        assert np.sort(found.real[found.real > 0]) == pytest.approx(
            np.sort(every.real[every.real > 0]), abs=1e-9
        )
    assert -0.01 in searches
    assert 80 not in searches
