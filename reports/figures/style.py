"""How every figure looks, and how it becomes a PDF."""

import contextlib
import io
import logging
import re
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from reports import prose
from reports.notation import LATEX

WIDTH = 6.5  # inches: the width of a report's text
_IMAGE_DPI = 300  # of heat maps

# Okabe and Ito's colours, which stay apart under colour-blindness.
BLUE, RED, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#000000", "#8C8C8C"
DASHED, DOTTED, DASH_DOT = (0, (4, 2)), (0, (1, 1.8)), (0, (5, 1.5, 1, 1.5))

_SETTINGS: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "font.size": 9.5,
    "axes.labelsize": 10.5,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, PURPLE, ORANGE, SKY, BLACK]),
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.columnspacing": 1.3,
    "legend.labelspacing": 0.35,
    "legend.handletextpad": 0.5,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    **{f"{axis}tick.{size}.width": 0.6 for axis in "xy" for size in ("major", "minor")},
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """The house style. A character that no font has is drawn as a box, without a complaint."""
    loggers = [logging.getLogger(name) for name in ("matplotlib.mathtext", "fontTools")]
    levels = [logger.level for logger in loggers]
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        try:
            for logger in loggers:
                logger.setLevel(logging.ERROR)
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


def new_figure(height: float, width: float = WIDTH) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def symbol(name: str) -> str:
    return f"${LATEX.symbol(name)}$"


def label(text: str) -> str:
    """A sentence in the sense of `reports.prose`, for matplotlib."""
    return "".join(
        f"${prose.mathematics(part, LATEX)}$" if is_mathematics else prose.literal(part)
        for is_mathematics, part in prose.spans(text)
    )


def name_axes(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(symbol(x))
    axes.set_ylabel(symbol(y))


class _Ticks(ScalarFormatter):
    """Plain ticks, with their common factor as mathematics. Each formula takes matplotlib milliseconds."""

    def get_offset(self) -> str:
        text = super().get_offset().replace("−", "-")
        text = re.sub(r"^1e(-?\d+)", r"\\times10^{\1}", text)
        text = re.sub(r"e(-?\d+)", r"{\\times}10^{\1}", text)
        return f"${text}$" if text else ""


def format_ticks(figure: Any) -> None:
    """Give the house style to the ticks that were left to matplotlib."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if type(axis.get_major_formatter()) is ScalarFormatter and axis.isDefault_majfmt:
            axis.set_major_formatter(_Ticks(useOffset=axis.get_major_formatter().get_useOffset()))
            axis.isDefault_majfmt = True


def as_pdf(figure: Figure) -> bytes:
    """The same figure always gives the same bytes. Unlike `savefig`, this draws it only once."""
    canvas, dpi, buffer = figure.canvas, figure.dpi, io.BytesIO()
    try:
        with styled():
            format_ticks(figure)
            FigureCanvasPdf(figure)
            figure.set_dpi(_IMAGE_DPI)
            figure.canvas.print_pdf(buffer, metadata={"CreationDate": None})  # type: ignore[attr-defined]
    finally:
        figure.set_canvas(canvas)
        figure.set_dpi(dpi)
    return buffer.getvalue()
