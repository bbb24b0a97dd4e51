"""The wave train on one path, with its spectrum and its analytic signal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from waveinv._arrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class WaveTrain:
    """Samples from `start_s` after the source, and the span in which arrivals are sought."""

    distance_km: float
    start_s: float
    dt_s: float
    samples: Floats
    window_s: tuple[float, float]

    @cached_property
    def times_s(self) -> Floats:
        return self.start_s + self.dt_s * np.arange(len(self.samples))

    @cached_property
    def size(self) -> int:
        """The length of transforms, with room for the filters to ring."""
        return 2 * fft.next_fast_len(len(self.samples), real=True)

    @cached_property
    def f_hz(self) -> Floats:
        return fft.rfftfreq(self.size, self.dt_s)

    @cached_property
    def spectrum(self) -> Complexes:
        """∫ s(t) exp(−iωt) dt, with t counted from the source."""
        return fft.rfft(self.samples, self.size) * self._shift

    @cached_property
    def _shift(self) -> Complexes:
        return self.dt_s * np.exp(-2j * np.pi * self.f_hz * self.start_s)

    def with_spectrum(self, spectrum: Complexes) -> WaveTrain:
        samples = fft.irfft(spectrum / self._shift, self.size)[: len(self.samples)]
        return replace(self, samples=samples)

    def analytic(self, gain: Floats) -> Complexes:
        """The samples through each gain, with their Hilbert transform as the imaginary part."""
        filtered = fft.ifft(2 * self.spectrum / self._shift * gain, self.size)
        return filtered[..., : len(self.samples)]


def spectra_at(trains: Sequence[WaveTrain], f_hz: Floats) -> Complexes:
    """Of trains on the same times, at evenly spaced frequencies; 0 beyond the Nyquist frequency."""
    from scipy.signal import czt

    dt_s, start_s = trains[0].dt_s, trains[0].start_s
    first, step = np.exp(2j * np.pi * dt_s * np.array([f_hz[0], f_hz[0] - f_hz[1]]))
    values = czt([train.samples for train in trains], len(f_hz), step, first) * (f_hz < 0.5 / dt_s)
    return values * dt_s * np.exp(-2j * np.pi * f_hz * start_s)
