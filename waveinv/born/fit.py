"""Damped least squares by Gauss–Newton steps, and the errors of what it finds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from waveinv._arrays import Floats
from waveinv.born.heterogeneity import Heterogeneity
from waveinv.born.job import Settings
from waveinv.born.target import Target
from waveinv.errors import InputError
from waveinv.inverse.least_squares import minimise

#: The size expected of a coefficient of degree 0 or 2. Damping counts in these units.
EXPECTED = {"rigidity": 0.01, "q": 0.003}

#: The fit has converged when a step would move the model by less than this many standard errors.
_SETTLED = 0.05

#: Keeps noise-free data from seeming infinitely exact, as a share of their variance.
_LEAST_VARIANCE = 1e-10

_HALVINGS = 8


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

        A residual that is unmodelled signal pulls the model harder than noise of its size would.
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

    def weight(self, target: Target) -> float:
        if self.settings.weights == "record":
            return float(1 / np.sqrt(np.mean(target.data**2)))
        return 1 / target.noise if self.settings.weights == "noise" else 1.0

    def energy(self, targets: Sequence[Target]) -> float:
        return sum(float(np.sum((self.weight(t) * t.data) ** 2)) for t in targets)

    def misfit(self, targets: Sequence[Target], y: Floats) -> float:
        residuals = (self.weight(t) * (t.data - t.synthetics(y * self.sizes)[0]) for t in targets)
        return sum(float(residual @ residual) for residual in residuals)

    def equations(self, targets: Sequence[Target], y: Floats) -> Equations:
        normal, noise = np.zeros((2, len(y), len(y)))
        scores, misfit = np.zeros((len(targets), len(y))), 0.0
        for score, target in zip(scores, targets, strict=True):
            rows = self.weight(target) * target.synthetics(y * self.sizes, partials=True)
            residual = self.weight(target) * target.data - rows[0]
            partials = rows[1:] * self.sizes[:, None]
            coloured = _coloured(partials, residual)
            normal += partials @ partials.T
            noise += coloured @ coloured.T
            score[:] = partials @ residual
            misfit += residual @ residual
        return Equations(normal, noise, scores, misfit, sum(len(t.data) for t in targets))


def _coloured(partials: Floats, residual: Floats) -> Floats:
    """Rows whose products are Aᵀ⟨n nᵀ⟩A, if the noise has the residual's smoothed spectrum."""
    size = len(residual)
    power = ndimage.uniform_filter1d(np.abs(fft.rfft(residual)) ** 2, 7)
    return (fft.rfft(partials) * np.sqrt(2 * np.maximum(power, 0)) / size).view(float)


@dataclass(frozen=True, eq=False)
class Solution:
    """`penalty` multiplies y·y in the objective, and `misfits` are those after each step."""

    y: Floats
    equations: Equations
    variance: float
    inflation: float
    penalty: float
    converged: bool
    misfits: Floats

    def step(self, normal: Floats, gradient: Floats) -> Floats:
        """The Gauss–Newton step from here, for some of the records or all."""
        hessian = normal + self.penalty * np.eye(len(normal))
        return minimise(hessian, gradient - self.penalty * self.y)


def solve(problem: Problem, targets: Sequence[Target], report: Callable[[str], None]) -> Solution:
    """Iterate from the starting model. The damping follows the variance of the residual down."""
    settings, y, misfits = problem.settings, np.zeros(len(problem.sizes)), []
    energy = problem.energy(targets)
    while True:
        equations = problem.equations(targets, y)
        misfits.append(equations.misfit)
        report(f"step {len(misfits) - 1}: variance reduction {1 - equations.misfit / energy:.3f}")
        variance, inflation = equations.variance()
        variance = max(variance, _LEAST_VARIANCE * energy / equations.samples)
        penalty = settings.damping**2 * variance
        here = Solution(y, equations, variance, inflation, penalty, False, np.array(misfits))
        step = here.step(equations.normal, equations.gradient)
        if step @ (equations.gradient - penalty * y) < _SETTLED**2 * variance:
            return replace(here, converged=True)
        if len(misfits) > settings.max_iterations:
            return here
        objective = equations.misfit + penalty * y @ y
        trials = (y + step / 2**halving for halving in range(_HALVINGS))
        with np.errstate(over="ignore", invalid="ignore"):
            better = (t for t in trials if problem.misfit(targets, t) + penalty * t @ t < objective)
            found = next(better, None)
        if found is None:
            return here
        y = found


def predict_left_out(
    problem: Problem, targets: Sequence[Target], fit: Solution
) -> dict[Target, float]:
    """Each record's misfit in the model that the other stations give, one step from the fit's.

    It is empty if there is but one station, or the others leave the undamped model undetermined.
    """
    stations: dict[str, list[Target]] = {}
    for target in targets:
        stations.setdefault(target.station, []).append(target)
    misfits: dict[Target, float] = {}
    for own in stations.values() if len(stations) > 1 else ():
        part, whole = problem.equations(own, fit.y), fit.equations
        try:
            y = fit.y + fit.step(whole.normal - part.normal, whole.gradient - part.gradient)
        except InputError:
            return {}
        with np.errstate(over="ignore", invalid="ignore"):
            misfits |= {target: problem.misfit([target], y) for target in own}
    return misfits
