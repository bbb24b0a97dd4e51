"""Earthquake records and noise correlations, brought to one form for measurement."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import fft

from waveinv._arrays import Floats
from waveinv._globs import expand_paths
from waveinv.errors import InputError
from waveinv.measuring.job import MeasureJob
from waveinv.measuring.reference import WAVE_OF
from waveinv.measuring.train import WaveTrain
from waveinv.records.dataset import Dataset
from waveinv.records.geometry import Arc, great_circle
from waveinv.records.record import Record, Rejection
from waveinv.records.signals.band import band_edges, band_gain
from waveinv.records.signals.files import load_waveforms
from waveinv.records.stations.receiver import Receiver

if TYPE_CHECKING:
    from obspy import Trace

#: How far the filters reach beyond the longest and the shortest period that are asked for.
LONGER, SHORTER = 2.0, 1.2
_EARTHQUAKE_KM_S, _NOISE_KM_S = (5.2, 2.5), (5.2, 1.5)
_MOST_SAMPLES = 200_000


@dataclass(frozen=True, eq=False)
class Signal:
    """A wave train, free of the instrument. `record` is None for a noise correlation."""

    id: str
    codes: str
    wave: str
    train: WaveTrain
    origin: datetime = datetime(1970, 1, 1, tzinfo=UTC)
    record: Record | None = None
    notes: tuple[str, ...] = ()

    def instrument_delay_s(self, period_s: Floats) -> Floats:
        """−d(phase)/dω of a response that the record still had; 0 if it came deconvolved."""
        if self.record is None or self.record.response is None:
            return np.zeros(len(period_s))
        above, below = (self.record.response(side / period_s) for side in (1.01, 0.99))
        return -np.angle(above / below) * period_s / (2 * np.pi * 0.02)


def band_mhz(job: MeasureJob) -> tuple[float, float]:
    return 1000 / (LONGER * job.periods_s[-1]), 1000 * SHORTER / job.periods_s[0]


def _interval_s(job: MeasureJob) -> float:
    return job.periods_s[0] / 5


def _window_s(distance_km: float, speeds: tuple[float, float], dt_s: float) -> tuple[float, float]:
    first, last = distance_km / speeds[0], max(distance_km / speeds[1], distance_km / 9 + dt_s)
    if last > _MOST_SAMPLES * dt_s:
        raise InputError(
            f"periods_s: {5 * dt_s:g} s is too short for a path of {distance_km:.0f} km, which"
            f" would take over {_MOST_SAMPLES} samples; leave out the shortest periods"
        )
    return first, last


def read_earthquake(table: Dataset, job: MeasureJob) -> list[Signal | Rejection]:
    source, dt_s = table.source(), _interval_s(job)

    def window_s(arc: Arc) -> tuple[float, float]:
        return _window_s(arc.distance_km, job.filter.group_km_s or _EARTHQUAKE_KM_S, dt_s)

    records, rejections = table.read(
        source, components=job.components, band_mhz=band_mhz(job), dt_s=dt_s, window_s=window_s
    )
    found: list[Signal | Rejection] = [Rejection(r.id, _in_own_terms(r.reason)) for r in rejections]
    for record in records:
        arc = great_circle(source, record.receiver)
        skipped = max(int((-3 * job.periods_s[-1] - record.start_s) / dt_s), 0)
        start_s = record.start_s + skipped * dt_s
        train = WaveTrain(arc.distance_km, start_s, dt_s, record.samples[skipped:], window_s(arc))
        if record.response is not None:
            train = train.with_spectrum(train.spectrum / record.response(train.f_hz))
        notes = tuple(note for note in record.notes if not note.startswith("narrow-band"))
        wave = WAVE_OF[record.component]
        found.append(Signal(record.id, record.id, wave, train, source.time, record, notes))
    return found


def _in_own_terms(reason: str) -> str:
    """The band and the window of a rejection follow from other keys in this job."""
    if "Nyquist" in reason:
        return "its samples are too far apart for the shortest of periods_s; leave that out"
    return f"{reason} (filter.group_km_s sets the window)" if "window" in reason else reason


def read_correlations(table: Dataset, job: MeasureJob) -> list[Signal | Rejection]:
    found: list[Signal | Rejection] = []
    for name, trace in _named_traces(table.waveforms):
        if "sac" not in trace.stats:
            raise InputError(
                f"{name}: records without an event are noise correlations, which must be SAC;"
                " for an earthquake, give its event or fault"
            )
        try:
            found.append(_correlation(name, trace, job))
        except InputError as error:
            found.append(Rejection(name, str(error)))
    if not found:
        raise InputError("waveforms: there are no traces; give at least one")
    return found


def _named_traces(waveforms: Any) -> Iterator[tuple[str, Trace]]:
    """A correlation's codes name only one of its stations, so it goes by its file's name."""
    if isinstance(waveforms, str | os.PathLike):
        for path in expand_paths(waveforms):
            yield from ((path.name, trace) for trace in load_waveforms(path)[0])
    elif isinstance(waveforms, list | tuple):
        for item in waveforms:
            yield from _named_traces(item)
    else:
        yield from ((trace.id, trace) for trace in load_waveforms(waveforms)[0])


def _correlation(name: str, trace: Trace, job: MeasureJob) -> Signal:
    header, dt_s = trace.stats.sac, _interval_s(job)
    component = trace.stats.channel[-1:].upper() or job.components
    if component not in list(job.components):
        raise InputError(
            f"its channel is {trace.stats.channel!r}, and components is {job.components!r};"
            " the last letter of kcmpnm must be one of them"
        )
    start_s = _first_lag_s(trace)
    if header.get("evdp", 0) > 0 and start_s > -0.25 * len(trace) * trace.stats.delta:
        raise InputError(
            "it is one-sided and has a source depth, like an earthquake record; give its event,"
            " or unset evdp if it is a correlation"
        )
    if band_edges(band_mhz(job))[1] > 500 / trace.stats.delta:
        raise InputError(_in_own_terms("Nyquist"))
    if not (np.isfinite(trace.data).all() and len(trace) > 1 and np.ptp(trace.data) > 0):
        raise InputError("its samples are constant or not finite; compute it again")
    distance_km = _distance_km(header)
    samples, note = _fold(trace, start_s, job)
    first, last = _window_s(distance_km, job.filter.group_km_s or _NOISE_KM_S, dt_s)
    if len(samples) * dt_s < first + job.periods_s[0]:
        raise InputError(
            f"its lags end at {len(samples) * dt_s:.0f} s, before any wave crosses"
            f" {distance_km:.0f} km; check dist, b and filter.side"
        )
    train = WaveTrain(distance_km, 0.0, dt_s, samples, (first, last))
    return Signal(name, trace.id, WAVE_OF[component], train, notes=(note,))


def _first_lag_s(trace: Trace) -> float:
    """Lag 0 is the origin time, or else the reference time. ObsPy's trim leaves b stale."""
    from obspy.io.sac.util import SacHeaderTimeError, get_sac_reftime

    header = trace.stats.sac
    try:
        begin_s = trace.stats.starttime - get_sac_reftime(header)
    except SacHeaderTimeError:
        begin_s = header.get("b", 0.0)
    return float(begin_s - header.get("o", 0.0))


