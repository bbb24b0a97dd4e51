"""Fitting again with what was held set free: why a fit fails, and what else fits as well.

Rock whose curves are fitted needs no trial, as first order will do. Soil always does: its Vp/Vs
runs from 1.6 to 10, and a wrong one can be made up for by a wholly false Vs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from waveinv._arrays import Floats
from waveinv.curves.fitting import Solution, solve
from waveinv.curves.held import FEW_LAYERS, SOIL_KM_S
from waveinv.curves.job import FREE, DispersionJob, Inverse, Parameters
from waveinv.curves.prediction import Problem
from waveinv.curves.start import from_curves, relevelled, resampled
from waveinv.curves.unknowns import make_unknowns
from waveinv.earth.layers import LayeredModel
from waveinv.earth.rocks import WATER, vp_over_vs
from waveinv.errors import WaveinvError

#: The deviations with which a trial frees each property.
_WIDE = {"vp": 0.15, "density": 0.1}
_STEPS, _MOST_UNKNOWNS = 25, 300
#: A trial cures a fit if it leaves this share of the misfit, or this misfit in errors.
_CURED_SHARE, _CURED_MISFIT = 0.5, 1.2
#: The first cause is named whose misfit is within this factor of the least.
_NEARLY_BEST = 1.5
#: A trial fits as well if its χ² is at most this much higher.
_AS_WELL = 4.0
#: A descent that changes ln Vs by this much may have ended in the wrong valley.
_FAR_MOVE = 0.5
#: A warning is due if it then lies so many uncertainties away, and this far in ln.
_FAR, _LEAST_CHANGE = 2.0, 0.1


@dataclass(frozen=True, eq=False)
class Trial:
    """`change` is what was tried, and `advice` the cause that it points to, with the cure."""

    change: str
    advice: str
    solution: Solution


def _square(solution: Solution, problem: Problem) -> tuple[float, int]:
    """χ² and the number of velocities. One whose mode is missing counts as 5 % off."""
    data, rows = problem.data, ~problem.is_gamma
    miss = np.where(solution.now.exists, data.value - solution.now.value, 0.05 * data.value)
    return float(np.sum((miss / data.error)[rows] ** 2)), int(rows.sum())


def _misfit(solution: Solution, problem: Problem) -> float:
    square, count = _square(solution, problem)
    return float(np.sqrt(square / count))


def _freeing(settings: Parameters, *names: str) -> Parameters:
    keys = {
        f"{name}_{key}": None for name in set(names) & set(_WIDE) for key in ("rule", "scaling")
    }
    wide = {name: max(getattr(settings.deviation, name), _WIDE.get(name, 0)) for name in names}
    free = tuple(name for name in FREE if name in (*(settings.free or ()), *names))
    return replace(settings, free=free, deviation=replace(settings.deviation, **wide), **keys)  # type: ignore[arg-type]


def _wet(model: LayeredModel, settings: Parameters, dry: int) -> LayeredModel:
    """Below `dry` layers, Vp is at least that of water, if Poisson's ratio may be so high."""
    most = model.vs_km_s * vp_over_vs(np.array(settings.poisson[1] if settings.poisson else 0.4999))
    wet = np.minimum(WATER["vp"], most) * (np.arange(len(most)) >= dry)
    return replace(model, vp_km_s=np.maximum(model.vp_km_s, wet))


def _changes(
    solution: Solution, settings: Parameters, *, failed: bool
) -> Iterator[tuple[str, str, LayeredModel, Parameters]]:
    start, data, free = solution.start.model, solution.problem.data, settings.free or ()
    solid = start.layers_above_core - start.water_layers
    is_soil = solution.now.model.vs_km_s[start.water_layers] < SOIL_KM_S
    known = any(each.fixed and each.name == "vp" for each in settings.constraints)
    whole = settings.zones_km is None and settings.layer_weights is None and "vs" in free
    if failed:  # trials have their own settings, so first see whether those alone are the cure
        advice = "[inverse] is the likely cause; raise max_iterations, or lower the damping"
        yield "more steps and the default damping", advice, start, settings
    if "rayleigh" in data.wave and (failed or is_soil) and not known:
        with_vp, advice = _freeing(settings, "vp"), 'Vp/Vs is likely wrong; add "vp" to free'
        if "vp" not in free:
            yield "Vp free", advice, start, with_vp
        if is_soil and (wet := _wet(start, settings, 1)).vp_km_s.sum() > 1.05 * start.vp_km_s.sum():
            advice = 'Vp/Vs is likely wrong; start from a Vp of 1.5 km/s in wet soil, and free "vp"'
            yield "the Vp of wet soil", advice, wet, with_vp
    moved = np.abs(solution.now.x[solution.problem.unknowns.named("vs")]).max(initial=0) > _FAR_MOVE
    far_start = whole and start.layers_above_core == len(start.vs_km_s)
    anew = "a start from the curves", "the start is too far off; leave the model out"
    if not failed:
        if far_start and moved:
            yield *anew, relevelled(start, data), settings
        return
    if "density" not in free:
        advice = 'density is likely wrong; add "density" to free, or set density_rule'
        yield "density free", advice, start, _freeing(settings, "density")
    if solid <= FEW_LAYERS and not {"thickness", "moho"} & set(free):
        advice = 'the layers are too few, or misplaced; add layers, or add "thickness" to free'
        yield "thickness free", advice, start, _freeing(settings, "thickness")
    if far_start:
        yield *anew, relevelled(start, data), settings
    if "vs" in free and (solid <= 2 * FEW_LAYERS or not whole):
        tops = from_curves(data, None).top_km + start.top_km[start.water_layers]
        finer = tuple(name for name in free if name not in ("thickness", "moho"))
        own = replace(settings, free=finer, zones_km=None, layer_weights=None)
        advice = "too few layers are free; add layers, or leave the model out"
        yield "more layers", advice, resampled(solution.now.model, tops), own


