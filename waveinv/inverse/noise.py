"""Stationary coloured noise seen through a window, and the errors that it causes."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from waveinv._arrays import Floats


@dataclass(frozen=True, eq=False)
class ColouredNoise:
    """Noise in traces that have been multiplied by `window`.

    Its power spectrum is given at the frequencies of a real FFT of `length` samples, and scaled so
    that its mean over all frequencies is the variance. Estimates of it are averaged over
    neighbouring frequencies with the weights `smoothing`, of which there is an odd number.
    """

    window: Floats
    length: int
    smoothing: Floats

    def power(self, trace: Floats) -> Floats:
        """The spectrum of the process of which a windowed trace is a sample."""
        periodogram = np.abs(fft.rfft(trace, self.length)) ** 2 / np.sum(self.window**2)
        reach = len(self.smoothing) // 2
        smoothed = np.convolve(periodogram, self.smoothing / self.smoothing.sum())
        return smoothed[reach : reach + len(periodogram)]

    def covariance(self, rows: Floats, power: Floats) -> Floats:
        """The covariance of rows @ (window × noise), for noise of the given spectrum."""
        spectra = fft.rfft(rows * self.window, self.length) * np.sqrt(2 * power / self.length)
        return (spectra @ spectra.conj().T).real

    def independent_samples(self, power: Floats) -> float:
        """2 B T: how many independent values a windowed trace of this spectrum holds."""
        bandwidth = power.sum() ** 2 / max(np.sum(power**2), 1e-300) / self.length
        return float(max(2 * bandwidth * np.sum(self.window**2), 2))
