"""How well the final model fits the curves, and how well the curves determine it."""

from typing import Any

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.curves.fitting import Stage
from waveinv.curves.prediction import Prediction, Problem
from waveinv.curves.result import CurveFit, Zones, curve_name, curve_rows
from waveinv.curves.unknowns import Unknowns
from waveinv.curves.weights import repeat_scatter
from waveinv.inverse.averaging import spread
from waveinv.inverse.least_squares import Appraisal
from waveinv.inverse.solution import ParameterTable, Status
from waveinv.observations.data import KINDS, Observations

NOT_TRAPPED = "the mode is not trapped in the final model"
NOT_FELT = "nothing that is free changes it in this scheme"

#: A curve is fitted poorly if its rms residual is above this many errors. For that verdict alone,
#: an error counts as at least the scatter of repeated values, and this share of a velocity or a γ.
POOR_MISFIT, _VELOCITY_FLOOR, _GAMMA_FLOOR = 2.5, 0.005, 0.05

#: The fit is poor too if the model lacks the modes of more than this share of the data.
_MOST_LOST = 0.1
_MOST_DENSITY_ROWS = 2000


def measure_fit(data: Observations, predicted: Floats, used: Bools) -> tuple[float, float]:
    """The variance reduction and the misfit, over the data that have a prediction."""
    rows, variance = used & np.isfinite(predicted), 0.0
    square = np.sum(((data.value - predicted) / data.error)[rows] ** 2)
    for own in (own for kind in KINDS if (own := rows & data.where(kind=kind)).any()):
        weight = data.error[own] ** -2
        mean = np.average(data.value[own], weights=weight)
        variance += float(weight @ (data.value[own] - mean) ** 2)
    count = max(int(rows.sum()), 1)
    return float(1 - square / max(variance, count)), float(np.sqrt(square / count))


def verdict(problem: Problem, fit: CurveFit, *, converged: bool) -> tuple[Status, str]:
    data = problem.data
    floor = np.where(problem.is_gamma, _GAMMA_FLOOR, _VELOCITY_FLOOR) * np.abs(data.value)
    error, residual, misfits = np.maximum(data.error, floor), data.value - fit.predicted, {}
    for key, curve in curve_rows(data).items():
        if (rows := curve & fit.used).any():
            allowed = np.maximum(error[rows], repeat_scatter(data.period_s[rows], data.value[rows]))
            misfits[curve_name(*key)] = np.sqrt(np.mean((residual[rows] / allowed) ** 2))
    worst = max(misfits, key=misfits.__getitem__)
    if not converged:
        return "not_converged", (
            "the model was still changing, or no step helped; raise max_iterations or the damping,"
            " or start nearer"
        )
    if (lost := fit.reason.count(NOT_TRAPPED)) > _MOST_LOST * len(data):
        return "poor_fit", (
            f"the model lacks the modes of {lost} of {len(data)} values; check the mode numbers,"
            " or continue the model to a faster half-space"
        )
    if misfits[worst] > POOR_MISFIT:
        return "poor_fit", (
            f"{worst} is missed by {misfits[worst]:.1f} times its errors; check its values and"
            " mode number, free more, or add layers"
        )
    if measure_fit(data, fit.predicted, fit.used)[1] > POOR_MISFIT:
        return (
            "converged",
            "the curves are fitted, though not within their stated errors",
        )
    return "converged", "the curves are fitted"


def _zones(unknowns: Unknowns, final: Prediction, resolution: Floats) -> Zones:
    (top, bottom), width = unknowns.depths_km(final.model), np.full(len(unknowns), np.nan)
    for name in set(unknowns.name) - {"thickness", "moho"}:
        own = unknowns.named(name)
        width[own] = spread(resolution[np.ix_(own, own)], (bottom - top)[own])
    return Zones(top, bottom, unknowns.absolute(0 * final.x), unknowns.absolute(final.x), width)


def appraise_fit(
    problem: Problem, stages: list[Stage], start: Prediction, final: Prediction
) -> dict[str, Any]:
    """The fields of the result that tell of the fit and of the parameters.

    Each stage is appraised by itself, and as if no constraint were active.
    """
    unknowns, count = problem.unknowns, len(problem.data)
    resolution, covariance, posterior = np.zeros((3, len(unknowns), len(unknowns)))
    weighted, inverse = np.zeros((count, len(unknowns))), np.zeros((len(unknowns), count))
    reason, estimates, scales = np.full(count, NOT_FELT, dtype=object), [], []
    for stage in stages:
        rows, block = stage.rows & final.exists, np.ix_(stage.columns, stage.columns)
        reason[stage.rows], reason[rows] = NOT_TRAPPED, ""
        matrix, residual = problem.linearised(final, rows)
        weighted[np.ix_(rows, stage.columns)] = matrix = matrix[:, stage.columns]
        estimates.append(found := stage.estimator.estimate(matrix))
        inverse[np.ix_(stage.columns, rows)], own = found.inverse, found.appraisal
        freedom = max(len(residual) - np.trace(own.resolution), 1)
        scales.append(variance := max(1.0, float(residual @ residual / freedom)))
        resolution[block], covariance[block] = own.resolution, variance * own.covariance
        # A damping is relative to the noise, but the other methods state their prior outright.
        unseen = (own.posterior - own.covariance) * (variance if found.damping else 1)
        posterior[block] = covariance[block] + unseen
    zones, appraisal = (
        _zones(unknowns, final, resolution),
        Appraisal(resolution, covariance, posterior),
    )
    middle = (zones.top_km + zones.bottom_km) / 2
    depth = np.where(unknowns.named("thickness", "moho"), zones.bottom_km, middle)
    unit = tuple("1/Q" if name == "q" else "1" for name in unknowns.name)
    damping = {name: value for each in estimates for name, value in each.damping.items()}
    values = [each.singular_values for each in estimates if each.singular_values is not None]
    return {
        "fit": CurveFit(
            start.value, final.value, tuple(reason), (weighted * inverse.T).sum(axis=1)
        ),
        "parameters": ParameterTable.of(unknowns.name, depth, unit, final.x, appraisal),
        "zones": zones,
        "resolution": resolution,
        "covariance": covariance,
        "information_density": weighted @ inverse if count <= _MOST_DENSITY_ROWS else None,
        "noise_scale": float(np.sqrt(max(scales))),
        "damping": damping.get("velocity"),
        "q_damping": damping.get("q"),
        "rank": sum(each.rank or 0 for each in estimates) if values else None,
        "singular_values": np.concatenate(values) if values else None,
    }
