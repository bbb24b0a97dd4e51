"""What the inversion minimises, and the Gauss–Newton steps that do it.

The objective is Σ N ln(φ + floor) + xᵀΛx, summed over records. φ is a record's misfit over its own
power and N its number of independent data. It is −2 ln of the posterior when each record's noise
level is unknown; its steps are those of damped least squares in which the noise is taken from the
current residual. So damping relaxes by itself as the fit improves, and a record that fits badly
counts for little. With the noise given by hand, each term is N times the misfit over that which
such noise would leave.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from waveinv._arrays import Floats, Ints
from waveinv.inverse.least_squares import (
    Appraisal,
    Inequalities,
    appraise,
    minimise,
    posterior_covariance,
)
from waveinv.waveform.correlation import Correlator
from waveinv.waveform.target import Target

#: No record is trusted to better than 2 %, about the accuracy of travelling waves.
FLOOR = 0.02**2


class Synthetic(Protocol):
    """A target's synthetic, and its derivatives with respect to the unknowns x[columns]."""

    @property
    def target(self) -> Target: ...

    @property
    def columns(self) -> Ints: ...

    def synthetic(self, x: Floats) -> Floats: ...

    def partials(self, x: Floats) -> Floats: ...


_Waves = TypeVar("_Waves", bound=Synthetic)


@dataclass(frozen=True, eq=False)
class Term(Generic[_Waves]):
    """One record's part: its correlations, or with no correlator its waveform itself."""

    waves: _Waves
    correlator: Correlator | None = None

    def weigh(self, traces: Floats) -> Floats:
        return traces.T if self.correlator is None else self.correlator.weigh(traces)

    @cached_property
    def power(self) -> float:
        return max(float(np.sum(self.weigh(self.waves.target.data[None]) ** 2)), 1e-300)

    @cached_property
    def noise_power(self) -> float:
        """The misfit that noise of the record's own spectrum and size would leave."""
        target = self.waves.target
        if self.correlator is None:
            return self.power
        return max(self.correlator.expected_misfit(target, target.power(target.data)), 1e-300)

    @cached_property
    def block(self) -> tuple[Any, Any]:
        """Indices of its unknowns in a vector and in a matrix: slices, if they are consecutive."""
        columns = self.waves.columns
        if columns.tolist() == list(range(len(columns))):
            return (span := slice(len(columns))), (span, span)
        return columns, np.ix_(columns, columns)

    def residual(self, x: Floats) -> Floats:
        return self.weigh((self.waves.target.data - self.waves.synthetic(x))[None])[:, 0]


@dataclass(frozen=True, eq=False)
class State:
    """The objective at a point. `weights` are each record's 1/σ²."""

    x: Floats
    value: float
    residuals: list[Floats]
    weights: Floats


@dataclass(frozen=True, eq=False)
class Objective:
    terms: Sequence[Term]
    penalty: Floats
    bounds: Inequalities
    noise: float | None = None

    def with_waves(self, waves: Sequence[Synthetic]) -> Objective:
        """The same measure of fit, for the waves of another mode solution."""
        terms = [Term(new, term.correlator) for new, term in zip(waves, self.terms, strict=True)]
        return replace(self, terms=terms)

    @cached_property
    def counts(self) -> Floats:
        """Records share much of their error, that of the theory, so n count as √n."""
        counts = np.array([term.waves.target.independent_data for term in self.terms])
        return counts / np.sqrt(len(counts))

    @cached_property
    def _power(self) -> Floats:
        return np.array([t.power if self.noise is None else t.noise_power for t in self.terms])

    def cost(self, misfit: Floats) -> Floats:
        """The records' part, from their misfits along the last axis."""
        each = np.log(misfit + FLOOR) if self.noise is None else misfit / self.noise**2
        return each.dot(self.counts)

    def at(self, x: Floats) -> State:
        residuals = [term.residual(x) for term in self.terms]
        misfit = np.array([residual.dot(residual) for residual in residuals]) / self._power
        level = misfit + FLOOR if self.noise is None else self.noise**2
        value = float(self.cost(misfit) + x.dot(self.penalty).dot(x))
        return State(x, value, residuals, self.counts / (level * self._power))

    def normal_equations(self, state: State) -> tuple[Floats, Floats]:
        """ÂᵀÂ and ÂᵀΔŜ."""
        normal, gradient = np.zeros(self.penalty.shape), np.zeros(len(state.x))
        for term, residual, weight in zip(self.terms, state.residuals, state.weights, strict=True):
            kernels, (columns, block) = term.weigh(term.waves.partials(state.x)), term.block
            normal[block] += weight * kernels.T.dot(kernels)
            gradient[columns] += weight * residual.dot(kernels)
        return normal, gradient

    def descend(self, state: State, steps: int, enough: float) -> State:
        """Take steps, each only as far as the objective falls, until one gains under `enough`."""
        for _ in range(steps):
            normal, gradient = self.normal_equations(state)
            # The penalty is on the whole change from the start, not on the step.
            goal = minimise(normal + self.penalty, gradient + normal.dot(state.x), self.bounds)
            for length in (1.0, 0.4, 0.1):
                trial = self.at(state.x + length * (goal - state.x))
                if trial.value < state.value:
                    break
            else:
                break
            gain, state = state.value - trial.value, trial
            if gain < enough:
                break
        return state

    def appraise(self, state: State) -> Appraisal:
        """R, and the covariance due to noise that has the level and spectrum of the residuals.

        Correlations at neighbouring lags and branches share their errors, so the noise is carried
        through from the seismogram, where it is stationary.
        """
        normal, _ = self.normal_equations(state)
        held = self.bounds.active(state.x)
        posterior = posterior_covariance(normal + self.penalty, held)
        noise = np.zeros_like(normal)
        for term, weight in zip(self.terms, state.weights, strict=True):
            block = term.block[1]
            noise[block] += self._noise(term, weight, state.x, posterior[block])
        return appraise(normal, self.penalty, noise, held).combined()

    def _noise(self, term: Term, weight: float, x: Floats, posterior: Floats) -> Floats:
        """One record's Âᵀ⟨n nᵀ⟩Â."""
        target, partials = term.waves.target, term.waves.partials(x)
        pull = term.weigh(partials)
        pull = weight * (pull.T if term.correlator is None else term.correlator.adjoint(pull))
        if self.noise is not None:
            return target.carried_noise(pull, target.power(self.noise * target.data))
        power = target.power(target.data - term.waves.synthetic(x))
        noise = target.carried_noise(pull, power)
        # The fit has absorbed some of the noise, as many degrees of freedom as it has resolved.
        absorbed = np.sum(posterior * (pull @ partials.T)) / target.independent(power)
        return noise / (1 - min(absorbed, 0.7))
