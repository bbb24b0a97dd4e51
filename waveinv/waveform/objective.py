"""What the inversion minimises, and its linearisation ΔŜ = Â Δm.

For a record d with the synthetic s(m), ΔŜ is the weighted correlations of d − s, and Â is those of
∂s/∂m. The objective is Σ N ln(φ + floor) + xᵀΛx, summed over records, where φ is ‖ΔŜ‖² over the
record's own power and N is its number of independent data. That is −2 ln of the posterior when each
record's noise level is unknown. Its steps are those of damped least squares in which the noise is
taken from the current residual, so damping relaxes as the fit improves, and a record that fits
badly counts for little. With the noise given by hand, each term is N times the misfit over that
which such noise would leave.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from waveinv._arrays import Floats, Ints
from waveinv.inverse.gauss_newton import Step, gauss_newton
from waveinv.inverse.least_squares import Inequalities, minimise
from waveinv.waveform import thresholds
from waveinv.waveform.correlation import MatchedFilters
from waveinv.waveform.filters import PathRecord, noise_model
from waveinv.waveform.linearisation import Prediction


class Forward(Protocol):
    """A record's synthetic as a function of the unknowns x[columns]."""

    @property
    def windowed(self) -> PathRecord: ...

    @property
    def columns(self) -> Ints: ...

    def predict(self, x: Floats) -> Prediction: ...


_Forward = TypeVar("_Forward", bound=Forward)


@dataclass(frozen=True, eq=False)
class RecordTerm(Generic[_Forward]):
    """One record's part: its correlations, or with no filters its waveform itself.

    `rows` and `block` index its unknowns in a vector and in a matrix.
    """

    forward: _Forward
    filters: MatchedFilters | None
    rows: Any
    block: Any

    def weigh(self, traces: Floats) -> Floats:
        """[datum, trace] from [trace, sample]."""
        return traces.T if self.filters is None else self.filters.weigh(traces)


class Misfit(NamedTuple):
    """The objective at x, with each record's synthetic, its ΔŜ and its weight 1/σ²."""

    x: Floats
    value: float
    predictions: list[Prediction]
    residuals: list[Floats]
    weights: Floats


@dataclass(frozen=True, eq=False)
class Objective(Generic[_Forward]):
    """`counts` are the records' N, and `powers` what their ‖ΔŜ‖² is divided by."""

    terms: Sequence[RecordTerm[_Forward]]
    counts: Floats
    powers: Floats
    penalty: Floats
    bounds: Inequalities
    noise: float | None
    share: float

    def at(self, x: Floats) -> Misfit:
        predictions = [term.forward.predict(x) for term in self.terms]
        residuals = [
            term.weigh((term.forward.windowed.data - prediction.synthetic)[None])[:, 0]
            for term, prediction in zip(self.terms, predictions, strict=True)
        ]
        misfits = np.array([residual.dot(residual) for residual in residuals]) / self.powers
        level = misfits + thresholds.MISFIT_FLOOR if self.noise is None else self.noise**2
        value = float(self.data_part(misfits) + x.dot(self.penalty).dot(x))
        return Misfit(x, value, predictions, residuals, self.counts / (level * self.powers))

    def data_part(self, misfits: Floats) -> Floats:
        """The records' part of the objective, from their φ along the last axis."""
        if self.noise is None:
            return np.log(misfits + thresholds.MISFIT_FLOOR).dot(self.counts)
        return (misfits / self.noise**2).dot(self.counts)

    def normal_equations(self, misfit: Misfit) -> tuple[Floats, Floats]:
        """ÂᵀÂ and ÂᵀΔŜ, summed over the records."""
        normal, gradient = np.zeros(self.penalty.shape), np.zeros(len(misfit.x))
        for term, prediction, residual, weight in zip(
            self.terms, misfit.predictions, misfit.residuals, misfit.weights, strict=True
        ):
            kernels = term.weigh(prediction.partials())
            normal[term.block] += weight * kernels.T.dot(kernels)
            gradient[term.rows] += weight * residual.dot(kernels)
        return normal, gradient

    def descend(self, start: Misfit, max_steps: int, tolerance: float) -> Misfit:
        """Solve ΔŜ = Â Δm again and again, with no new modes."""

        def propose(here: Misfit, _: int) -> Step[Misfit]:
            normal, gradient = self.normal_equations(here)
            # The penalty is on the whole change from the start, not on the step.
            goal = minimise(normal + self.penalty, gradient + normal.dot(here.x), self.bounds)

            def take(length: float) -> tuple[Misfit, float]:
                trial = self.at(here.x + length * (goal - here.x))
                return trial, trial.value

            return Step(here.value, take, thresholds.STEP_LENGTHS, tolerance)

        return gauss_newton(start, propose, max_steps).state

    def with_forward(self, forward: Sequence[_Forward]) -> Objective[_Forward]:
        """The same measure of fit, for the synthetics of another mode solution."""
        terms = [replace(term, forward=new) for term, new in zip(self.terms, forward, strict=True)]
        return replace(self, terms=terms)


def make_objective(
    forward: Sequence[_Forward],
    penalty: Floats,
    bounds: Inequalities,
    noise: float | None,
    filters: Sequence[MatchedFilters | None] | None = None,
    share: float = 1.0,
) -> Objective[_Forward]:
    """On the records' correlations with their `filters`, or without those on their waveforms.

    `share` is how much of a record's 2 B T counts as independent.
    """
    terms = [
        RecordTerm(each, own, *_indices(each.columns))
        for each, own in zip(forward, filters or [None] * len(forward), strict=True)
    ]
    # Records share much of their error, that of the theory, so n count as √n.
    counts = np.array([each.windowed.independent_data for each in forward]) / np.sqrt(len(forward))
    powers = np.array([max(_power(term, noise), 1e-300) for term in terms])
    return Objective(terms, share * counts, powers, penalty, bounds, noise, share)


def _power(term: RecordTerm, noise: float | None) -> float:
    """The record's own, or with `noise` the misfit that noise of its spectrum and size leaves."""
    windowed = term.forward.windowed
    if noise is None or term.filters is None:
        return float(np.sum(term.weigh(windowed.data[None]) ** 2))
    model = noise_model(windowed)
    return term.filters.expected_misfit(model, model.power(windowed.data))


def _indices(columns: Ints) -> tuple[Any, Any]:
    """Into a vector and a matrix: slices, which are faster, if the columns are the first."""
    if columns.tolist() == list(range(len(columns))):
        return (span := slice(len(columns))), (span, span)
    return columns, np.ix_(columns, columns)
