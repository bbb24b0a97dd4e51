"""Paper records, digitised as tables of time and amplitude."""

from __future__ import annotations

import math
import re
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from waveinv._arrays import Floats
from waveinv._files import PathLike, read_text
from waveinv._text import (
    Line,
    Row,
    content_lines,
    find_header,
    named_rows,
    number_rows,
    numbers,
    titles,
)
from waveinv.errors import InputError
from waveinv.records.signals.glitches import runs
from waveinv.records.utc import as_utc

if TYPE_CHECKING:
    from obspy import Trace

_DT_S = 1.0
_FEWEST_POINTS = 4
_DAY_S = 86400.0
_LARGEST_VALUE = 1e12
_HEADINGS = (
    re.compile(r"(t|x|time|seconds?|position)(_.*)?"),
    re.compile(r"(y|amp|amplitude|deflection|displacement)(_.*)?"),
)
_REMARK = re.compile(r"(?<=[\d.\"])[\s,;]+\"?[^\W\d].*")


def load_digitised(
    path: PathLike,
    *,
    id: str,
    start: datetime | str,
    clock_correction_s: float = 0.0,
    drift_s_per_day: float = 0.0,
    paper_speed_mm_per_min: float | None = None,
    polarity: int = 1,
    max_gap_s: float = 30.0,
) -> Trace:
    """Return a digitised record in millimetres, sampled every second of true time.

    The table has two columns: t, and the trace's deflection in mm. t is in seconds of the station's
    clock after `start`, or in mm along the paper if `paper_speed_mm_per_min` is given. Then

        UTC = start + t + clock_correction_s + drift_s_per_day · t / 86400,

    so the correction is the one that holds at `start`, and is positive for a slow clock.
    `id` is NET.STA.LOC.CHA. `polarity` is -1 if positive deflection is down, south or west.
    A cubic spline joins the points; where they are more than `max_gap_s` apart, it is masked.
    """
    from obspy import Trace, UTCDateTime

    header = _codes(id)
    _check_settings(clock_correction_s, drift_s_per_day, paper_speed_mm_per_min, max_gap_s)
    if polarity not in (1, -1):
        raise InputError(f"polarity = {polarity!r}: use 1, or -1 for a reversed trace")
    reference = UTCDateTime(as_utc(start, "start"))
    position, deflection_mm = _read_table(path)
    clock_s = position * (60 / paper_speed_mm_per_min if paper_speed_mm_per_min else 1.0)
    time_s = clock_s + clock_correction_s + drift_s_per_day * clock_s / _DAY_S
    if not _FEWEST_POINTS * _DT_S <= np.ptp(time_s) <= 7 * _DAY_S:
        raise InputError(
            f"{path}: spans {np.ptp(time_s):g} s; the first column must be in seconds, "
            "or in millimetres with paper_speed_mm_per_min"
        )
    if not abs(time_s[0]) <= 366 * _DAY_S:
        raise InputError(
            f"{path}: begins {time_s[0]:g} s after start; count the first column from start"
        )
    samples = _resample(time_s - time_s[0], polarity * deflection_mm, max_gap_s)
    if np.isnan(samples).all():
        raise InputError(f"{path}: the points are too far apart to be joined; raise max_gap_s")
    data = np.ma.masked_invalid(samples) if np.isnan(samples).any() else samples
    trace = Trace(data, header | {"starttime": reference + time_s[0], "delta": _DT_S})
    # The spline hides the rounding of the table, whose steps must not be taken for glitches.
    levels = np.unique(deflection_mm)
    trace.stats.quantum = float(np.diff(levels).min()) if len(levels) > 1 else 0.0
    return trace


def _codes(trace_id: str) -> dict[str, str]:
    codes = trace_id.split(".")
    if len(codes) != 4 or not codes[1] or not codes[3]:
        raise InputError(f"id = {trace_id!r}: write it as NET.STA.LOC.CHA, such as WW.KON..LHZ")
    return dict(zip(("network", "station", "location", "channel"), codes, strict=True))


