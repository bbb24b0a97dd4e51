"""The linear inverses that take one step of an inversion of curves, and appraise the last.

Matrices and residuals are in units of the data's errors, and have only the columns of one stage.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.curves.job import Inverse
from waveinv.curves.unknowns import Unknowns
from waveinv.errors import InputError
from waveinv.inverse.evidence import most_probable_damping
from waveinv.inverse.least_squares import Appraisal, Inequalities, appraise, minimise
from waveinv.inverse.truncated import Truncated

#: The length of smoothing, as a share of the zones of a property.
SMOOTHING = 0.25

#: Limits of damping over noise. They let the expected change be from 0.3 to 14 deviations.
_DAMPING_LIMITS = (0.1, 5.0)

#: The chosen damping falls by no more than this in a step, and stays once it changes by little.
_COOLING, _SETTLED, _MOST_CHOICES = 4.0, 0.1, 15


@dataclass(frozen=True, eq=False)
class Estimate:
    """`inverse` is H in x = H d. The rest says how firmly it was regularised."""

    appraisal: Appraisal
    inverse: Floats
    damping: dict[str, float] = field(default_factory=dict)
    singular_values: Floats | None = None
    rank: int | None = None


class Penalised:
    """Least squares with a fixed penalty xᵀΛx on the whole change from the starting model.

    The x that its methods take counts from `centre`, where the penalty is least.
    """

    settled = True
    centre: Floats | float = 0.0

    def __init__(self, penalty: Floats) -> None:
        self.penalty = penalty

    def adapt(self, matrix: Floats, residual: Floats, x: Floats, is_gamma: Bools) -> None:
        """Choose the penalty for the next step."""

    def step(self, matrix: Floats, residual: Floats, x: Floats, room: Inequalities) -> Floats:
        hessian = matrix.T @ matrix + self.penalty
        return minimise(hessian, matrix.T @ residual - self.penalty @ x, room)

    def estimate(self, matrix: Floats) -> Estimate:
        found = appraise(matrix.T @ matrix, self.penalty)
        return Estimate(found, found.posterior @ matrix.T)


class Weighted(Penalised):
    """No penalty at all, so the data must determine every unknown."""

    def __init__(self, deviation: Floats) -> None:
        super().__init__(np.zeros((len(deviation), len(deviation))))
        self.deviation = deviation

    def adapt(self, matrix: Floats, residual: Floats, x: Floats, is_gamma: Bools) -> None:
        if (rank := np.linalg.matrix_rank(matrix * self.deviation, rtol=1e-6)) < len(x):
            raise InputError(
                f"the data determine only {rank} of {len(x)} unknowns, and the weighted inverse"
                " needs all; group the layers with zones_km, or choose another method"
            )


class Smooth(Penalised):
    """Λ = λ² `shape`, with one λ for 1/Q and one for the rest, given or most probable."""

    def __init__(
        self, shape: Floats, centre: Floats, is_loss: Bools, damping: float | None
    ) -> None:
        self.centre = centre
        self.shape, self.settled, self.choices = shape, damping is not None, 0
        groups = {"velocity": ~is_loss, "q": is_loss}
        self.groups = {name: own for name, own in groups.items() if own.any()}
        self.damping = dict.fromkeys(self.groups, damping or 0.0)

    def adapt(self, matrix: Floats, residual: Floats, x: Floats, is_gamma: Bools) -> None:
        if not self.settled:
            before, self.choices = dict(self.damping), self.choices + 1
            for name, own in self.groups.items():
                rows = is_gamma == (name == "q")
                rows = rows if rows.any() and len(self.groups) > 1 else np.ones_like(rows)
                self._choose(name, matrix[np.ix_(rows, own)], residual[rows], x[own])
            steady = all(abs(before[k] / v - 1) < _SETTLED for k, v in self.damping.items())
            self.settled = steady or self.choices >= _MOST_CHOICES
        damping = sum(self.damping[name] * own for name, own in self.groups.items())
        self.penalty = self.shape * np.outer(damping, damping)

    def _choose(self, name: str, matrix: Floats, residual: Floats, x: Floats) -> None:
        """Start as if the whole residual were noise, so that the first steps are smooth."""
        shape = self.shape[np.ix_(self.groups[name], self.groups[name])]
        best = most_probable_damping(matrix, residual + matrix @ x, shape, _DAMPING_LIMITS)
        before = self.damping[name] or _COOLING * np.sqrt(np.mean(residual**2))
        self.damping[name] = max(best, float(before) / _COOLING)

    def estimate(self, matrix: Floats) -> Estimate:
        found = super().estimate(matrix)
        return Estimate(found.appraisal, found.inverse, dict(self.damping))


class Generalised(Penalised):
    """Each step is the shortest, in Wiggins's weighting, that fits the kept part of the data."""

    def __init__(self, deviation: Floats, rank: int | None) -> None:
        super().__init__(np.zeros((len(deviation), len(deviation))))
        self.deviation, self.rank = deviation, rank

    def step(self, matrix: Floats, residual: Floats, x: Floats, room: Inequalities) -> Floats:
        found = Truncated.of(matrix, self.deviation, self.rank)
        rows = room.matrix @ found.basis
        length = np.linalg.norm(rows, axis=1)
        moves = length > 0
        within = Inequalities(rows[moves] / length[moves, None], room.limit[moves] / length[moves])
        return found.basis @ minimise(np.eye(found.rank), found.left.T @ residual, within)

    def estimate(self, matrix: Floats) -> Estimate:
        found = Truncated.of(matrix, self.deviation, self.rank)
        return Estimate(found.appraisal(), found.inverse, {}, found.singular_values, found.rank)


