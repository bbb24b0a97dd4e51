"""Smooth curves through noisy spectra: cubic splines in ln f, with a prior on their derivatives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from waveinv._arrays import Floats
from waveinv.inverse.least_squares import appraise, minimise

#: The spacing of the knots, in ln f.
_KNOT_STEP = 0.1
#: Stray waves are counted as lasting this many of the band's middle periods.
_COHERENT_CYCLES = 2.0


class Curvature(NamedTuple):
    """The expected second derivative of a curve in ln f: `at_100_s` · (100 s · f)^`power`.

    It grows toward the short periods that sense the crust, and is never below `least`.
    """

    at_100_s: float
    least: float
    power: float = 2.0


class Splines:
    """`basis` is [frequency, term], on evenly spaced frequencies."""

    def __init__(self, f_hz: Floats) -> None:
        x = np.log(f_hz)
        count = max(int(np.ceil((x[-1] - x[0]) / _KNOT_STEP)), 1)
        self._step = (x[-1] - x[0]) / count
        self._knots = x[0] + self._step * np.arange(-3, count + 4)
        self.basis: Any = self.at(f_hz)
        self.knots_hz = np.exp(self._knots[3:-3])
        #: How many independent values each frequency stands for.
        self.share = _COHERENT_CYCLES * (f_hz[1] - f_hz[0]) / np.sqrt(f_hz[0] * f_hz[-1])

    def at(self, f_hz: Floats) -> Floats:
        """The basis at any frequencies. Beyond the band the splines go on straight."""
        x, splines = np.log(f_hz), BSpline(self._knots, np.eye(len(self._knots) - 4), 3)
        inside = np.clip(x, self._knots[3], self._knots[-4])
        return splines(inside) + (x - inside)[:, None] * splines(inside, 1)

    def penalty(self, order: int, usual: float | Floats) -> Floats:
        """The matrix of ∫ (dⁿs / d(ln f)ⁿ / usual)² d ln f."""
        rows = np.diff(np.eye(self.basis.shape[1]), order, axis=0) / self._step**order
        rows = rows / np.reshape(usual, (-1, 1))
        return self._step * rows.T @ rows

    def curvature_penalty(
        self, curvature: Curvature, scale: float = 1.0, besides: Floats | None = None
    ) -> Floats:
        """The penalty on the curvature of a curve whose size is `scale`.

        The curvature of the spline with coefficients `besides` is allowed too, in quadrature.
        """
        usual = curvature.at_100_s * (100 * self.knots_hz) ** curvature.power
        own = 0.0 if besides is None else np.diff(besides, 2) / self._step**2
        return self.penalty(
            2, np.hypot(scale * np.clip(usual, curvature.least, 1e3 * curvature.at_100_s), own)
        )


@dataclass(frozen=True, eq=False)
class Smoother:
    """Fits `design` @ terms to values of a given variance, with terms @ `penalty` @ terms small."""

    design: Floats
    share: float
    penalty: Floats

    def fit(self, values: Floats, variance: Floats, prior_term: Floats | float = 0.0) -> Floats:
        weighted = self.design.T * (self.share / variance)
        return minimise(weighted @ self.design + self.penalty, weighted @ values + prior_term)

    def error(self, rows: Floats, variance: Floats) -> Floats:
        """The posterior standard error of `rows` @ terms."""
        normal = (self.design.T * (self.share / variance)) @ self.design
        return np.sqrt(np.sum(rows @ appraise(normal, self.penalty).posterior * rows, axis=1))
