"""Whether the field jumps across a surface, decided at scattered points of the surface.

Algebra alone cannot tell: continuity may rest on an identity such as W(z·exp(z)) = z. The two fields are
analytic, so if they agree to rounding error at scattered points, they agree on that sheet of the surface.
"""

from collections.abc import Sequence

import numpy as np

from continuation.arrays import Array
from continuation.flow.rounding import error_bounds
from continuation.model.calculus import gradient
from continuation.model.compiled.functions import Function
from filippov.surfaces.anatomy import Anatomy

_SAMPLES = 200
_NEWTON_STEPS = 25
_ON_SURFACE, _EQUAL = 1e-14, 1e-10  # relative to the error bounds of H and of the field
_DECADES = 2.0  # the spread of the samples about the natural sizes
_JITTER = 0.02  # of the free parameters


def is_continuous(anatomy: Anatomy, surface: int, signs: Sequence[float] | Array | None = None) -> bool:
    """Whether f₊ = f₋ on the surface: with the other signs as given, or else with those that hold.

    The answer is for the system's parameter values, and for any values of its free parameters near them.
    """
    system, size = anatomy.system, anatomy.system.size
    if anatomy.field(surface, 1) == anatomy.field(surface, -1):
        return True
    points = _on_surface(anatomy, surface, signs)
    sides = []
    for side in (1, -1):
        if signs is None:
            points[:, system.first_sign :] = anatomy.signs_at(points, {surface: side})
        points[:, system.first_sign + surface] = side
        sides.append(_field_with_bounds(anatomy)(points))
    gap, bound = np.abs(sides[0] - sides[1])[:, :size], (sides[0] + sides[1])[:, size:]
    jumps = (gap > _EQUAL * bound).any(axis=1)
    low, high = system.bounds()
    states = system.expand(points)
    inside = ((states >= low) & (states <= high)).all(axis=1)
    return not (jumps[inside] if inside.any() else jumps).any()


def _field_with_bounds(anatomy: Anatomy) -> Function:
    form = anatomy.form
    sizes = {symbol: abs(symbol) for symbol in (*form.states, form.time)}
    return form.once(
        "field with bounds", lambda: form.function([*form.field, *error_bounds(form.field, sizes)])
    )


def _on_surface(anatomy: Anatomy, surface: int, signs: Sequence[float] | Array | None) -> Array:
    """Rows of inputs on the surface, by Newton's method from seeded points in the bounds."""
    system, form, size = anatomy.system, anatomy.form, anatomy.system.size
    moving, function = [*form.states, form.time], anatomy.function(surface)
    bound = error_bounds([function], {symbol: abs(symbol) for symbol in moving})
    newton = form.once(
        ("normal", surface), lambda: form.function([function, *bound, *gradient(function, moving)])
    )

    random, sizes = np.random.default_rng(surface), system.natural_sizes()
    scales = np.append(sizes.states[form.kept], sizes.time)
    low, high = (
        np.append(end[form.kept], last) for end, last in zip(system.bounds(), (0, np.inf), strict=True)
    )
    shape = (_SAMPLES, size + 1)
    reach = scales * 10 ** random.uniform(-_DECADES, _DECADES, shape)
    low = np.where(np.isfinite(low), low, np.minimum(high, 0) - reach)
    high = np.where(np.isfinite(high), high, np.maximum(low, 0) + reach)
    points = np.tile(system.values, (_SAMPLES, 1))
    points[:, : size + 1] = random.uniform(low, high)
    for slot in map(system.slot, system.free):
        points[:, slot] += _JITTER * (system.values[slot] or 1.0) * random.random(_SAMPLES)

    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            points[:, system.first_sign :] = anatomy.signs_at(points) if signs is None else signs
            values = newton(points)
            landed = np.abs(values[:, 0]) <= _ON_SURFACE * values[:, 1]
            if landed.all():
                break
            normal = values[:, 2:] * scales
            move = (values[:, 0] / (normal**2).sum(axis=1))[:, None] * normal * scales
            points[~landed, : size + 1] -= move[~landed]
            points[:, : size + 1][np.abs(points[:, : size + 1]) < _ON_SURFACE * np.abs(move)] = 0.0
    return points[landed]
