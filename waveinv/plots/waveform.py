"""The figures of a waveform inversion."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import ndimage
from scipy.signal import resample_poly

from waveinv._arrays import Floats
from waveinv.plots.crust import crust_figures
from waveinv.plots.operators import operator_figures
from waveinv.plots.profiles import profile_figures
from waveinv.plots.style import FINAL, OBSERVED, START, Figures, grid
from waveinv.waveform.result import BranchTraces, PathOutcome, WaveformResult

_RECORDS_A_PAGE = 6

#: A sample whose window is below this has no weight. A taper's end is as low for a sample or two.
_NO_WEIGHT, _LEAST_GAP_SAMPLES = 1e-3, 3

#: Measurements less reliable than this are not drawn.
_RELIABLE = 0.5


def figures(result: WaveformResult) -> Figures:
    fitted = [record for record in result.records if record.traces]
    found: Figures = {}
    for page, first in enumerate(range(0, len(fitted), _RECORDS_A_PAGE), 1):
        records, suffix = fitted[first : first + _RECORDS_A_PAGE], f"_{page}" * (page > 1)
        found[f"waveforms{suffix}"] = partial(_waveforms, records)
        found[f"correlations{suffix}"] = partial(_correlations, records)
    found |= profile_figures(result) | crust_figures(result)
    found["dispersion"] = partial(_dispersion, result)
    table = result.parameters
    return found | operator_figures(
        table.name, table.unit, table.depth_km, result.resolution, result.covariance
    )


def _smooth(time_s: Floats, trace: Floats) -> tuple[Floats, Floats]:
    """Traces are stored at three samples a period, which straight lines would not do justice."""
    fine = np.linspace(time_s[0], time_s[-1], 5 * len(time_s) - 4)
    return fine, resample_poly(trace, 5, 1, window=("kaiser", 6.0), padtype="antireflect")[
        : len(fine)
    ]


def _title(record: PathOutcome) -> str:
    low, high = record.band_mhz or (0, 0)
    verdict = "" if record.verdict == "fitted" else f", {record.verdict}"
    return f"{record.id}, {record.distance_deg:.0f}°, {low:g}–{high:g} mHz{verdict}"


def _waveforms(records: Sequence[PathOutcome]) -> Figure:
    figure, axes = grid(len(records), 2, 13, 0.5 + 2.1 * len(records), sharey="row")
    for row, record in zip(axes, records, strict=True):
        traces = record.traces
        assert traces is not None
        peak = np.abs(traces.observed).max()
        scale, unit = (1e3, "mm") if peak > 1e-4 else (1e6, "µm")
        scale, unit = (scale, unit) if traces.unit == "m" else (1, "as recorded")
        panels = (
            ("before", traces.start, record.variance_reduction_start, START),
            ("after", traces.synthetic, record.variance_reduction, FINAL),
        )
        for panel, (when, synthetic, fit, colour) in zip(row, panels, strict=True):
            panel.plot(*_smooth(traces.time_s, scale * traces.observed), color=OBSERVED)
            panel.plot(*_smooth(traces.time_s, scale * synthetic), color=colour)
            panel.set_title(
                f"{record.event}  {_title(record)}" if when == "before" else "", loc="left"
            )
            text, unscaled = f"variance reduction {fit:.2f}", record.variance_reduction_unscaled
            if when == "after" and unscaled is not None:
                text += f" ({unscaled:.2f} without the amplitude corrections)"
            panel.set_title(text, loc="right", color=colour)
            _shade_gaps(panel, traces)
            panel.margins(x=0)
        row[0].set_ylabel(unit)
    for bottom in axes[-1]:
        bottom.set_xlabel("time after the centroid (s)")
    labels = ["observed", "synthetic before", "synthetic after"]
    if any(record.variance_reduction_unscaled is not None for record in records):
        labels[-1] += ", with the fitted corrections to the source and the amplitude"
    lines = [*axes[0, 0].lines, axes[0, 1].lines[-1]]
    figure.legend(lines, labels, loc="outside lower center", ncols=3)
    return figure


def _shade_gaps(panel: Axes, traces: BranchTraces) -> None:
    for (span,) in ndimage.find_objects(ndimage.label(traces.window < _NO_WEIGHT)[0]):
        if len(time_s := traces.time_s[span]) >= _LEAST_GAP_SAMPLES:
            panel.axvspan(time_s[0], time_s[-1], color="0.9", lw=0, zorder=0)
            panel.text(
                time_s.mean(),
                0.97,
                "no weight",
                transform=panel.get_xaxis_transform(),
                rotation=90,
                ha="center",
                va="top",
                fontsize=8,
                color="0.35",
            )


def _correlations(records: Sequence[PathOutcome]) -> Figure:
    figure, axes = grid(1, len(records), max(3.4 * len(records), 6), 7.5)
    for panel, record in zip(axes[0], records, strict=True):
        traces = record.traces
        assert traces is not None
        sets = (
            (traces.bccf_start, START, "before"),
            (traces.bccf_observed, OBSERVED, "observed"),
            (traces.bccf_synthetic, FINAL, "after"),
        )
        for branch, share in enumerate(traces.branch_share):
            peak = max(np.abs(bccf[branch]).max() for bccf, _, _ in sets) or 1
            for bccf, colour, label in sets:
                lag, curve = _smooth(traces.lag_s, 0.48 * bccf[branch] / peak)
                panel.plot(
                    lag, branch - curve, color=colour, lw=0.9, label=None if branch else label
                )
            poor = traces.branch_verdict[branch] == "poor"
            text = f" {share:.0%}" + "\n poor" * poor
            panel.text(traces.lag_s[-1], branch, text, va="center", fontsize=8, color="0.35")
        count = len(traces.branch_share)
        panel.axvline(0, color="0.8", lw=0.7, zorder=0)
        panel.set(yticks=range(count), ylim=(count - 0.4, -0.6), xlabel="lag (s)")
        panel.set_title(f"{record.event}\n{_title(record)}")
        panel.margins(x=0)
    axes[0, 0].set_ylabel(
        "branch, each scaled to its peak; its share of the energy is at the right"
    )
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _dispersion(result: WaveformResult) -> Figure:
    points = result.dispersion
    waves = sorted(set(points.wave), reverse=True)
    figure, axes = grid(1, max(len(waves), 1), 1 + 5.5 * max(len(waves), 1), 5, sharey=True)
    for panel, wave in zip(axes[0], waves, strict=False):
        for mode in np.unique(points.mode):
            on = (np.array(points.wave) == wave) & (points.mode == mode)
            if on.any():
                panel.plot(points.period_s[on], points.model_phase_km_s[on], color="0.7")
                panel.text(
                    points.period_s[on][-1],
                    points.model_phase_km_s[on][-1],
                    f"{mode}  ",
                    ha="right",
                    va="center",
                    fontsize=8,
                )
            on &= points.reliability > _RELIABLE
            panel.errorbar(
                points.period_s[on],
                points.phase_km_s[on],
                points.phase_error_km_s[on],
                fmt="o",
                markersize=3,
                color=FINAL,
                lw=0.9,
            )
        panel.set(
            xlabel="period (s)",
            title=f"{wave.title()}: model's branches, and points of reliability > {_RELIABLE:g}",
        )
    axes[0, 0].set_ylabel("phase velocity (km/s)")
    return figure