def _check_settings(correction: float, drift: float, speed: float | None, gap: float) -> None:
    if not math.isfinite(correction):
        raise InputError(f"clock_correction_s = {correction:g}: give a finite number of seconds")
    if not abs(drift) < _DAY_S:
        raise InputError(f"drift_s_per_day = {drift:g}: give the seconds lost in a day")
    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"paper_speed_mm_per_min = {speed:g}: give a positive speed, such as 15")
    if not gap > 0:
        raise InputError(f"max_gap_s = {gap:g}: give a positive number of seconds")


def _named_columns(names: list[str]) -> list[int]:
    """The places of time and amplitude in a header that names each once, or else nothing."""
    found = [[i for i, name in enumerate(names) if mark.fullmatch(name)] for mark in _HEADINGS]
    return [places[0] for places in found] if all(len(places) == 1 for places in found) else []


def _picks_columns(names: list[str]) -> bool:
    return _named_columns(names) not in ([], list(range(len(names))))


def _two_columns(lines: list[Line], path: PathLike) -> list[Row]:
    """A header may pick them from more, in any order. Without one, only words may follow them."""
    top = find_header(lines, _picks_columns)
    if top is not None:
        (_, names), rows = named_rows(lines[top:], path)
        columns = _named_columns(names)
        return [Row(n, [cells[i] for i in columns if i < len(cells)]) for n, cells in rows]
    data = lines[len(titles(lines)) :]
    return number_rows([(number, _REMARK.sub("", line)) for number, line in data], path)


def _read_table(path: PathLike) -> tuple[Floats, Floats]:
    """Read the columns of time and amplitude, under any titles and headings."""
    rows: list[tuple[float, float]] = []
    for number, cells in _two_columns(content_lines(read_text(path), path), path):
        values = numbers(cells)
        if len(values) != 2 or not all(abs(value) < _LARGEST_VALUE for value in values):
            raise InputError(
                f"{path}, line {number}: expected two finite numbers, time and amplitude"
            )
        position, deflection = values
        if rows and position < rows[-1][0]:
            raise InputError(
                f"{path}, line {number}: time runs back from {rows[-1][0]:g} to {position:g}; "
                "correct or delete the point"
            )
        rows.append((position, deflection))
    if len(rows) < _FEWEST_POINTS:
        raise InputError(f"{path}: has {len(rows)} points; give a table of time and amplitude")
    table = np.array(rows)
    return table[:, 0], table[:, 1]


def _resample(time_s: Floats, values: Floats, max_gap_s: float) -> Floats:
    """Return the values at 0, 1, 2, … s, with NaN in the gaps."""
    samples = np.full(int(time_s[-1] / _DT_S + 1e-9) + 1, np.nan)
    for start, last in runs(np.diff(time_s) <= max_gap_s):
        times = time_s[start : last + 1]
        index = np.arange(math.ceil(times[0] / _DT_S), int(times[-1] / _DT_S + 1e-9) + 1)
        if len(index) > 1:
            samples[index] = _through(times, values[start : last + 1], index * _DT_S)
    return samples


def _through(time_s: Floats, values: Floats, wanted_s: Floats) -> Floats:
    """Sample the spline through some points, low-passed if they are closer than the samples."""
    from scipy import interpolate, signal

    steps = np.diff(time_s)
    spacing_s = float(np.median(steps[steps > 0]))
    spline = interpolate.CubicSpline(*_pooled(time_s, values, spacing_s / 4), bc_type="natural")
    factor = min(round(_DT_S / spacing_s), 100)
    if factor <= 1:
        return spline(wanted_s)
    dense = spline(np.linspace(wanted_s[0], wanted_s[-1], factor * (len(wanted_s) - 1) + 1))
    return signal.resample_poly(dense, 1, factor, window=("kaiser", 10.0), padtype="line")


def _pooled(time_s: Floats, values: Floats, width_s: float) -> tuple[Floats, Floats]:
    """Average points that nearly coincide, between which rounding would make a spline swing."""
    starts = [0]
    for index, time in enumerate(time_s):
        if time - time_s[starts[-1]] >= width_s:
            starts.append(index)
    counts = np.diff(starts, append=len(time_s))
    return np.add.reduceat(time_s, starts) / counts, np.add.reduceat(values, starts) / counts
