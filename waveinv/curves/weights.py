"""The errors by which observations are weighted, where those stated are missing or too small."""

import warnings
from dataclasses import astuple, replace

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.curves.job import LeastError
from waveinv.errors import WaveinvWarning
from waveinv.inverse.evidence import most_probable_floor
from waveinv.observations.data import KINDS, Observations

#: Where none is stated, the error is this share of a velocity, or of the median size of γ.
_VELOCITY_ERROR, _GAMMA_ERROR = 0.005, 0.2

#: Periods that differ by less than this share are the same.
_SAME_PERIOD = 1e-3


def with_least_errors(data: Observations, least: LeastError) -> Observations:
    """A least error also stands in for one that is missing."""
    error = data.error.copy()
    for kind, floor in zip(KINDS, astuple(least), strict=True):
        if floor:
            error = np.where(data.where(kind=kind), np.fmax(error, floor), error)
    return replace(data, error=error)


def with_assumed_errors(data: Observations) -> Observations:
    missing, gamma = np.isnan(data.error), data.where(kind="gamma")
    if not missing.any():
        return data
    typical = np.median(np.abs(data.value[gamma])) if gamma.any() else 0
    assumed = np.where(gamma, _GAMMA_ERROR * typical or 1e-5, _VELOCITY_ERROR * data.value)
    text = (
        f"{missing.sum()} values state no error, so 0.5 % of a velocity, or a fifth of the median"
        " γ, is assumed; give errors, or a [least_error] table"
    )
    warnings.warn(text, WaveinvWarning, stacklevel=3)
    return replace(data, error=np.where(missing, assumed, data.error))


def estimate_least_errors(
    data: Observations, predicted: Floats, used: Bools, given: LeastError
) -> LeastError:
    """For each kind that has none given, the least error that the residuals ask for, if any."""
    residual, floors = data.value - predicted, []
    for kind, floor in zip(KINDS, astuple(given), strict=True):
        rows = used & data.where(kind=kind)
        found = most_probable_floor(residual[rows], data.error[rows]) or None
        floors.append(found if floor is None else floor)
    return LeastError(*floors)


def repeat_scatter(period_s: Floats, value: Floats) -> float:
    """The pooled standard deviation of one curve's values at the same period; 0 with no repeats."""
    order = np.argsort(period_s)
    group = np.cumsum(np.diff(np.log(period_s[order]), prepend=-np.inf) > _SAME_PERIOD) - 1
    means = np.bincount(group, value[order]) / np.bincount(group)
    square = np.sum((value[order] - means[group]) ** 2)
    return float(np.sqrt(square / max(len(value) - len(means), 1)))
