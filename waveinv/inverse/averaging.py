"""Resolving kernels of parameters that stand for cells of unequal width."""

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Floats


def spread(resolution: Floats, width: Floats) -> Floats:
    """For each row of R, the width of the rectangle that has the kernel's peak and its area.

    Side lobes count as area whatever their sign. A row of zeros gives NaN.
    """
    size = np.abs(resolution)
    with np.errstate(invalid="ignore"):
        return size.sum(axis=1) / (size / width).max(axis=1)


def two_variable_kernels(
    matrix: Floats, width: Floats, variable: ArrayLike, xi: float, eta: float
) -> tuple[Floats, Floats]:
    """Der and Landisman's kernels K = rᵀA as [target, parameter], and each estimate's error ‖r‖.

    A has rows of unit error and columns of comparable units. For the target k, r minimises

        sin ξ ‖r‖² + cos ξ (sin η S₁² + cos η S₂²)  with  K_kk = 1,

    where S² = Σ K_kj² w_k/w_j runs over the other cells of the same `variable` for S₁, and over
    all cells of the others for S₂. A target that no datum feels gets NaN.
    """
    _, values, right = np.linalg.svd(matrix, full_matrices=False)
    reach, kind = right.T * values, np.asarray(variable)
    kernels, errors = np.full((len(width), len(width)), np.nan), np.full(len(width), np.nan)
    for target in np.flatnonzero(np.abs(matrix).max(axis=0) > 1e-12 * values[0]):
        weight = np.where(kind == kind[target], np.sin(eta), np.cos(eta)) * width[target] / width
        weight[target] = 0
        cost = np.sin(xi) * np.eye(len(values)) + np.cos(xi) * (reach.T * weight) @ reach
        combination = np.linalg.solve(cost, reach[target])
        combination /= reach[target] @ combination
        kernels[target], errors[target] = reach @ combination, np.linalg.norm(combination)
    return kernels, errors
