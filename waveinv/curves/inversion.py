"""An inversion of dispersion and attenuation curves from end to end."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from waveinv._machine import serial_blas
from waveinv.curves import extremes
from waveinv.curves.appraisal import appraise_fit, measure_fit, verdict
from waveinv.curves.data import Observations
from waveinv.curves.files import load_observations
from waveinv.curves.fitting import Descent, make_stages
from waveinv.curves.job import FREE, SCHEMES, DispersionJob
from waveinv.curves.prediction import Problem, at_period
from waveinv.curves.result import DispersionResult
from waveinv.curves.unknowns import make_unknowns
from waveinv.earth.layers import LayeredModel, as_layers
from waveinv.earth.model import Model
from waveinv.errors import InputError, WaveinvWarning
from waveinv.store.jobs import provenance
from waveinv.store.models import load_model

#: The most entries in the matrix of partial derivatives.
MOST_PARTIALS = 50_000_000

#: Where none is stated, the error is this share of a velocity, or of the median size of γ.
_VELOCITY_ERROR, _GAMMA_ERROR = 0.005, 0.2


def invert_dispersion(
    job: DispersionJob, *, progress: Callable[[str], None] | None = None
) -> DispersionResult:
    """Fit a layered model to curves of phase velocity, group velocity and γ.

    `progress(text)` is told of each step. A status other than "converged", and any datum that is
    left out, is also given as a warning.
    """
    if not isinstance(job, DispersionJob):
        raise InputError(f"the job is a {type(job).__name__}; give a DispersionJob, with curves")
    data = _observations(job)
    model, scheme = _starting_model(job, data)
    problem = Problem(data, make_unknowns(model, _free(job, data), job.parameters))
    _check_size(job, problem)
    with serial_blas():
        result, notes = _invert(job, problem, scheme, progress or (lambda text: None))
    for text in (*notes, *_cautions(result)):
        warnings.warn(text, WaveinvWarning, stacklevel=2)
    return result


def _observations(job: DispersionJob) -> Observations:
    data = load_observations(job.curves)
    if not len(data):
        raise InputError("curves: there are no observations; give SURF96 lines or a CSV table")
    error, gamma = data.error.copy(), data.where(kind="gamma")
    typical = np.median(np.abs(data.value[gamma])) if gamma.any() else 0
    for rows, key, assumed, rule in (
        (~gamma, "velocity_error_km_s", _VELOCITY_ERROR * data.value, "0.5 % of each"),
        (gamma, "gamma_error_per_km", _GAMMA_ERROR * typical or 1e-5, "a fifth of the median γ"),
    ):
        missing, given = rows & np.isnan(error), getattr(job, key)
        error = np.where(missing, given or assumed, error)
        if missing.any() and given is None:
            text = f"{missing.sum()} values state no error, so {rule} is assumed; or set {key}"
            warnings.warn(text, WaveinvWarning, stacklevel=3)
        if given is not None and not missing.any():
            warnings.warn(f"{key} is unused: no such value lacks an error", WaveinvWarning, 3)
    return replace(data, error=error)


def _starting_model(job: DispersionJob, data: Observations) -> tuple[LayeredModel, str]:
    """The layers and the scheme, whose default computes curves as `dispersion` does by default."""
    given, waves = load_model(job.model), set(data.wave)
    disperses = isinstance(given, Model) and given.reference_period_s is not None
    scheme = job.scheme or ("simultaneous" if disperses else "noncausal")
    model = as_layers(given, waves.pop() if len(waves) == 1 else None)
    if (
        len(waves) > 1
        and isinstance(given, Model)
        and not np.allclose(given.vsv_km_s, given.vsh_km_s)
    ):
        text = f"{model.name} is anisotropic; Love and Rayleigh waves start from its Voigt average"
        warnings.warn(text, WaveinvWarning, stacklevel=3)
    if job.attenuation is not None:
        model = replace(model, attenuation=job.attenuation)
    if job.report_period_s is None:
        return model, scheme
    if SCHEMES[scheme] == "noncausal":
        raise InputError(
            f"report_period_s: a {scheme} model is alike at all periods; take the key out, or set"
            ' scheme = "simultaneous"'
        )
    return at_period(model, job.report_period_s), scheme


def _free(job: DispersionJob, data: Observations) -> list[str]:
    """By default Vs if there are velocities, and Q if there is γ."""
    gamma = data.where(kind="gamma")
    free = job.parameters.free or ["vs"] * (not gamma.all()) + ["q"] * bool(gamma.any())
    return [name for name in FREE if name in free]


def _check_size(job: DispersionJob, problem: Problem) -> None:
    rows, size = len(problem.data), len(problem.unknowns)
    if rows * size > MOST_PARTIALS:
        raise InputError(
            f"{rows} data by {size} unknowns is over the limit of {MOST_PARTIALS:.0e}; average the"
            " data at each period, or group the layers with zones_km"
        )
    if job.bounds and size > extremes.MOST_UNKNOWNS:
        raise InputError(
            f"bounds: {size} unknowns are over the limit of {extremes.MOST_UNKNOWNS}; group the"
            " layers with zones_km"
        )


def _invert(
    job: DispersionJob, problem: Problem, scheme: str, progress: Callable[[str], None]
) -> tuple[DispersionResult, tuple[str, ...]]:
    stages = make_stages(problem, scheme, job.inverse)
    limits = problem.unknowns.inequalities(job.parameters.constraints)
    start = problem.predict(np.zeros(len(problem.unknowns)), SCHEMES[scheme])
    descent = Descent(problem, limits, job.inverse.max_iterations, progress, start)
    converged, final = descent.run(scheme, stages), descent.now
    found = appraise_fit(problem, stages, start, final)
    used = found["fit"].used
    for suffix, at in (("_start", start), ("", final)):
        measures = measure_fit(problem.data, at.value, used)
        found[f"variance_reduction{suffix}"], found[f"misfit{suffix}"] = measures
    if job.bounds:
        explorer = extremes.Explorer(problem, job.bounds, limits, final, used, progress)
        found |= {name: getattr(explorer, name)() for name in job.bounds.analyses}
    result = DispersionResult(
        *verdict(problem, found["fit"], converged=converged),
        scheme,
        job.inverse.method,
        model=final.model,
        start_model=start.model,
        observations=problem.data,
        history=np.array(descent.history),
        inputs=provenance(job),
        **found,
    )
    return result, final.notes


def _cautions(result: DispersionResult) -> Iterator[str]:
    total = len(result.observations)
    for reason, count in Counter(filter(None, result.fit.reason)).items():
        yield f"{count} of {total} values are left out: {reason}"
    for name, envelope in result.envelopes().items():
        if envelope.dropped.any():
            yield f"{envelope.dropped.sum()} of {total} values conflict; the {name} omits them"
    if result.status != "converged":
        yield f"{result.status}: {result.message}"
