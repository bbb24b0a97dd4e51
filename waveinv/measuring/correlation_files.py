"""Noise correlations in SAC or as text, and what their files say of them."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from waveinv import _text
from waveinv._arrays import Floats
from waveinv._files import read_bytes, read_text
from waveinv._globs import expand_paths
from waveinv.errors import InputError
from waveinv.records.signals.files import load_waveforms

if TYPE_CHECKING:
    from obspy import Trace

_DISTANCE = re.compile(
    r"^\W*dist(?:ance)?(?:[ _(\[]+(km|m)[)\]]?)?\s*[=:]\s*(\d+\.?\d*)(?![\d,.]\d) *(km|m)?\b",
    re.IGNORECASE | re.MULTILINE,
)
#: Printed lags may be off an even grid by this share of a step.
_UNEVEN = 0.26


@dataclass(frozen=True, eq=False)
class Correlation:
    """What a file does not say is None or empty. `ends` are latitude and longitude, twice."""

    name: str
    samples: Floats
    dt_s: float | None = None
    first_lag_s: float | None = None
    distance_km: float | None = None
    ends: tuple[float, ...] = ()
    codes: str = "..."
    has_depth: bool = False


def load_correlations(waveforms: Any) -> Iterator[Correlation]:
    """A correlation's codes name only one of its stations, so it goes by its file's name."""
    if isinstance(waveforms, str | os.PathLike):
        for path in expand_paths(waveforms):
            if _is_table(path):
                yield _from_text(path)
                continue
            with warnings.catch_warnings():
                # ObsPy rounds a spacing such as 0.49999997 s to the microsecond, which is harmless.
                warnings.filterwarnings("ignore", ".*Sample spacing read from SAC file")
                traces = load_waveforms(path)[0]
            yield from (_from_sac(path.name, trace) for trace in traces)
    elif isinstance(waveforms, list | tuple):
        for item in waveforms:
            yield from load_correlations(item)
    elif isinstance(waveforms, np.ndarray):
        yield _from_columns("array", np.asarray(waveforms, float).reshape(len(waveforms), -1), [])
    else:
        yield from (_from_sac(trace.id, trace) for trace in load_waveforms(waveforms)[0])


def _from_sac(name: str, trace: Trace) -> Correlation:
    """Other formats say nothing of the lags or the stations."""
    samples = np.ma.filled(trace.data.astype(float), np.nan)
    if "sac" not in trace.stats:
        return Correlation(name, samples, trace.stats.delta, codes=trace.id)
    header, keys = trace.stats.sac, ("evla", "evlo", "stla", "stlo")
    ends = tuple(float(header[key]) for key in keys) if set(keys) <= set(header) else ()
    return Correlation(
        name,
        samples,
        trace.stats.delta,
        _first_lag_s(trace),
        float(header["dist"]) if header.get("dist", 0) > 0 else None,
        ends if ends[:2] != ends[2:] else (),
        trace.id,
        header.get("evdp", 0) > 0,
    )


def _first_lag_s(trace: Trace) -> float:
    """Lag 0 is the origin time, or else the reference time. ObsPy's trim leaves b stale."""
    from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

    header = trace.stats.sac
    try:
        begin_s = trace.stats.starttime - get_sac_reftime(header)
    except SacHeaderTimeError:
        begin_s = header.get("b", 0.0)
    return float(begin_s - header.get("o", 0.0))


def _is_table(path: Path) -> bool:
    """Text, but for the alphanumeric forms of waveforms, of which SAC's has -12345 for unset."""
    head = read_bytes(path, 2000)
    if re.search(rb"-12345[. ]|^(TIMESERIES|WID2|BEGIN GSE)", head, re.MULTILINE):
        return False
    return not re.search(rb"[\x01-\x08\x0e-\x19]|\0\0\0\0", head)


def _from_text(path: Path) -> Correlation:
    text = read_text(path)
    lines = _text.content_lines(text, path)
    titles = _text.titles(lines)
    rows = _text.number_rows(lines[len(titles) :], path)
    values = [_text.numbers(cells) for _, cells in rows]
    if len(values) < 8:
        raise InputError(f"{path}: has under 8 samples; give SAC, or rows of lag and amplitude")
    # In Yao's form, two rows of longitude, latitude and perhaps height come before lag 0.
    placed = len(values[2]) == 3 and values[2][0] == 0 and all(len(row) > 1 for row in values[:2])
    placed = placed and not (values[3] and np.allclose(values[1][0], -values[3][0]))
    ends = tuple(value for row in values[:2] for value in row[1::-1]) if placed else ()
    for (number, _), row in list(zip(rows, values, strict=True))[2 * placed :]:
        if not row or len(row) != len(values[2]):
            raise InputError(f"{path}, line {number}: expected numbers, as many as on other lines")
    names = _text.column_names(titles[-1][1]) if titles else []
    names = ["lag", "causal", "acausal"] if placed else names
    try:
        found = _from_columns(path.name, np.array(values[2 * placed :]), names)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    distance_km = None
    if (stated := _DISTANCE.search(text)) and (unit := stated[1] or stated[3]):
        distance_km = float(stated[2]) / (1000 if unit.lower() == "m" else 1)
    return Correlation(path.name, found.samples, found.dt_s, found.first_lag_s, distance_km, ends)


def _from_columns(name: str, table: Floats, names: list[str]) -> Correlation:
    if table.shape[1] == 1:
        if len(names) > 1 or np.all(np.diff(table[:, 0]) > 0):
            raise InputError("it has a column of lags but none of amplitudes; add that")
        return Correlation(name, table[:, 0])
    if table.shape[1] != 2 and (table.shape[1] != 3 or names[1:] != ["causal", "acausal"]):
        raise InputError(
            f"there are {table.shape[1]} columns; give lag and amplitude, or three under the titles"
            " lag, causal and acausal"
        )
    lag, samples = table[:, 0], table[:, 1]
    if names and names[0].endswith("_ms"):
        lag = lag / 1000
    if table.shape[1] == 3:
        if lag[0] != 0:
            raise InputError("the lags of a causal and an acausal column must start at 0")
        lag, samples = np.r_[-lag[:0:-1], lag], np.r_[table[:0:-1, 2], samples]
    even, dt_s = np.linspace(lag[0], lag[-1], len(lag), retstep=True)
    if not (dt_s > 0 and np.abs(lag - even).max() < _UNEVEN * dt_s):
        raise InputError("the lags, in the first column, must rise in even steps; resample them")
    return Correlation(name, samples, float(dt_s), float(lag[0]))
