"""A reference model's overtones, fitted together with the fundamental mode.

Love overtones arrive with the fundamental mode, so no window separates them. Their shape is known
well enough, but their timing is not: each passes through a short filter whose taps are unknown. The
taps have about the mean and the covariance of a random delay, so that the model's phase is trusted
at long periods and ignored at short ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from waveinv._arrays import Complexes, Floats
from waveinv.measuring.train import WaveTrain, spectra_at

#: Relative errors of an overtone's travel time, and of its amplitude over the fundamental's.
_TIME_ERROR, _AMPLITUDE_ERROR = 0.02, 0.3
_MOST_TAPS = 12


class OvertoneFit(NamedTuple):
    """The overtones' spectrum, and its derivatives by the coefficients of the fundamental mode.

    `lost` is to be subtracted from the normal matrix of those coefficients: it is the information
    that is lost because the overtones' filters can mimic them.
    """

    spectrum: Complexes
    slopes: Complexes
    lost: Floats


class Overtones:
    """Reference overtones at evenly spaced frequencies. The first branch is the `fundamental`."""

    def __init__(self, branches: Sequence[WaveTrain], f_hz: Floats, travel_s: float) -> None:
        spectra, sigma_s = spectra_at(branches, f_hz), _TIME_ERROR * travel_s
        # Taps are under a period apart, out to two standard errors.
        lag = np.linspace(-2, 2, 2 * min(int(np.ceil(3 * sigma_s * f_hz[-1])), _MOST_TAPS) + 1)
        probability = np.exp(-0.5 * lag**2)
        probability /= probability.sum()
        shifts = np.exp(-2j * np.pi * sigma_s * np.outer(f_hz, lag))
        mean = shifts @ probability
        taps = np.sqrt(2 * probability) * (shifts - (1 - _AMPLITUDE_ERROR) * mean[:, None])
        self.fundamental, self._mean = spectra[0], mean * spectra[1:].sum(axis=0)
        self._design = np.hstack([spectrum[:, None] * taps for spectrum in spectra[1:]])

    def fit(
        self, spectrum: Complexes, wave: Complexes, weight: Floats, rows: Complexes
    ) -> OvertoneFit:
        """Find the overtones in a `spectrum` whose fundamental mode is `wave`.

        `weight` is one over the variance of what is left, relative to that wave, and `rows` holds
        the slopes of ln `wave` by its terms. The record's gain and polarity do not matter.
        """
        polarity = np.copysign(1, (wave[0] * self.fundamental[0].conj()).real)
        size, root = polarity * np.abs(wave).sum() / np.abs(self.fundamental).sum(), np.sqrt(weight)
        adjoint = (self._design * (size * root / wave)[:, None]).conj().T
        normal = linalg.blas.zherk(1.0, adjoint, lower=1) + np.eye(len(adjoint))
        lower = linalg.cholesky(normal, lower=True, check_finite=False)
        targets = root[:, None] * np.column_stack(((spectrum - size * self._mean) / wave - 1, rows))
        half = linalg.solve_triangular(lower, adjoint @ targets, lower=True)
        found = size * self._design @ linalg.solve_triangular(lower, half, lower=True, trans="C")
        lost = (half[:, 1:].conj().T @ half[:, 1:]).real
        return OvertoneFit(size * self._mean + found[:, 0], -found[:, 1:], lost)