def _blocks(unknowns: Unknowns, settings: Inverse) -> Bools:
    """[unknown, unknown]: of one property, with no break between. Thicknesses stand alone."""
    name, (top, bottom) = np.array(unknowns.name), unknowns.depths_km(unknowns.start)
    breaks = np.sort(() if settings.breaks_km is None else settings.breaks_km)
    side = np.searchsorted(breaks, (top + bottom) / 2)
    linked = (name[:, None] == name) & (side[:, None] == side) & (name != "thickness")
    return linked | np.eye(len(name), dtype=bool)


def _smooth_shape(unknowns: Unknowns, settings: Inverse) -> tuple[Floats, Floats]:
    """The mean of z² + (smoothing·n·Δz)² over the n zones of each property, for z = x/deviation.

    Also the x at which it is least: 0, unless the steps Δz are those of the model itself.
    """
    smoothing = SMOOTHING if settings.smoothing is None else settings.smoothing
    count = np.array([unknowns.name.count(name) for name in unknowns.name])
    deviation = unknowns.deviation
    weight = smoothing * np.sqrt(count[1:]) * np.diagonal(_blocks(unknowns, settings), 1)
    weight /= np.sqrt(deviation[1:] * deviation[:-1])
    difference = weight[:, None] * np.diff(np.eye(len(count)), axis=0)
    shape = np.diag(1 / (count * deviation**2)) + difference.T @ difference
    if not settings.smooth_model:
        return shape, np.zeros(len(count))
    level = unknowns.absolute(np.zeros(len(count)))
    np.log(level, out=level, where=~unknowns.named("q"))
    return shape, -np.linalg.solve(shape, difference.T @ (difference @ level))


def _prior_covariance(unknowns: Unknowns, settings: Inverse) -> Floats:
    correlation = np.eye(len(unknowns))
    if settings.correlation_km:
        middle = np.mean(unknowns.depths_km(unknowns.start), axis=0)
        correlation = np.exp(-np.abs(middle[:, None] - middle) / settings.correlation_km)
    return correlation * _blocks(unknowns, settings) * np.outer(*[unknowns.deviation] * 2)


def _wiggins_deviation(unknowns: Unknowns) -> Floats:
    """Variance goes as 1/thickness, so that splitting a layer changes nothing."""
    top, bottom = unknowns.depths_km(unknowns.start)
    width = np.where(unknowns.named("thickness", "moho"), 1, bottom - top)
    mean = [width[unknowns.named(name)].mean() for name in unknowns.name]
    return unknowns.deviation * np.sqrt(mean / width)


def make_estimator(unknowns: Unknowns, columns: Bools, settings: Inverse) -> Penalised:
    block = np.ix_(columns, columns)
    if settings.method == "smooth":
        shape, centre = _smooth_shape(unknowns, settings)
        return Smooth(shape[block], centre[columns], unknowns.named("q")[columns], settings.damping)
    if settings.method == "stochastic":
        return Penalised(np.linalg.inv(_prior_covariance(unknowns, settings)[block]))
    if settings.method == "svd":
        return Generalised(_wiggins_deviation(unknowns)[columns], settings.rank)
    return Weighted(unknowns.deviation[columns])
