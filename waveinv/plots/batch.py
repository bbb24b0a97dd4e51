"""The figures of a batch."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from waveinv.batch.archive import read_member
from waveinv.batch.result import BatchResult
from waveinv.plots.maps import draw_paths, world
from waveinv.plots.style import FINAL, OTHER, START, Figures, grid

_COLOURS = {"converged": OTHER, "poor_fit": "#e69f00", "not_converged": FINAL, "failed": "0.3"}

#: The phase velocities of at most so many paths are drawn, where more reliable than this.
_MOST_PATHS, _RELIABLE = 500, 0.7


def figures(result: BatchResult) -> Figures:
    return {
        name: partial(draw, result)
        for name, draw in (("map", _map), ("fits", _fits), ("dispersion", _dispersion))
    }


def _map(result: BatchResult) -> Figure:
    figure, axes = world()
    placed = [
        (e, o)
        for e, o in zip(result.entries.values(), result.outcomes, strict=True)
        if e["station_position"]
    ]
    if placed:
        ends = (
            np.array([entry[key] for entry, _ in placed])
            for key in ("event_position", "station_position")
        )
        draw_paths(axes, next(ends), next(ends), [_COLOURS[outcome] for _, outcome in placed])
    for outcome, colour in _COLOURS.items():
        axes.plot(
            [],
            [],
            color=colour,
            label=f"{outcome.replace('_', ' ')}: {result.outcomes.count(outcome)}",
        )
    figure.legend(loc="outside lower center", ncols=6)
    return figure


def _fits(result: BatchResult) -> Figure:
    figure, axes = grid(1, 2, 10, 4)
    fits, depths = axes[0]
    entries = [entry for entry in result.entries.values() if not entry["failed"]]
    for key, colour, label in (
        ("variance_reduction_start", START, "before"),
        ("variance_reduction", FINAL, "after"),
    ):
        values = np.clip([entry[key] for entry in entries], -0.5, 1)
        fits.hist(values, np.linspace(-0.5, 1, 31), color=colour, alpha=0.7, label=label)
    fits.set(xlabel="variance reduction", ylabel="paths")
    fits.legend()
    moho = [e["moho_km"] for e in entries if e["status"] == "converged" and e["moho_km"]]
    depths.hist(moho, np.arange(0, 82, 2), color=OTHER)
    depths.set(xlabel="Moho depth of the converged paths (km)")
    return figure


def _dispersion(result: BatchResult) -> Figure:
    entries = [entry for entry in result.entries.values() if entry["status"] == "converged"]
    points = [
        line.split(",")
        for entry in entries[:: len(entries) // _MOST_PATHS + 1]
        for line in read_member(result.folder, entry, ".dispersion.csv").decode().splitlines()[1:]
    ]
    waves = sorted({point[0] for point in points}, reverse=True) or ["rayleigh"]
    figure, axes = grid(1, len(waves), 1.5 + 5.5 * len(waves), 5, sharey=True)
    for panel, wave in zip(axes[0], waves, strict=True):
        rows = np.array([point[1:6] for point in points if point[0] == wave], dtype=float).reshape(
            -1, 5
        )
        mode, period, phase, _, _ = rows[rows[:, 4] > _RELIABLE].T
        for number in np.unique(mode):
            panel.plot(
                period[mode == number], phase[mode == number], ".", ms=3, label=f"{number:.0f}"
            )
        panel.set(xlabel="period (s)", title=f"{wave.title()} waves, reliability > {_RELIABLE:g}")
        if len(mode):
            panel.legend(title="branch", markerscale=3, ncols=2)
    axes[0, 0].set_ylabel("phase velocity (km/s)")
    return figure