def other_fits(
    job: DispersionJob,
    stated: Problem,
    solution: Solution,
    scheme: str,
    progress: Callable[[str], None],
    *,
    failed: bool,
) -> list[Trial]:
    """A failed fit has raised the errors to its own misfit, so its trials take those `stated`."""
    data, trials = (stated if failed else solution.problem).data, list[Trial]()
    if (
        solution.problem.is_gamma.all()
        or job.parameters.free == ("q",)
        or (job.search and not failed)
    ):
        return trials
    changes = list(_changes(solution, job.parameters, failed=failed))
    own = replace(job, search=None, inverse=Inverse(max_iterations=_STEPS))
    for change, advice, model, settings in changes:
        progress(f"trying {change}")
        try:
            problem = Problem(data, make_unknowns(model, settings))
            if len(problem.unknowns) <= _MOST_UNKNOWNS:
                found = solve(problem, scheme, replace(own, parameters=settings), lambda _: None)
                trials.append(Trial(change, advice, found))
        except WaveinvError:
            continue  # the job's constraints do not allow this change
    return trials


def with_cause(message: str, trials: list[Trial], problem: Problem, solution: Solution) -> str:
    """The verdict, with the likely cause in place of its general advice if a trial finds one."""
    if not trials:
        return message
    before, misfits = _misfit(solution, problem), [_misfit(t.solution, problem) for t in trials]
    enough = max(_NEARLY_BEST * min(misfits), _CURED_MISFIT)
    for trial, after in zip(trials, misfits, strict=True):
        if after <= enough and (after < _CURED_SHARE * before or after < _CURED_MISFIT < before):
            return (
                f"{message.partition(';')[0]}. With {trial.change} the misfit falls from"
                f" {before:.2g} to {after:.2g}, so {trial.advice}"
            )
    return f"{message}. It is little better with {', '.join(each.change for each in trials)}"


def _changed(solution: Solution, model: LayeredModel) -> Floats:
    """ln of another model over the final one, in the middle of each zone; 0 for Q."""
    unknowns, final = solution.problem.unknowns, solution.now.model
    middle, found = np.mean(unknowns.depths_km(final), axis=0), np.zeros(len(unknowns))
    for name, column in (("vs", "vs_km_s"), ("vp", "vp_km_s"), ("density", "density_g_cm3")):
        own = unknowns.named(name)
        other, ours = (
            getattr(each, column)[np.searchsorted(each.top_km, middle[own]) - 1]
            for each in (model, final)
        )
        found[own] = np.log(other / ours)
    if len(model.vs_km_s) == len(final.vs_km_s):
        for index in np.flatnonzero(unknowns.named("thickness", "moho")):
            other, ours = (
                each.thickness_km[unknowns.zones[index]].sum() for each in (model, final)
            )
            found[index] = np.log(other / ours)
    return found


def departures(trials: list[Trial], solution: Solution, known: Floats) -> tuple[Floats, str]:
    """How far off each unknown is in the trials that fit as well, and a warning if that is far."""
    problem, apart, note, farthest = solution.problem, 0 * known, "", 0.0
    square, count = _square(solution, problem)
    for trial in trials:
        if _square(trial.solution, problem)[0] > max(square + _AS_WELL, count / 2):
            continue
        change = np.abs(_changed(solution, trial.solution.now.model))
        apart = np.maximum(apart, change)
        if np.any(change > np.maximum(_FAR * known, _LEAST_CHANGE)) and change.max() > farthest:
            farthest, name = change.max(), problem.unknowns.name[change.argmax()]
            note = (
                f"with {trial.change} the curves are fitted as well by a model whose {name} differs"
                f" by a factor of {np.exp(farthest):.3g}, and the uncertainties cover"
                " that; a [search] table shows the range of models"
            )
    return apart, note
