"""Keys of a job that are set, but that its curves and unknowns give nothing to act on."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from waveinv.curves.held import held_properties
from waveinv.curves.job import SCHEMES, DispersionJob
from waveinv.curves.prediction import Problem
from waveinv.observations.data import KINDS


def idle_keys(job: DispersionJob, problem: Problem, scheme: str) -> Iterator[str]:
    """A warning for each. The job's `free` must be filled in."""
    for key, why in _idle(job, problem, scheme):
        yield f"{key} has no effect, as {why}; take it out"


def _idle(job: DispersionJob, problem: Problem, scheme: str) -> Iterator[tuple[str, str]]:
    settings, unknowns, model = job.parameters, problem.unknowns, problem.unknowns.start
    for kind, (key, value) in zip(KINDS, vars(job.least_error).items(), strict=True):
        if value is not None and kind not in problem.data.kind:
            yield f"least_error.{key}", f"there are no {kind} values"
    counted = {*unknowns.name, *held_properties(model, settings) * (not problem.is_gamma.all())}
    for each in fields(settings.deviation):
        if getattr(settings.deviation, each.name) != each.default and each.name not in counted:
            yield f"parameters.deviation.{each.name}", f"{each.name} is not free"
    moved = {*unknowns.name, *(("vp", "density") * ("vs" in unknowns.name))}
    moved |= {"density"} if settings.density_rule and "vp" in moved else set()
    for name in sorted({each.name for each in settings.constraints if not each.fixed} - moved):
        yield f"the constraint on {name}", f"{name} is not free"
    lossy = model.inverse_qs.any() or model.inverse_qp.any() or "q" in unknowns.name
    felt = problem.is_gamma.any() or SCHEMES[scheme] != "noncausal"
    if job.attenuation is not None and not (lossy and felt):
        yield "[attenuation]", "the curves do not depend on Q in this model and scheme"
    if job.scheme is not None and SCHEMES[scheme] != "noncausal" and not lossy:
        yield "scheme", "the model has no Q"
    middle = np.mean(unknowns.depths_km(model), axis=0)
    for depth in () if job.inverse.breaks_km is None else job.inverse.breaks_km:
        if not middle.min() < depth < middle.max():
            yield f"inverse.breaks_km = {depth:g}", "no free layers meet there"
