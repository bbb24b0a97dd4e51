"""The form to which all records are brought for measurement, and how an earthquake's get it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from waveinv._arrays import Floats
from waveinv.errors import InputError
from waveinv.measuring.job import MeasureJob
from waveinv.measuring.reference import WAVE_OF
from waveinv.measuring.train import WaveTrain
from waveinv.records.dataset import Dataset
from waveinv.records.events.source import Source
from waveinv.records.geometry import Arc, great_circle
from waveinv.records.record import Record, Rejection

#: How far the filters reach beyond the longest and the shortest period that are asked for.
LONGER, SHORTER = 2.0, 1.2
MOST_SAMPLES = 200_000
TOO_COARSE = "its samples are too far apart for the shortest of periods_s; leave that out"
_EARTHQUAKE_KM_S = 5.2, 2.5


@dataclass(frozen=True, eq=False)
class Signal:
    """A wave train, free of the instrument. `record` is None for a noise correlation.

    A correlation has the two letters of its `components`. `ends` are the latitude and longitude
    of the source and then of the station.
    """

    id: str
    codes: str
    wave: str
    train: WaveTrain
    origin: datetime = datetime(1970, 1, 1, tzinfo=UTC)
    record: Record | None = None
    notes: tuple[str, ...] = ()
    ends: tuple[float, ...] = (np.nan,) * 4
    components: str = ""

    def instrument_delay_s(self, period_s: Floats) -> Floats:
        """−d(phase)/dω of a response that the record still had; 0 if it came deconvolved."""
        if self.record is None or self.record.response is None:
            return np.zeros(len(period_s))
        above, below = (self.record.response(side / period_s) for side in (1.01, 0.99))
        return -np.angle(above / below) * period_s / (2 * np.pi * 0.02)


def band_mhz(job: MeasureJob) -> tuple[float, float]:
    return 1000 / (LONGER * job.periods_s[-1]), 1000 * SHORTER / job.periods_s[0]


def interval_s(job: MeasureJob) -> float:
    return job.periods_s[0] / 5


def search_window_s(
    distance_km: float, speeds: tuple[float, float], dt_s: float
) -> tuple[float, float]:
    first, last = distance_km / speeds[0], max(distance_km / speeds[1], distance_km / 9 + dt_s)
    if last > MOST_SAMPLES * dt_s:
        raise InputError(
            f"periods_s: {5 * dt_s:g} s is too short for a path of {distance_km:.0f} km, which"
            f" would take over {MOST_SAMPLES} samples; leave out the shortest periods"
        )
    return first, last


def read_earthquake(table: Dataset, source: Source, job: MeasureJob) -> list[Signal | Rejection]:
    dt_s, components = interval_s(job), job.components or "Z"

    def window_s(arc: Arc) -> tuple[float, float]:
        return search_window_s(arc.distance_km, job.filter.group_km_s or _EARTHQUAKE_KM_S, dt_s)

    records, rejections = table.read(
        source, components=components, band_mhz=band_mhz(job), dt_s=dt_s, window_s=window_s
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
        ends = (
            source.latitude,
            source.longitude,
            record.receiver.latitude,
            record.receiver.longitude,
        )
        found.append(Signal(record.id, record.id, wave, train, source.time, record, notes, ends))
    return found


def _in_own_terms(reason: str) -> str:
    """The band and the window of a rejection follow from other keys in this job."""
    if "Nyquist" in reason:
        return TOO_COARSE
    return f"{reason} (filter.group_km_s sets the window)" if "window" in reason else reason
