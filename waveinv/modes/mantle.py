"""Which modes belong to which mantle branch.

Ranks count the Stoneley mode of the core–mantle boundary, which crosses every spheroidal overtone
near one phase velocity, and core modes, which cross at higher ones. Mantle branch m has rank m
where it is slower than the Stoneley mode and rank m + 1 where it is faster.
"""

from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Bools, Ints
from waveinv.earth.model import Model, splines
from waveinv.modes.solver import ModeType, Solutions


@dataclass(frozen=True)
class BranchLimits:
    """Where branches are travelling waves. Speeds are angular, ω/λ in rad/s, with λ = l + ½.

    A branch fades in over `wavenumber`: below that its orbits cannot be told apart. It fades out
    over `speed`, above which core modes cross it. `stoneley` is that mode's speed.
    """

    wavenumber: tuple[float, float]
    speed: tuple[float, float]
    stoneley: float

    @staticmethod
    def of(model: Model, type: ModeType) -> "BranchLimits":
        core = model.core_radius_km
        if type == "T" or core == 0:
            return BranchLimits((3.0, 8.0), (np.inf, np.inf), np.inf)
        stoneley = splines(model).stoneley_speed(core) / core
        in_core = (model.vsv_km_s == 0) & (model.radius_km <= core) & (model.radius_km > 0)
        radius = model.radius_km[in_core]
        first_core_mode = 1.1 * np.min(model.vpv_km_s[in_core] / radius)
        if inner := splines(model).stoneley_speed(radius[0]):
            first_core_mode = min(first_core_mode, inner / radius[0])
        return BranchLimits((12.0, 20.0), (0.82 * first_core_mode, first_core_mode), stoneley)


def label_branches(modes: Solutions) -> tuple[Ints, Bools]:
    """The mantle branch of each mode, and whether it is a mantle mode at all.

    `modes` must hold every rank from the lowest up at each l. A Stoneley or inner-core mode gets
    the branch of the mantle mode below it. Just one mode at each l is taken for the Stoneley mode,
    so that two which mix at a crossing are not both lost.
    """
    if modes.solver.type != "S" or not len(modes):
        return modes.rank, np.ones(len(modes), dtype=bool)
    limits = BranchLimits.of(modes.solver.model, "S")
    slow = modes.omega / (modes.order + 0.5) < 1.15 * limits.stoneley
    core_share = np.where(slow & (modes.rank > 0), modes.outer_core_share, 0)
    _, column = np.unique(modes.order, return_inverse=True)
    best = np.zeros(column.max() + 1)
    np.maximum.at(best, column, core_share)
    trapped = (modes.inner_core_share > 0.4) | ((core_share == best[column]) & (core_share > 0.25))

    grid = np.zeros((modes.rank.max() + 1, len(best)), dtype=np.intc)
    grid[modes.rank, column] = trapped
    below = np.cumsum(grid, axis=0, dtype=np.intc)[modes.rank, column]
    return np.maximum(modes.rank - below, 0), ~trapped
