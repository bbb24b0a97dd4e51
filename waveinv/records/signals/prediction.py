"""Linear prediction of missing samples, between known ones or beyond them.

The samples are taken to obey Σ a_k x(n − k) = e(n), with white innovations e. The likeliest values
of the missing ones then minimise Σ e², which is a banded least-squares problem.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Bools, Floats

# White noise of this relative size is added, or a synthetic would be predictable to rounding
# error and the problem singular.
_NOISE_FLOOR = 1e-4


@dataclass(frozen=True, eq=False)
class Predictor:
    """Fills the `missing` samples of any series. Time runs along the last axis.

    `coefficients` are the a_k, and `factor` is the Cholesky factor of the normal equations. Each
    row of `steps` is a unit step in the baseline, whose size is estimated and taken out.
    """

    coefficients: Floats
    missing: Bools
    factor: Floats
    steps: Floats

    def fill(self, samples: Floats) -> Floats:
        """Return the samples less their trend and their steps, with the missing ones predicted."""
        level = _without_trend(samples, self.missing, self.steps)
        return level - self.errors(self.innovations(level))

    def innovations(self, samples: Floats) -> Floats:
        """Return e."""
        return _convolve(samples, self.coefficients)

    def errors(self, innovations: Floats) -> Floats:
        """Return what `fill` would take from a complete series that had these innovations."""
        errors = self._in_holes(innovations)
        if len(self.steps):
            steps = self.steps - self._in_holes(self.innovations(self.steps))
            errors += innovations @ np.linalg.pinv(self.innovations(steps)) @ steps
        return errors

    def _in_holes(self, innovations: Floats) -> Floats:
        """Return the series, zero where samples are known, that best explains the innovations."""
        from scipy import linalg

        right = _convolve(innovations[..., ::-1], self.coefficients)[..., ::-1][..., self.missing]
        series = np.zeros_like(innovations)
        series[..., self.missing] = linalg.cho_solve_banded((self.factor, True), right.T).T
        return series


def fit_predictor(
    samples: Floats, missing: Bools, steps_at: Sequence[int], order: int
) -> Predictor:
    """Learn from the known samples, which are taken to follow a stretch of zeros.

    `steps_at` are indices of missing samples across which the baseline may jump.
    """
    from scipy import linalg

    steps = (np.arange(len(samples)) > np.array(steps_at)[:, None]).astype(float)
    coefficients = _burg(_without_trend(samples, missing, steps), missing, order)
    factor = linalg.cholesky_banded(_normal_bands(coefficients, missing), lower=True)
    return Predictor(coefficients, missing, factor, steps)


def _without_trend(samples: Floats, missing: Bools, steps: Floats) -> Floats:
    """Take out the line and the steps that fit best, and put zero in the holes."""
    basis = np.vstack([np.ones(len(samples)), np.linspace(-1, 1, len(samples)), steps])
    sizes = np.linalg.lstsq(basis[:, ~missing].T, samples[~missing], rcond=None)[0]
    return np.where(missing, 0.0, samples - sizes @ basis)


def _burg(samples: Floats, missing: Bools, order: int) -> Floats:
    """Burg's recursion on all runs of known samples at once, while half of them can take part."""
    noise = np.random.default_rng(0).standard_normal(len(samples))
    forward = backward = samples + _NOISE_FLOOR * (samples.std() or 1.0) * noise
    known, coefficients = ~missing, np.ones(1)
    fewest = 0.5 * np.count_nonzero(known)
    for _ in range(order):
        known = known[1:] & known[:-1]
        if np.count_nonzero(known) <= fewest:
            break
        forward, backward = forward[1:] * known, backward[:-1] * known
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        coefficients = np.append(coefficients, 0.0)
        coefficients = coefficients + reflection * coefficients[::-1]
    return coefficients


def _normal_bands(coefficients: Floats, missing: Bools) -> Floats:
    """Return the lower bands of AᵀA among the missing samples, where e = A x."""
    order, index = len(coefficients) - 1, np.flatnonzero(missing)
    # sums[lag, n] is Σ a_k a_(k + lag) for k up to n; it stops short at the series' end.
    shifted = np.lib.stride_tricks.sliding_window_view(
        np.pad(coefficients, (0, order + 1)), order + 1
    )
    sums = np.cumsum(shifted * coefficients, axis=1)
    terms = np.minimum(len(missing) - 1 - index, order)
    bands = np.zeros((min(order + 1, len(index)), len(index)))
    for offset, band in enumerate(bands):
        lag = np.minimum(index[offset:] - index[: len(index) - offset], order + 1)
        band[: len(lag)] = sums[lag, terms[offset:]]
    bands[0] *= 1 + 1e-13
    return bands


def _convolve(samples: Floats, coefficients: Floats) -> Floats:
    from scipy import signal

    kernel = coefficients.reshape((1,) * (samples.ndim - 1) + (-1,))
    return signal.fftconvolve(samples, kernel, axes=-1)[..., : samples.shape[-1]]
