"""The look that all figures share."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, NullFormatter

#: File names, less their suffix, and the function that draws each.
Figures = dict[str, Callable[[], Figure]]

OBSERVED, START, FINAL, OTHER = "black", "#56b4e9", "#d55e00", "#009e73"
SEA, SEDIMENTS, CRUST = "#8ec5e8", "#e8c15a", "#e3d9cc"

SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "savefig.dpi": 130,
    "text.parse_math": False,  # station and event names are plain text
}

#: How each kind of parameter is named on an axis.
LABELS = {
    "vs": "Vs",
    "vp": "Vp",
    "density": "density",
    "anisotropy": "Vsh/Vsv",
    "q": "Qμ",
    "moho": "Moho",
    "discontinuity": "discontinuity",
}


def plain_ticks(figure: Figure) -> Figure:
    """Label logarithmic axes in plain figures, since their usual labels need mathematics parsed."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatterSciNotation):
            low, high = sorted(axis.get_view_interval())
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
            axis.set_major_formatter("{x:g}")
        if isinstance(axis.get_minor_formatter(), LogFormatterSciNotation):
            axis.set_minor_formatter(NullFormatter())
    return figure


def grid(
    rows: int, columns: int, width: float, height: float, **options: Any
) -> tuple[Figure, Any]:
    """A figure of so many inches, and its axes as [row, column]."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)
