"""Damped least squares by Gauss–Newton steps, and the errors of what it finds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from waveinv._arrays import Floats
from waveinv.born.heterogeneity import Heterogeneity
from waveinv.born.job import Settings
from waveinv.born.mantle_waves import MantleWaves
from waveinv.errors import InputError
from waveinv.inverse.gauss_newton import Step, gauss_newton, halvings
from waveinv.inverse.least_squares import minimise
from waveinv.inverse.noise import ColouredNoise

#: The size expected of a coefficient of degree 0 or 2. Damping counts in these units.
EXPECTED = {"rigidity": 0.01, "q": 0.003}

#: The fit has converged when a step would move the model by less than this many standard errors.
_SETTLED = 0.05

#: Keeps noise-free data from seeming infinitely exact, as a share of their variance.
_LEAST_VARIANCE = 1e-10

_HALVINGS = 8

#: A residual's spectrum is averaged over seven frequencies, to steady it.
_SMOOTHING = np.ones(7)


def expected_sizes(terms: Heterogeneity) -> Floats:
    """Above degree 2, the power of a whole degree falls as one over the degree."""
    degree = np.maximum(terms.degree, 2)
    sizes = np.array([EXPECTED[parameter] for parameter in terms.parameter])
    return sizes * np.sqrt(10 / (degree * (2 * degree + 1)))


@dataclass(frozen=True, eq=False)
class Equations:
    """Sums over records, with A the weighted partials per expected size and b the residual.

    `noise` is Aᵀ⟨n nᵀ⟩A for stationary noise with the spectrum of each record's residual.
    `scores` holds each record's share of the `gradient` Aᵀb.
    """

    normal: Floats
    noise: Floats
    scores: Floats
    misfit: float
    samples: int

    @property
    def gradient(self) -> Floats:
        return self.scores.sum(axis=0)

    def variance(self) -> tuple[float, float]:
        """The variance of independent samples that would cause errors as large, and an inflation.

        A residual that is unmodelled signal moves the model more than noise of its size would.
        The inflation is by how much the records disagree beyond their noise; it is at least 1.
        """
        inverse = np.linalg.pinv(self.normal, 1e-10, hermitian=True)
        from_noise, records = np.sum(inverse * self.noise), len(self.scores)
        if not from_noise > 0:
            return 0.0, 1.0
        spread = self.scores - self.scores.mean(axis=0)
        scatter = np.sum(spread @ inverse * spread) * records / max(records - 1, 1)
        inflation = max(scatter / from_noise, 1.0)
        return inflation * from_noise / np.sum(inverse * self.normal), inflation


class Problem:
    """The unknowns y are the coefficients over their expected sizes."""

    def __init__(self, terms: Heterogeneity, settings: Settings) -> None:
        self.sizes, self.settings = expected_sizes(terms), settings

    def weight(self, waves: MantleWaves) -> float:
        if self.settings.weights == "record":
            return float(1 / np.sqrt(np.mean(waves.data**2)))
        return 1 / waves.noise if self.settings.weights == "noise" else 1.0

    def energy(self, records: Sequence[MantleWaves]) -> float:
        return sum(float(np.sum((self.weight(w) * w.data) ** 2)) for w in records)

    def misfit(self, records: Sequence[MantleWaves], y: Floats) -> float:
        residuals = (self.weight(w) * (w.data - w.synthetics(y * self.sizes)[0]) for w in records)
        return sum(float(residual @ residual) for residual in residuals)

    def equations(self, records: Sequence[MantleWaves], y: Floats) -> Equations:
        normal, noise = np.zeros((2, len(y), len(y)))
        scores, misfit = np.zeros((len(records), len(y))), 0.0
        for score, waves in zip(scores, records, strict=True):
            rows = self.weight(waves) * waves.synthetics(y * self.sizes, partials=True)
            residual = self.weight(waves) * waves.data - rows[0]
            partials = rows[1:] * self.sizes[:, None]
            model = ColouredNoise(np.ones(len(residual)), len(residual), _SMOOTHING)
            normal += partials @ partials.T
            noise += model.covariance(partials, model.power(residual))
            score[:] = partials @ residual
            misfit += residual @ residual
        return Equations(normal, noise, scores, misfit, sum(len(w.data) for w in records))


@dataclass(frozen=True, eq=False)
class Solution:
    """The equations at y. `penalty` multiplies y·y, and `misfits` are those after each step."""

    y: Floats
    equations: Equations
    variance: float
    inflation: float
    penalty: float
    misfits: Floats
    converged: bool = False

    def step(self, normal: Floats, gradient: Floats) -> Floats:
        """The Gauss–Newton step from here, for some of the records or all."""
        hessian = normal + self.penalty * np.eye(len(normal))
        return minimise(hessian, gradient - self.penalty * self.y)


def solve(
    problem: Problem, records: Sequence[MantleWaves], report: Callable[[str], None]
) -> Solution:
    """Iterate from the starting model. The damping follows the variance of the residual down."""
    energy, settings = problem.energy(records), problem.settings

    def linearise(at: Solution | None, y: Floats) -> Solution:
        equations = problem.equations(records, y)
        misfits = np.append(at.misfits if at else [], equations.misfit)
        report(f"step {len(misfits) - 1}: variance reduction {1 - equations.misfit / energy:.3f}")
        variance, inflation = equations.variance()
        variance = max(variance, _LEAST_VARIANCE * energy / equations.samples)
        return Solution(y, equations, variance, inflation, settings.damping**2 * variance, misfits)

    def propose(here: Solution, _: int) -> Step[Solution]:
        equations, penalty = here.equations, here.penalty
        step = here.step(equations.normal, equations.gradient)

        def take(length: float) -> tuple[Solution, float]:
            y = here.y + length * step
            with np.errstate(over="ignore", invalid="ignore"):
                return replace(here, y=y), problem.misfit(records, y) + float(penalty * y @ y)

        return Step(
            objective=equations.misfit + float(penalty * here.y @ here.y),
            take=take,
            lengths=halvings(_HALVINGS),
            tolerance=_SETTLED**2 * here.variance,
            predicted_decrease=float(step @ (equations.gradient - penalty * here.y)),
        )

    start = linearise(None, np.zeros(len(problem.sizes)))
    descent = gauss_newton(
        start, propose, settings.max_iterations, accept=lambda trial: linearise(trial, trial.y)
    )
    return replace(descent.state, converged=descent.converged)


def predict_left_out(
    problem: Problem, records: Sequence[MantleWaves], fit: Solution
) -> dict[MantleWaves, float]:
    """Each record's misfit in the model that the other stations give, one step from the fit's.

    It is empty if there is but one station, or the others leave the undamped model undetermined.
    """
    stations: dict[str, list[MantleWaves]] = {}
    for waves in records:
        stations.setdefault(waves.station, []).append(waves)
    misfits: dict[MantleWaves, float] = {}
    for own in stations.values() if len(stations) > 1 else ():
        part, whole = problem.equations(own, fit.y), fit.equations
        try:
            y = fit.y + fit.step(whole.normal - part.normal, whole.gradient - part.gradient)
        except InputError:
            return {}
        with np.errstate(over="ignore", invalid="ignore"):
            misfits |= {waves: problem.misfit([waves], y) for waves in own}
    return misfits
