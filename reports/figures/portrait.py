"""A phase portrait: the plane of two states, or one state against time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from continuation.arrays import Array
from continuation.records import Equilibrium, Portrait
from reports.figures.marks import draw_unresolved
from reports.figures.scales import finite, scale_state, shares
from reports.figures.style import (
    BLACK,
    BLUE,
    DASHED,
    DOTTED,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    name_axes,
    symbol,
)

_SEGMENTS = {
    "crossing": {"color": BLACK, "linewidth": 0.7, "label": r"$\Sigma$: crossing"},
    "sliding": {"color": ORANGE, "linewidth": 3.6, "label": r"$\Sigma$: sliding"},
    "escaping": {
        "color": ORANGE,
        "linewidth": 3.6,
        "linestyle": (0, (1, 0.6)),
        "label": r"$\Sigma$: escaping",
    },
}
_EQUILIBRIA = {
    "regular": ("equilibrium", "o", BLACK),
    "boundary": ("boundary equilibrium", "D", RED),
    "pseudo": ("pseudo-equilibrium", "s", BLUE),
}
_ORBIT = "#6B7785"


def draw_portrait(axes: Axes, portrait: Portrait, x: str, y: str) -> None:
    """`x` may be `t`, for a model with one state."""
    _scale(axes, portrait, x, y)
    nullclines = list(dict.fromkeys(path.of for path in portrait.paths if path.kind == "nullcline"))
    for path in portrait.paths:
        if x not in path.columns:
            continue
        line = path.columns[x], path.columns[y]
        if path.kind == "nullcline":
            colour, dashes = ((SKY, DASHED), (PURPLE, DOTTED))[nullclines.index(path.of) % 2]
            words = f"{symbol(path.of)} nullcline" if path.of else "nullcline"
            axes.plot(*line, color=colour, linestyle=dashes, linewidth=1, label=words, zorder=1.5)
        else:
            colour, width = (RED, 0.8) if path.kind == "separatrix" else (_ORBIT, 0.55)
            axes.plot(*line, color=colour, linewidth=width, label=path.kind)
            draw_arrow(axes, *line, colour)
    for segment in portrait.segments:
        columns = segment.columns or {n: np.array([segment.from_[n], segment.to[n]]) for n in segment.to}
        style = _SEGMENTS[segment.kind]
        axes.plot(columns[x], columns[y], solid_capstyle="butt", zorder=2.5, **style)  # type: ignore[arg-type]
    for cycle in portrait.cycles:
        if x in cycle.columns:
            line = cycle.columns[x], cycle.columns[y]
            dashes, words = ("-", "stable cycle") if cycle.stable else (DASHED, "unstable cycle")  # type: ignore[assignment]
            axes.plot(*line, color=GREEN, linewidth=1.7, linestyle=dashes, label=words, zorder=3)
            draw_arrow(axes, *line, GREEN, size=10)
    for tangency in portrait.tangencies:
        axes.plot(
            *_place(axes, tangency.state, x, y),
            "^" if tangency.side == "+" else "v",
            color=PURPLE,
            markerfacecolor=PURPLE if tangency.visible else "white",
            label=f"{'visible' if tangency.visible else 'invisible'} tangent point",
            zorder=5,
        )
    for equilibrium in portrait.equilibria:
        _draw_equilibrium(axes, equilibrium, x, y)
    for place in portrait.unresolved:
        if place.state:
            draw_unresolved(axes, *_place(axes, place.state, x, y))
    name_axes(axes, x, y)


def draw_arrow(axes: Axes, x: Array, y: Array, colour: str, size: float = 7.0) -> None:
    """An arrowhead a little way along what is visible of a line."""
    places = shares(axes, np.column_stack([x, y]))
    inside = np.abs(places - 0.5).max(1) <= 0.5
    lengths = np.where(inside[:-1] & inside[1:], np.hypot(*np.diff(places, axis=0).T), 0.0)
    if lengths.sum() < 0.05:
        return
    along = np.cumsum(lengths)
    wanted = min(0.4 * along[-1], 0.25)
    k = int(np.searchsorted(along, wanted))
    step = (places[k + 1] - places[k]) / lengths[k]
    middle = places[k + 1] - (along[k] - wanted) * step
    ends = (axes.transScale + axes.transLimits).inverted().transform([middle, middle + 0.004 * step])
    head: dict[str, Any] = {
        "arrowstyle": "-|>",
        "mutation_scale": size,
        "shrinkA": 0,
        "shrinkB": 0,
        "linewidth": 0,
    }
    arrow = FancyArrowPatch(*ends, color=colour, zorder=2.2, in_layout=False, **head)
    axes.add_artist(arrow)


def _place(axes: Axes, state: Mapping[str, float], x: str, y: str) -> tuple[float, float]:
    return state.get(x, axes.get_xlim()[1]), state[y]


def _draw_equilibrium(axes: Axes, equilibrium: Equilibrium, x: str, y: str) -> None:
    place = _place(axes, equilibrium.state, x, y)
    if not (np.abs(shares(axes, place) - 0.5) <= 0.501).all():
        return
    if equilibrium.kind == "virtual":
        axes.plot(
            *place, "X", color=GREY, markersize=6, markeredgewidth=0, label="virtual equilibrium", zorder=5
        )
        return
    if x not in equilibrium.state:
        axes.axhline(place[1], color=BLACK, linewidth=0.9, linestyle="-" if equilibrium.stable else DASHED)
    words, marker, colour = _EQUILIBRIA[equilibrium.kind]
    saddle = equilibrium.type.startswith("saddle")
    stability = "stable" if equilibrium.stable else "saddle" if saddle else "unstable"
    axes.plot(
        *place,
        marker,
        color=colour,
        markersize=6,
        fillstyle="left" if saddle else "full",
        markerfacecolor=colour if equilibrium.stable or saddle else "white",
        markerfacecoloralt="white",
        markeredgewidth=0.9,
        label=f"{stability} {words}",
        clip_on=False,
        zorder=6,
    )


def _scale(axes: Axes, portrait: Portrait, x: str, y: str) -> None:
    real = [each.state for each in portrait.equilibria if each.kind != "virtual"]
    for axis, name in (("x", x), ("y", y)):
        levels = [state[name] for state in real if name in state]
        lines = [each.columns for each in portrait.cycles] + [each.columns for each in portrait.paths]
        values = finite(portrait.window.get(name) or finite(levels, *(c[name] for c in lines if name in c)))
        low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
        scale_state(axes, axis, [low, high], [level for level in levels if low <= level <= high])
        if getattr(axes, f"get_{axis}scale")() == "linear" and high > low:
            margin = 0.0 if name == "t" else 0.02 * (high - low)
            axes.set(**{f"{axis}lim": (low - margin, high + margin)})
