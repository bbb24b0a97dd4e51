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
from waveinv.curves.held import held_error
from waveinv.curves.idle_keys import idle_keys
from waveinv.curves.job import FREE, SCHEMES, DispersionJob, LeastError, Parameters
from waveinv.curves.prediction import Problem
from waveinv.curves.result import DispersionResult, ModelEnsemble
from waveinv.curves.search import ensemble_error, search_models
from waveinv.curves.start import starting_model
from waveinv.curves.trials import departures, other_fits, with_cause
from waveinv.curves.unknowns import make_unknowns
from waveinv.curves.weights import estimate_least_errors, with_assumed_errors, with_least_errors
from waveinv.errors import InputError, WaveinvWarning
from waveinv.inverse.solution import Provenance
from waveinv.observations.data import Observations
from waveinv.observations.files import load_observations
from waveinv.store.jobs import provenance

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
        `resolution` and `covariance`, what the job's `bounds` asked for, and the `ensemble`
        of its `search`.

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
    progress = progress or (lambda text: None)
    model, scheme = starting_model(job, data)
    own, ensemble = replace(job, parameters=_parameters(job, data)), None
    with serial_blas():
        if job.search is not None:
            model, ensemble = search_models(own, model, data, SCHEMES[scheme], progress)
        problem = Problem(data, make_unknowns(model, own.parameters))
        _check_size(job, problem)
        result, notes = _invert(own, problem, scheme, ensemble, progress)
    result = replace(result, inputs=provenance(job))
    for text in (*idle_keys(own, problem, scheme), *notes, *_cautions(job, result)):
        warnings.warn(text, WaveinvWarning, stacklevel=2)
    return result


def _parameters(job: DispersionJob, data: Observations) -> Parameters:
    """By default Vs is free if there are velocities, and Q if there is γ. A search frees more."""
    gamma = data.where(kind="gamma")
    elastic = ["vs"] + ["thickness", "vp"][: 1 + (not job.parameters.vp_rule)] * bool(job.search)
    free = job.parameters.free or elastic * (not gamma.all()) + ["q"] * bool(gamma.any())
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
    job: DispersionJob,
    problem: Problem,
    scheme: str,
    ensemble: ModelEnsemble | None,
    progress: Callable[[str], None],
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
    status, message = verdict(problem, found["fit"], converged=solution.converged)
    doubt, notes = held_error(job, solution), list(final.notes)
    if ensemble is not None:
        doubt = np.hypot(doubt, ensemble_error(ensemble, solution, found["parameters"].uncertainty))
    trials = other_fits(job, problem, solution, scheme, progress, failed=status != "converged")
    if status != "converged":
        message = with_cause(message, trials, problem, solution)
    known = np.hypot(found["parameters"].uncertainty, doubt)
    apart, note = departures(trials, solution, known)
    found["parameters"] = replace(found["parameters"], uncertainty=np.hypot(known, apart))
    if note and status == "converged":
        message = f"{message}, but {note}"
        notes.append(note)
    result = DispersionResult(
        status,
        message,
        scheme,
        job.inverse.method,
        least_error=least,
        model=final.model,
        start_model=start.model,
        observations=problem.data,
        history=np.array(solution.history),
        inputs=Provenance("", (), ()),
        ensemble=ensemble,
        **found,
    )
    return result, tuple(notes)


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
