"""An inversion of dispersion and attenuation curves from end to end."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import astuple, replace

import numpy as np

from waveinv._machine import serial_blas
from waveinv.curves import extremes
from waveinv.curves.appraisal import appraise_fit, measure_fit, verdict
from waveinv.curves.fitting import Solution, solve
from waveinv.curves.job import FREE, SCHEMES, DispersionJob, LeastError, Parameters
from waveinv.curves.prediction import Problem, at_period
from waveinv.curves.result import DispersionResult
from waveinv.curves.unknowns import make_unknowns
from waveinv.curves.weights import estimate_least_errors, with_assumed_errors, with_least_errors
from waveinv.earth.layers import LayeredModel, as_layers
from waveinv.earth.model import Model
from waveinv.errors import InputError, WaveinvWarning
from waveinv.observations.data import Observations
from waveinv.observations.files import load_observations
from waveinv.store.jobs import provenance
from waveinv.store.models import load_model

#: The most entries in the matrix of partial derivatives.
MOST_PARTIALS = 50_000_000

#: Least errors are estimated again until none changes by this share, at most so many times.
_STEADY, _MOST_ESTIMATES = 0.1, 4


def invert_dispersion(
    job: DispersionJob, *, progress: Callable[[str], None] | None = None
) -> DispersionResult:
    """Fit a layered model to curves of phase velocity, group velocity and γ.

    docs/inverting-curves.md describes the schemes, the methods and the bounds.

    Parameters
    ----------
    job : DispersionJob
        The curves, the starting model and the settings.
    progress : callable, optional
        Called with a line of text at each stage.

    Returns
    -------
    DispersionResult
        `status`, the final `model`, `fit.predicted`, the rms `misfit` in errors, `parameters`,
        `resolution` and `covariance`, and what the job's `bounds` asked for.

    Raises
    ------
    InputError
        If there are no observations, or too many unknowns.

    Warns
    -----
    WaveinvWarning
        If the status is not "converged", or a datum is left out.

    Examples
    --------
    Recover a crust of 3.5 km/s from its own curve, starting at 3.6.

    >>> from dataclasses import replace
    >>> import waveinv as wi
    >>> crust = wi.LayeredModel([35], [6.3, 8.1], [3.6, 4.5], [2.8, 3.3])
    >>> periods = [10, 20, 30, 50]
    >>> true = wi.dispersion(replace(crust, vs_km_s=[3.5, 4.5]), "love", periods_s=periods)
    >>> data = wi.Observations("love", "phase", 0, periods, true.phase_km_s[0], 0.005)
    >>> result = wi.invert_dispersion(wi.DispersionJob(crust, data))
    >>> print(result.status, result.model.vs_km_s.round(2))
    converged [3.5 4.5]
    """
    if not isinstance(job, DispersionJob):
        raise InputError(f"the job is a {type(job).__name__}; give a DispersionJob, with curves")
    if not len(stated := load_observations(job.curves)):
        raise InputError("curves: there are no observations; give SURF96 lines or a CSV table")
    data = with_assumed_errors(with_least_errors(stated, job.least_error))
    model, scheme = _starting_model(job, data)
    problem = Problem(data, make_unknowns(model, _parameters(job, data)))
    _check_size(job, problem)
    with serial_blas():
        result, notes = _invert(job, problem, scheme, progress or (lambda text: None))
    for text in (*notes, *_cautions(job, result)):
        warnings.warn(text, WaveinvWarning, stacklevel=2)
    return result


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


def _parameters(job: DispersionJob, data: Observations) -> Parameters:
    """By default Vs is free if there are velocities, and Q if there is γ."""
    gamma = data.where(kind="gamma")
    free = job.parameters.free or ["vs"] * (not gamma.all()) + ["q"] * bool(gamma.any())
    return replace(job.parameters, free=tuple(name for name in FREE if name in free))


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


def _descend(
    job: DispersionJob, problem: Problem, scheme: str, progress: Callable[[str], None]
) -> tuple[Solution, LeastError]:
    """With the automatic damping, fit afresh for as long as the residuals ask for other errors."""
    automatic = job.inverse.method == "smooth" and job.inverse.damping is None
    weighted, least = problem, job.least_error
    for remaining in reversed(range(_MOST_ESTIMATES + 1)):
        solution = solve(weighted, scheme, job, progress)
        if not (automatic and remaining):
            break
        found = estimate_least_errors(
            problem.data, solution.now.value, solution.used, job.least_error
        )
        old, new = ([value or 0 for value in astuple(each)] for each in (least, found))
        if np.allclose(new, old, rtol=_STEADY, atol=0):
            break
        progress("fitting again, with errors raised to the scatter of the data")
        weighted, least = replace(problem, data=with_least_errors(problem.data, found)), found
    return solution, least


def _invert(
    job: DispersionJob, problem: Problem, scheme: str, progress: Callable[[str], None]
) -> tuple[DispersionResult, tuple[str, ...]]:
    solution, least = _descend(job, problem, scheme, progress)
    start, final, used = solution.start, solution.now, solution.used
    found = appraise_fit(solution.problem, solution.stages, start, final)
    for suffix, at in (("_start", start), ("", final)):
        measures = measure_fit(problem.data, at.value, used)
        found[f"variance_reduction{suffix}"], found[f"misfit{suffix}"] = measures
    if job.bounds:
        explorer = extremes.AcceptableModels(
            problem, job.bounds, solution.limits, final, used, progress
        )
        found |= {name: getattr(explorer, name)() for name in job.bounds.analyses}
    result = DispersionResult(
        *verdict(problem, found["fit"], converged=solution.converged),
        scheme,
        job.inverse.method,
        least_error=least,
        model=final.model,
        start_model=start.model,
        observations=problem.data,
        history=np.array(solution.history),
        inputs=provenance(job),
        **found,
    )
    return result, final.notes


def _cautions(job: DispersionJob, result: DispersionResult) -> Iterator[str]:
    for key, value in vars(result.least_error).items():
        if value != getattr(job.least_error, key):
            yield f"the residuals exceed the errors, so least_error.{key} is taken as {value:.2g}"
    total = len(result.observations)
    for reason, count in Counter(filter(None, result.fit.reason)).items():
        yield f"{count} of {total} values are left out: {reason}"
    for name, envelope in result.envelopes().items():
        if envelope.dropped.any():
            yield f"{envelope.dropped.sum()} of {total} values conflict; the {name} omits them"
    if result.status != "converged":
        yield f"{result.status}: {result.message}"
