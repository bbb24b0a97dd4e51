"""A record and its synthetics, filtered and windowed alike."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from waveinv._arrays import Complexes, Floats
from waveinv.born.forward import Path
from waveinv.records.record import Record
from waveinv.synthetics.seismograms import filter_sum


def taper_gain(f_mhz: Floats, band_mhz: tuple[float, float]) -> Floats:
    """Cosine tapers over the lowest and highest third of the band: 2–3 and 4–5 mHz of 2–5."""
    low, high = band_mhz
    ramp = 3 * np.minimum(f_mhz - low, high - f_mhz) / (high - low)
    return np.sin(np.pi / 2 * np.clip(ramp, 0, 1)) ** 2


@dataclass(frozen=True, eq=False)
class Target:
    """Screening sets `noise`, the root mean square between the packets, and names the `orbits`."""

    record: Record
    path: Path
    band_mhz: tuple[float, float]
    window_s: tuple[float, float]
    averaged: bool = False
    noise: float = 0.0
    orbits: str = ""
    notes: tuple[str, ...] = ()

    @property
    def ringing_s(self) -> float:
        """One over the width of the filter's tapers."""
        return 3e3 / (self.band_mhz[1] - self.band_mhz[0])

    @property
    def station(self) -> str:
        return f"{self.record.receiver.network}.{self.record.receiver.station}"

    @cached_property
    def _span(self) -> slice:
        """The window's samples, counted from the centroid time."""
        record, (start, end) = self.record, self.window_s
        first = int(np.ceil(max(start, record.start_s) / record.dt_s - 1e-6))
        return slice(first, int(min(end, record.end_s) / record.dt_s + 1e-6) + 1)

    @cached_property
    def time_s(self) -> Floats:
        return self.record.dt_s * np.arange(self._span.start, self._span.stop, dtype=float)

    @cached_property
    def window(self) -> Floats:
        time = self.time_s
        inside = np.minimum(time - time[0], time[-1] - time) + self.record.dt_s
        return np.sin(np.pi / 2 * np.minimum(5 * inside / self.ringing_s, 1)) ** 2

    @cached_property
    def data(self) -> Floats:
        samples, dt_s = self.record.samples, self.record.dt_s
        length = fft.next_fast_len(len(samples) + int(4 * self.ringing_s / dt_s), real=True)
        gain = taper_gain(1e3 * fft.rfftfreq(length, dt_s), self.band_mhz)
        first = self._span.start - round(self.record.start_s / dt_s)
        filtered = fft.irfft(fft.rfft(samples, length) * gain, length)
        return self.window * filtered[first : first + len(self.window)]

    def _gain(self, f_mhz: Floats) -> Complexes:
        gain = taper_gain(f_mhz, self.band_mhz).astype(complex)
        if self.record.response is not None:
            passed = gain != 0
            gain[passed] *= self.record.response(f_mhz[passed] / 1e3)
        return gain

    def synthetics(self, x: Floats, *, partials: bool = False) -> Floats:
        """Rows that compare with `data`: the synthetic, then any partial derivatives."""
        dt_s = self.record.dt_s
        margin = int(3 * self.ringing_s / dt_s)
        rows = self.path.seismograms(
            x, dt_s, self._span.stop + margin, averaged=self.averaged, partials=partials
        )
        return self.window * filter_sum(rows, dt_s, self._gain, margin)[:, self._span]

    @cached_property
    def start(self) -> Floats:
        """The synthetic of the starting model."""
        return self.synthetics(np.zeros(len(self.path.multiplets.harmonic)))[0]

    def cut(self, end_s: float, note: str) -> Target:
        return replace(self, window_s=(self.window_s[0], end_s), notes=(*self.notes, note))
