"""Choosing the damping, and the least error, that make the data most probable."""

import numpy as np
from scipy import linalg

from waveinv._arrays import Floats


def most_probable_damping(
    matrix: Floats, data: Floats, penalty: Floats, limits: tuple[float, float]
) -> float:
    """λ in ‖d − A x‖² + λ² xᵀΛx by maximum marginal likelihood, which is Akaike's ABIC.

    The noise has the variance s² and x the covariance (s/λ)²Λ⁻¹. s is estimated along with λ, but
    is at least 1: the rows are weighted by errors that may be too small, yet are not to be beaten.
    λ/s is kept within `limits`.
    """
    whitened = linalg.solve_triangular(np.linalg.cholesky(penalty), matrix.T, lower=True)
    power, vectors = np.linalg.eigh(whitened @ whitened.T)
    power, pull = np.maximum(power, 0), vectors.T @ (whitened @ data)
    largest_noise = max(1.0, float(np.sqrt(np.mean(data**2))))
    trials = np.geomspace(limits[0], limits[1] * largest_noise, 400)
    square = trials[:, None] ** 2
    least = data @ data - (pull**2 / (power + square)).sum(axis=1)
    variance = np.maximum(least / len(data), 1)
    cost = len(data) * np.log(variance) + least / variance + np.log1p(power / square).sum(axis=1)
    ratio = trials / np.sqrt(variance)
    outside = np.maximum(np.maximum(limits[0] / ratio, ratio / limits[1]), 1)
    return float(trials[np.lexsort((cost, outside))[0]])


def most_probable_floor(residual: Floats, error: Floats) -> float:
    """The least error τ that makes Gaussian residuals, of deviation max(error, τ), most probable.

    It is 0 unless the residuals reject the errors as they are, at about three sigma.
    """
    if not (largest := np.abs(residual).max(initial=0)) > error.min(initial=np.inf):
        return 0.0
    trials = np.geomspace(error.min(), largest, 200)
    deviation = np.maximum(error, trials[:, None])
    cost = np.sum(2 * np.log(deviation) + (residual / deviation) ** 2, axis=1)
    return float(trials[np.argmin(cost)]) if cost[0] - cost.min() > 9 else 0.0
