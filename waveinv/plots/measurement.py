"""The frequency–time image of each path, and the curves between pairs of stations."""

import re
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from waveinv.measuring.group_velocity import PathCurve
from waveinv.measuring.measurement import Measurements
from waveinv.measuring.two_station import PairCurve
from waveinv.plots.depth import length
from waveinv.plots.style import FINAL, OBSERVED, OTHER, Figures, grid


def figures(measurements: Measurements) -> Figures:
    paths = {_file_name(path.id): partial(_path, path) for path in measurements.paths}
    return {**paths, **{_file_name(pair.id): partial(_pair, pair) for pair in measurements.pairs}}


def _file_name(name: str) -> str:
    return re.sub(r"[^\w.~-]", "_", name).lstrip(".")


def _period_axis(axes: Any) -> None:
    axes.set(xscale="log", xlabel="period, s")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _path(path: PathCurve) -> Figure:
    figure, ((left, right),) = grid(1, 2, 8.5, 5, width_ratios=(4, 1), sharey=True)
    picture = path.picture
    style = {"cmap": "Blues", "vmin": 0, "vmax": 1.3, "shading": "gouraud"}
    mesh = left.pcolormesh(picture.period_s, picture.group_km_s, picture.amplitude**2, **style)
    bar = figure.colorbar(mesh, ax=right, label="power, relative to each filter's peak")
    bar.ax.set_ylim(0, 1)
    ridge = "ridge, at instantaneous period"
    left.plot(picture.ridge_period_s, picture.ridge_km_s, color=OBSERVED, label=ridge)
    marks = {"fmt": "o", "color": FINAL, "ms": 4, "mec": "white", "mew": 0.6}
    picks = f"picks: {path.method}"
    left.errorbar(path.period_s, path.group_km_s, path.error_km_s, label=picks, **marks)
    if np.isfinite(path.phase_km_s).any():
        marks |= {"fmt": "s", "color": OTHER}
        phase = path.phase_km_s, path.phase_error_km_s
        left.errorbar(path.period_s, *phase, label="phase velocity", **marks)
    _period_axis(left)
    left.set(xlim=picture.period_s[[0, -1]], ylim=picture.group_km_s[[0, -1]])
    title = f"{path.id}: {path.wave.title()} wave, {length(path.distance_km)}"
    left.set(ylabel="velocity, km/s", title=title)
    left.legend(loc="lower right", frameon=True)
    trains = [("record", path.train, "0.6")]
    trains += [("cleaned", path.match.cleaned, FINAL)] if path.match else []
    for label, train, colour in trains:
        shown = (train.times_s > train.window_s[0]) & (train.times_s < train.window_s[1])
        speeds = path.distance_km / train.times_s[shown]
        right.plot(train.samples[shown], speeds, color=colour, lw=0.7, label=label)
    right.set(xticks=[])
    right.legend(loc="upper center", bbox_to_anchor=(0.5, 0), handlelength=1)
    return figure


def _pair(pair: PairCurve) -> Figure:
    figure, (row,) = grid(1, 3, 10, 3.4, sharex=True)
    panels = (
        ("phase velocity, km/s", pair.phase_km_s, pair.phase_error_km_s),
        ("γ, 0.001/km", 1000 * pair.gamma_per_km, 1000 * pair.gamma_error_per_km),
        (
            "1000/Q",
            1000 / pair.q,
            1000 / pair.q * np.abs(pair.gamma_error_per_km / pair.gamma_per_km),
        ),
    )
    for axes, (label, values, errors) in zip(row, panels, strict=True):
        axes.set(ylabel=label, xlim=(pair.period_s[0] / 1.1, pair.period_s[-1] * 1.1))
        axes.errorbar(pair.period_s, values, errors, fmt="o", color=FINAL, ms=4)
        _period_axis(axes)
    figure.suptitle(f"{pair.id}: {pair.wave.title()} wave, {pair.distance_km:.0f} km apart")
    return figure
