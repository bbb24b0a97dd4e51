"""Branch cross-correlation functions, S_m(τ) = ∫ u_m(t) s(t + τ) dt, and their weights."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from waveinv._arrays import Floats
from waveinv._core import branch as core
from waveinv._machine import simd
from waveinv.waveform.forward import Waves
from waveinv.waveform.job import Fit
from waveinv.waveform.target import Target

#: With signal weights, a branch weaker than this share of the strongest is raised no further.
_WEAKEST = 0.15


@dataclass(frozen=True, eq=False)
class Correlator:
    """Matched filters, [branch, sample], with the lag taper W(τ) and each branch's 1/σ."""

    filters: Floats
    taper: Floats
    inverse_sigma: Floats
    dt_s: float

    @staticmethod
    def of(waves: Waves, x: Floats, fit: Fit) -> Correlator:
        """From the branches of the model x. The taper is a cosine squared."""
        filters, dt = waves.branches(x)[: fit.correlations], waves.target.record.dt_s
        strength = np.linalg.norm(filters, axis=1)
        strongest = max(strength.max(initial=0), 1e-300)
        if fit.weights == "signal":
            sigma = np.hypot(strength, _WEAKEST * strongest)
        else:
            sigma = np.full(len(filters), strongest)
        chosen = np.ones(max(len(filters), len(fit.branch_weights)))
        chosen[: len(fit.branch_weights)] = fit.branch_weights
        lags = int(fit.max_lag_s / dt)
        taper = np.cos(np.pi / 2 * dt * np.arange(-lags, lags + 1) / fit.max_lag_s) ** 2
        return Correlator(filters, taper, chosen[: len(filters)] / sigma, dt)

    @cached_property
    def weights(self) -> Floats:
        """The diagonal of Vₙ^(−½), as [branch, lag]."""
        return np.outer(self.inverse_sigma, self.taper)

    @property
    def lag_s(self) -> Floats:
        return self.dt_s * (np.arange(self.weights.shape[1]) - self.weights.shape[1] // 2)

    def correlate(self, traces: Floats) -> Floats:
        """[branch, lag, trace] from [trace, sample]. A peak at positive lag is a late trace."""
        return core.correlate(self.filters, traces, np.full(self.weights.shape, self.dt_s), simd())

    def weigh(self, traces: Floats) -> Floats:
        """[datum, trace]: the weighted correlations, Â or ΔŜ."""
        weighed = core.correlate(self.filters, traces, self.dt_s * self.weights, simd())
        return weighed.reshape(-1, len(traces))

    def expected_misfit(self, target: Target, power: Floats) -> float:
        """The mean of ‖weigh(windowed noise)‖², for stationary noise of the given spectrum."""
        passed = np.abs(fft.rfft(self.filters * target.window, target.period)) ** 2 @ power
        return float(2 * self.dt_s**2 / target.period * passed @ (self.weights**2).sum(axis=1))

    def adjoint(self, rows: Floats) -> Floats:
        """The transpose of `weigh`: [trace, sample] from [datum, trace]."""
        lags, samples = self.weights.shape[1] // 2, self.filters.shape[1]
        shifted = sliding_window_view(np.pad(self.filters, ((0, 0), (lags, lags))), samples, axis=1)
        matrix = self.dt_s * self.weights[..., None] * shifted[:, ::-1]
        return rows.T @ matrix.reshape(-1, samples)
