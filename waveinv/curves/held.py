"""The error that comes of what an inversion holds fixed, to first order."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from waveinv._arrays import Floats
from waveinv.curves.fitting import Solution
from waveinv.curves.job import DispersionJob, Parameters
from waveinv.curves.prediction import Problem
from waveinv.curves.unknowns import Unknowns, make_unknowns
from waveinv.earth.layers import LayeredModel
from waveinv.earth.rocks import vp_over_vs
from waveinv.errors import InputError

#: Up to the first Vs in km/s a layer is soil, which may be dry or wet, and from the second rock.
SOIL_KM_S, _ROCK_KM_S = 0.6, 2.5
#: In soil, the deviations of ln Vp and ln density are at least these.
_SOIL = {"vp": 0.4, "density": 0.1}
#: With more layers than this, the depths of the interfaces no longer shape the model.
FEW_LAYERS = 12
_MOST_ZONES = 24


def held_properties(model: LayeredModel, settings: Parameters) -> list[str]:
    free = set(settings.free or ())
    few = model.layers_above_core - model.water_layers <= FEW_LAYERS
    free |= {"thickness"} if "moho" in free or not few else set()
    return [name for name in ("vs", "vp", "density", "thickness") if name not in free]


def _unknowns(model: LayeredModel, name: str, settings: Parameters) -> Unknowns | None:
    """Constraints that fix the property say that it is known."""
    tops = model.top_km[model.water_layers : model.layers_above_core]
    edges = (*tops[:: -(-len(tops) // _MOST_ZONES)], np.inf)
    fixed = tuple(each for each in settings.constraints if each.fixed)
    try:
        own = Parameters((name,), edges, deviation=settings.deviation, constraints=fixed)
        return make_unknowns(model, own)
    except InputError:
        return None


def _prior(held: Unknowns, settings: Parameters) -> Floats:
    """Properties are alike over a factor of about e in depth, and thicknesses independent."""
    name, model = held.name[0], held.start
    if name == "thickness":
        return np.diag(held.deviation**2)
    vs = np.array([model.vs_km_s[zone].mean() for zone in held.zones])
    soil = np.interp(vs, (SOIL_KM_S, _ROCK_KM_S), (_SOIL.get(name, 0), 0))
    size = np.maximum(held.deviation, soil)
    if name == "vp" and settings.poisson is not None:
        size = np.minimum(size, np.ptp(np.log(vp_over_vs(np.array(settings.poisson)))) / 3 + 1e-6)
    depth = np.log(np.mean(held.depths_km(model), axis=0) - model.top_km[model.water_layers])
    return np.outer(size, size) * np.exp(-np.abs(depth[:, None] - depth))


def held_error(job: DispersionJob, solution: Solution) -> Floats:
    """The rms shift of each unknown by the held properties, as far as the data leave those open."""
    problem, final, settings = solution.problem, solution.now, job.parameters
    error = np.zeros(len(problem.unknowns))
    stage = solution.stages[0]
    rows = stage.rows & final.exists
    names = held_properties(final.model, settings)
    parts = [each for name in names if (each := _unknowns(final.model, name, settings))]
    if problem.is_gamma[rows].all() or not parts:
        return error
    held = replace(
        parts[0],
        name=sum((each.name for each in parts), ()),
        effect=np.concatenate([each.effect for each in parts], axis=2),
    )
    prior = block_diag(*(_prior(each, settings) for each in parts))
    shifts = Problem(problem.data, held).predict(np.zeros(len(held)), final.anelasticity).partials
    matrix, residual = problem.linearised(final, rows)
    matrix, shifts = matrix[:, stage.columns], shifts[rows] / problem.data.error[rows, None]
    leak = stage.estimator.estimate(matrix).inverse @ shifts
    noise = max(1.0, float(np.mean(residual**2)))
    seen = shifts.T @ (shifts - matrix @ leak) / noise
    covariance = np.linalg.solve(np.eye(len(prior)) + prior @ seen, prior)
    bias = leak @ covariance @ (shifts.T @ residual) / noise
    error[stage.columns] = np.sqrt(
        np.maximum(np.sum(leak @ covariance * leak, axis=1), 0) + bias**2
    )
    return error
