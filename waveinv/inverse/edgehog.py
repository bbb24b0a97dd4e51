"""Jackson's Edgehog: extreme models where the noise and the model each lie in an ellipsoid."""

import numpy as np

from waveinv._arrays import Floats
from waveinv.inverse.polytope import Polytope


def edgehog_extreme(system: Polytope, direction: Floats) -> Floats | None:
    """The x that goes furthest in a direction, or None if the two ellipsoids do not meet.

    One holds the mean square residual to 1, and the other the mean square of z, which is x with
    its a priori range mapped to ±1. So they enclose the polytope. Every blend of the two with
    weights 1 and μ contains their intersection, and the tightest touches it at the answer.
    """
    from scipy.optimize import minimize_scalar

    middle, half = (system.upper + system.lower) / 2, (system.upper - system.lower) / 2
    rows, size = system.matrix.shape
    matrix = system.matrix * half * np.sqrt(size / rows)
    data = (system.data - system.matrix @ middle) / np.sqrt(rows)
    padded = np.vstack((matrix, np.zeros((max(size - rows, 0), size))))
    left, values, right = np.linalg.svd(padded, full_matrices=False)
    along, aim = left[:rows].T @ data, right @ (direction * half)
    unfitted = np.sum((data - left[:rows] @ along) ** 2)

    def room(log_weight: float) -> float:
        weight = np.exp(log_weight)
        return 1 + weight - unfitted - np.sum(along**2 * weight / (values**2 + weight))

    def furthest(log_weight: float) -> Floats:
        curvature = values**2 + np.exp(log_weight)
        length = np.sqrt(max(room(log_weight), 0) / np.sum(aim**2 / curvature))
        return (values * along + length * aim) / curvature

    search = {"bounds": (-30, 30), "method": "bounded", "options": {"xatol": 1e-9}}
    if minimize_scalar(room, **search).fun < 0:
        return None
    grid = np.linspace(-29, 29, 59)
    near = grid[np.argmin([aim @ furthest(each) for each in grid])]
    search["bounds"] = (near - 1, near + 1)
    tightest = minimize_scalar(lambda each: aim @ furthest(each), **search).x
    return middle + half * np.sqrt(size) * (right.T @ furthest(tightest))
