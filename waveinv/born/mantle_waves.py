"""A record's mantle waves and their synthetics, filtered and windowed alike."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import fft

from waveinv._arrays import Complexes, Floats
from waveinv.born.forward import Path
from waveinv.records.geometry import great_circle
from waveinv.records.record import Record
from waveinv.records.windowed import WindowedRecord, samples_at
from waveinv.synthetics.seismograms import filter_sum


def taper_gain(f_mhz: Floats, band_mhz: tuple[float, float]) -> Floats:
    """Cosine tapers over the lowest and highest third of the band: 2–3 and 4–5 mHz of 2–5."""
    low, high = band_mhz
    ramp = 3 * np.minimum(f_mhz - low, high - f_mhz) / (high - low)
    return np.sin(np.pi / 2 * np.clip(ramp, 0, 1)) ** 2


def ringing_s(band_mhz: tuple[float, float]) -> float:
    """One over the width of the filter's tapers."""
    return 3e3 / (band_mhz[1] - band_mhz[0])


#: Its filter is the gain, at frequencies in mHz, from ground displacement to the data.
OrbitRecord = WindowedRecord[Callable[[Floats], Complexes]]


def window_orbits(
    record: Record, band_mhz: tuple[float, float], window_s: tuple[float, float]
) -> OrbitRecord:
    """As much of the window as the record holds."""
    (start, end), dt_s, ringing = window_s, record.dt_s, ringing_s(band_mhz)
    first = np.ceil(max(start, record.start_s) / dt_s - 1e-6)
    time = dt_s * np.arange(first, int(min(end, record.end_s) / dt_s + 1e-6) + 1)
    inside = np.minimum(time - time[0], time[-1] - time) + dt_s
    window = np.sin(np.pi / 2 * np.minimum(5 * inside / ringing, 1)) ** 2
    length = fft.next_fast_len(len(record.samples) + int(4 * ringing / dt_s), real=True)
    data = window * samples_at(record, time, partial(taper_gain, band_mhz=band_mhz), length)
    arc, gain = great_circle(record.source, record.receiver), partial(_gain, record, band_mhz)
    return WindowedRecord(record, arc, band_mhz, window_s, time, window, data, gain)


def _gain(record: Record, band_mhz: tuple[float, float], f_mhz: Floats) -> Complexes:
    gain = taper_gain(f_mhz, band_mhz).astype(complex)
    if record.response is not None:
        passed = gain != 0
        gain[passed] *= record.response(f_mhz[passed] / 1e3)
    return gain


@dataclass(frozen=True, eq=False)
class MantleWaves:
    """A record with the path that gives its synthetics.

    Screening sets `noise`, the root mean square between the packets, and names the `orbits`.
    """

    windowed: OrbitRecord
    path: Path
    averaged: bool = False
    noise: float = 0.0
    orbits: str = ""

    @property
    def record(self) -> Record:
        return self.windowed.record

    @property
    def data(self) -> Floats:
        return self.windowed.data

    @property
    def ringing_s(self) -> float:
        return ringing_s(self.windowed.band_mhz)

    @property
    def station(self) -> str:
        return f"{self.record.receiver.network}.{self.record.receiver.station}"

    def synthetics(self, x: Floats, *, partials: bool = False) -> Floats:
        """Rows that compare with `data`: the synthetic, then any partial derivatives."""
        windowed, dt_s = self.windowed, self.record.dt_s
        first, margin = round(windowed.time_s[0] / dt_s), int(3 * self.ringing_s / dt_s)
        stop = first + len(windowed.time_s)
        rows = self.path.seismograms(
            x, dt_s, stop + margin, averaged=self.averaged, partials=partials
        )
        return windowed.window * filter_sum(rows, dt_s, windowed.filter, margin)[:, first:stop]

    @cached_property
    def start(self) -> Floats:
        """The synthetic of the starting model."""
        return self.synthetics(np.zeros(len(self.path.multiplets.harmonic)))[0]

    def cut(self, end_s: float) -> MantleWaves:
        band_mhz, start_s = self.windowed.band_mhz, self.windowed.window_s[0]
        return replace(self, windowed=window_orbits(self.record, band_mhz, (start_s, end_s)))

    def with_note(self, note: str) -> MantleWaves:
        return replace(self, windowed=self.windowed.with_note(note))
