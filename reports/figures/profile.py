"""The equilibria of a model with too many states for a phase plane to say much."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from continuation.records import Equilibrium
from reports.figures.style import GREY

_MARKERS = "os^Dv"
_MANY = 500  # dots; more are drawn as an image, which keeps the file small


def draw_profiles(states: Axes, spectrum: Axes, equilibria: list[Equilibrium]) -> None:
    """Each equilibrium's states in the model's order, and its eigenvalues in the complex plane."""
    for k, each in enumerate(equilibria):
        values, colour, marker = list(each.state.values()), f"C{k}", _MARKERS[k % len(_MARKERS)]
        order = np.arange(1, len(values) + 1)
        states.plot(order, values, marker, color=colour, ms=2, mew=0, rasterized=len(values) > _MANY)
        spectrum.plot(
            np.real(each.eigenvalues),
            np.imag(each.eigenvalues),
            marker,
            color=colour,
            markersize=4,
            markerfacecolor=colour if each.stable else "none",
            label=f"equilibrium {k + 1}, {'stable' if each.stable else 'unstable'}",
        )
    states.set(xlabel="number of the state", ylabel="value")
    states.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    spectrum.axvline(0, color=GREY, linewidth=0.6)
    spectrum.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$")
