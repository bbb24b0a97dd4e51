"""A reference model's overtones, fitted together with the fundamental mode.

Love overtones arrive with the fundamental mode, so no window parts them. Their shape is known well
enough, but their timing is not: each passes through a short filter whose taps are unknown. The taps
have about the mean and the covariance of a random delay, so that the model's phase is believed at
long periods and ignored at short ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from waveinv._arrays import Complexes, Floats
from waveinv.measuring.train import Train, spectra_at

#: The doubt in an overtone's travel time, and in its size beside the fundamental mode.
_TIME_DOUBT, _SIZE_DOUBT = 0.02, 0.3
_MOST_TAPS = 12


class Fit(NamedTuple):
    """The overtones' spectrum, and its slopes by the terms of the fundamental mode.

    `lost` is the part of those terms' normal matrix that goes because the taps can imitate them.
    """

    spectrum: Complexes
    slopes: Complexes
    lost: Floats


class Overtones:
    """Of `branches`, at even frequencies. `fundamental` is the spectrum of the first of them."""

    def __init__(self, branches: Sequence[Train], f_hz: Floats, travel_s: float) -> None:
        spectra, doubt_s = spectra_at(branches, f_hz), _TIME_DOUBT * travel_s
        # Taps are under a period apart, out to twice the doubt.
        lag = np.linspace(-2, 2, 2 * min(int(np.ceil(3 * doubt_s * f_hz[-1])), _MOST_TAPS) + 1)
        chance = np.exp(-0.5 * lag**2)
        chance /= chance.sum()
        shifts = np.exp(-2j * np.pi * doubt_s * np.outer(f_hz, lag))
        mean = shifts @ chance
        taps = np.sqrt(2 * chance) * (shifts - (1 - _SIZE_DOUBT) * mean[:, None])
        self.fundamental, self._mean = spectra[0], mean * spectra[1:].sum(axis=0)
        self._design = np.hstack([spectrum[:, None] * taps for spectrum in spectra[1:]])

    def fit(self, spectrum: Complexes, wave: Complexes, weight: Floats, rows: Complexes) -> Fit:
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
        return Fit(size * self._mean + found[:, 0], -found[:, 1:], lost)
