"""A record as it is fitted: its window, and the filter that treats a synthetic like it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import fft

from waveinv._arrays import Complexes, Floats
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.modes.solver import OMEGA_PER_MHZ
from waveinv.records.geometry import Arc, great_circle
from waveinv.records.record import Record
from waveinv.records.signals.band import band_edges, band_gain

#: The window runs on this long after its slowest arrival, and tapers over TAPER_S outside.
CODA_S, TAPER_S = 100.0, 80.0

#: A gap's error reaches this far beyond it, and is tapered out over TAPER_S more.
_GAP_MARGIN_S = 20.0

#: No frequency is weighted more than this above the one at which an instrument is most sensitive.
_MOST_LEVELLING = 30.0

#: Up to so many frequencies times samples, a matrix product is faster than an FFT.
_LARGEST_MATRIX = 40_000

#: Overtones along the major arc matter from this group velocity down.
_MAJOR_ARC_KM_S = 6.6


def sampling_interval(band_mhz: Sequence[float]) -> float:
    """Three samples to the shortest period that the filter passes, in whole seconds."""
    return float(max(np.floor(1e3 / (3 * band_edges(band_mhz)[1])), 1))


def major_arc_s(arc: Arc) -> float:
    """When waves that crossed other parts of the Earth begin to overlap those of the path."""
    return (2 * np.pi * EARTH_RADIUS_KM - arc.distance_km) / _MAJOR_ARC_KM_S


def flat_window_s(arc: Arc, group_km_s: Sequence[float]) -> tuple[float, float]:
    """The untapered part of the window. It stops short of the major arc, if that leaves any."""
    first, last = arc.distance_km / group_km_s[0], arc.distance_km / group_km_s[1] + CODA_S
    return first, min(last, max(major_arc_s(arc), first + 1))


def window_span_s(arc: Arc, group_km_s: Sequence[float]) -> tuple[float, float]:
    first, last = flat_window_s(arc, group_km_s)
    return max(first - TAPER_S, 0), last + TAPER_S


def _rise(time_s: Floats) -> Floats:
    """0 until −TAPER_S, and 1 from 0 on."""
    return np.cos(np.pi / 2 * np.clip(time_s / TAPER_S, -1, 0)) ** 2


def narrowing_gain(f_mhz: Floats, band_mhz: Sequence[float], wide_mhz: Sequence[float]) -> Floats:
    """The filter that takes a trace from one band to a narrower; a shared corner is left alone."""
    low = band_mhz[0] if band_mhz[0] > wide_mhz[0] else 1e-9
    high = band_mhz[1] if band_mhz[1] < wide_mhz[1] else 1e9
    return band_gain(f_mhz, (low, high))


def _sinusoids(period: int, low: int, high: int, samples: int) -> Floats | None:
    """The inverse transform as a matrix, [(bin, real or imaginary), sample], if that is small."""
    if (high - low) * samples > _LARGEST_MATRIX:
        return None
    angle = 2 * np.pi / period * np.arange(period)
    turns = (
        np.arange(low, high, dtype=np.intc)[:, None] * np.arange(samples, dtype=np.intc) % period
    )
    parts = [values.take(turns) for values in (np.cos(angle), -np.sin(angle))]
    return 2 / period * np.stack(parts, axis=1).reshape(-1, samples)


@dataclass(frozen=True, eq=False)
class Target:
    """`record` was filtered to `full_band_mhz`, and is fitted in `band_mhz`, which may be less.

    A narrow-band instrument's response goes on to the synthetics. If `levelled`, both are then
    weighted so that the parts of the band count as they would in a record of displacement.

    Synthetics are periodic, with a period just long enough that nothing wraps into the window.
    """

    record: Record
    arc: Arc
    full_band_mhz: tuple[float, float]
    band_mhz: tuple[float, float]
    window_s: tuple[float, float]
    time_s: Floats
    window: Floats
    period: int
    first_bin: int
    full_gain: Complexes
    sinusoids: Floats | None
    levelled: bool = True
    _narrower: dict[tuple[float, float], Target] = field(default_factory=dict, init=False)

    @staticmethod
    def of(
        record: Record,
        band_mhz: tuple[float, float],
        group_km_s: Sequence[float],
        arc: Arc | None = None,
    ) -> Target:
        arc, dt = arc or great_circle(record.source, record.receiver), record.dt_s
        first, last = flat_window_s(arc, group_km_s)
        start, end = window_span_s(arc, group_km_s)
        time = dt * np.arange(np.ceil(start / dt), np.floor(end / dt) + 1)
        window = _rise(time - first) * _rise(last - time)
        for gap in record.gaps_s:
            window *= 1 - _rise(time - gap[0] + _GAP_MARGIN_S) * _rise(
                gap[1] + _GAP_MARGIN_S - time
            )

        period_s = max(end - start + 900, end - arc.distance_km / 14 + 300)
        period = fft.next_fast_len(int(period_s / dt), real=True)
        step_mhz = 1e3 / (period * dt)
        low, high = (int(edge / step_mhz) + 1 for edge in band_edges(band_mhz))
        f_mhz = step_mhz * np.arange(low, high)
        gain = band_gain(f_mhz, band_mhz) * np.exp(1j * OMEGA_PER_MHZ * f_mhz * time[0]) / dt
        if record.response is not None:
            gain = gain * record.response(f_mhz / 1e3)
        sinusoids = _sinusoids(period, low, high, len(time))
        return Target(
            record,
            arc,
            band_mhz,
            band_mhz,
            (first, last),
            time,
            window,
            period,
            low,
            gain,
            sinusoids,
        )

    def narrowed(self, low_mhz: float = 0, high_mhz: float = np.inf) -> Target:
        band = (max(low_mhz, self.band_mhz[0]), min(high_mhz, self.band_mhz[1]))
        if band == self.band_mhz:
            return self
        # Every search passes through the same bands, and each filters the record anew.
        if band not in self._narrower:
            self._narrower[band] = replace(self, band_mhz=band)
        return self._narrower[band]

    def noted(self, note: str) -> Target:
        return replace(self, record=replace(self.record, notes=(*self.record.notes, note)))

    def reversed(self) -> Target:
        return replace(self, record=replace(self.record, samples=-self.record.samples))

    @property
    def late_s(self) -> tuple[float, float]:
        """The span of arrival times over which synthetics fade out."""
        return self.time_s[-1] + 300, self.time_s[-1] + 700

    @cached_property
    def omega(self) -> Floats:
        """The frequencies of the full band."""
        bins = self.first_bin + np.arange(len(self.full_gain))
        return 2 * np.pi * bins / (self.period * self.record.dt_s)

    def _weight(self, f_mhz: Floats) -> Floats:
        """The zero-phase filter that data and synthetics both get, beyond the full band's own."""
        weight = narrowing_gain(f_mhz, self.band_mhz, self.full_band_mhz)
        if self.record.response is None or not self.levelled:
            return weight
        size = np.abs(self.record.response(np.clip(f_mhz, *band_edges(self.full_band_mhz)) / 1e3))
        peak = np.abs(self.record.response(np.linspace(*self.full_band_mhz, 30) / 1e3)).max()
        return weight / np.hypot(size / peak, 1 / _MOST_LEVELLING)

    @cached_property
    def gain(self) -> Complexes:
        """At as many of the first frequencies as are needed."""
        f_mhz = self.omega / OMEGA_PER_MHZ
        return (self.full_gain * self._weight(f_mhz))[f_mhz < band_edges(self.band_mhz)[1]]

    @cached_property
    def data(self) -> Floats:
        """The record, filtered and windowed."""
        record = self.record
        samples = record.samples
        if self.band_mhz != self.full_band_mhz or record.response is not None:
            length = fft.next_fast_len(len(samples) + int(4e3 / self.band_mhz[0] / record.dt_s))
            weight = self._weight(1e3 * fft.rfftfreq(length, record.dt_s))
            samples = fft.irfft(fft.rfft(samples, length) * weight, length)
        first = round((self.time_s[0] - record.start_s) / record.dt_s)
        return self.window * samples[first : first + len(self.time_s)]

    def traces(self, spectra: Complexes) -> Floats:
        """Filter and window spectra of ground displacement, whose last axis is frequency."""
        used = len(self.gain)
        if self.sinusoids is not None:
            parts = np.multiply(spectra[..., :used], self.gain, order="C").view(np.float64)
            traces = parts.reshape(-1, 2 * used) @ self.sinusoids[: 2 * used] * self.window
            return traces.reshape(*spectra.shape[:-1], -1)
        padded = np.zeros((*spectra.shape[:-1], self.period // 2 + 1), dtype=np.complex128)
        padded[..., self.first_bin : self.first_bin + used] = spectra[..., :used] * self.gain
        return fft.irfft(padded, self.period)[..., : len(self.time_s)] * self.window

    def power(self, trace: Floats) -> Floats:
        """The spectrum of the stationary process of which a windowed trace is a sample.

        Its mean over all frequencies is the variance.
        """
        return self.smoothed(np.abs(fft.rfft(trace, self.period)) ** 2 / np.sum(self.window**2))

    def smoothed(self, periodogram: Floats) -> Floats:
        """Averaged over a tenth of the band either side."""
        bins = 1e-4 * (self.band_mhz[1] - self.band_mhz[0]) * self.period * self.record.dt_s
        kernel = np.hanning(2 * int(max(bins, 2)) + 3)
        return np.convolve(periodogram, kernel / kernel.sum(), "same")

    def carried_noise(self, pull: Floats, power: Floats) -> Floats:
        """The covariance of pull @ (window × noise), for noise of the given spectrum."""
        spectra = fft.rfft(pull * self.window, self.period) * np.sqrt(2 * power / self.period)
        return (spectra @ spectra.conj().T).real

    def independent(self, power: Floats) -> float:
        """2 B T: how many independent values a windowed trace of this spectrum holds."""
        bandwidth = power.sum() ** 2 / max(np.sum(power**2), 1e-300) / self.period
        return float(max(2 * bandwidth * np.sum(self.window**2), 2))

    @cached_property
    def independent_data(self) -> float:
        """2 B T for the whole band."""
        bandwidth = 1e-3 * (self.band_mhz[1] - self.band_mhz[0]) * self.record.dt_s
        return float(2 * bandwidth * np.sum(self.window**2))

    def variance_reduction(self, synthetic: Floats) -> float:
        return float(1 - np.sum((self.data - synthetic) ** 2) / np.sum(self.data**2))