def _distance_km(header: Any) -> float:
    distance_km = float(header.get("dist", 0.0))
    if distance_km <= 0 and all(key in header for key in ("evla", "evlo", "stla", "stlo")):
        ends = (Receiver("", end, header[f"{end}la"], header[f"{end}lo"]) for end in ("ev", "st"))
        distance_km = great_circle(*ends).distance_km
    if not 0 < distance_km < 20_100:
        raise InputError("its header gives no distance; set dist in km, or evla, evlo, stla, stlo")
    return distance_km


def _fold(trace: Trace, start_s: float, job: MeasureJob) -> tuple[Floats, str]:
    """The chosen side, resampled from lag 0. Lag 0 need not fall on a sample."""
    from scipy import signal

    delta, dt_s, side = trace.stats.delta, _interval_s(job), job.filter.side
    reach = {"causal": start_s + (len(trace) - 1) * delta, "acausal": -start_s}
    reach["both"] = min(reach.values())
    if side == "both" and reach["both"] < 0.5 * max(reach.values()):
        side = "causal" if reach["causal"] > reach["acausal"] else "acausal"
    count = int(np.clip(reach[side] / dt_s, 1, _MOST_SAMPLES))
    span_s = max(abs(reach["causal"]), abs(reach["acausal"]), len(trace) * delta)
    if span_s > 10 * len(trace) * delta:
        raise InputError(f"its first lag is {start_s:.0f} s; put lag 0 at the reference time, or o")
    size = fft.next_fast_len(int(4 * span_s / delta), real=True)
    f_hz = fft.rfftfreq(size, delta)
    spectrum = fft.rfft(signal.detrend(trace.data.astype(float)), size)
    spectrum *= np.exp(-2j * np.pi * f_hz * start_s) * band_gain(1000 * f_hz, (1e-6, 400 / dt_s))
    spectrum = {"causal": spectrum, "acausal": spectrum.conj(), "both": spectrum.real}[side]
    samples = 2 / size * signal.czt(spectrum, count, np.exp(2j * np.pi * f_hz[1] * dt_s)).real
    return samples, "both sides averaged" if side == "both" else f"{side} side only"
