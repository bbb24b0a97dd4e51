"""A Born inversion from end to end."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from waveinv._arrays import Floats
from waveinv._checks import suggestion
from waveinv._machine import serial_blas
from waveinv.born import report
from waveinv.born.fit import Problem, predict_left_out, solve
from waveinv.born.forward import DOUBTFUL, trace_paths
from waveinv.born.heterogeneity import check_shells
from waveinv.born.job import BornJob, as_born_job
from waveinv.born.mantle_waves import MantleWaves, taper_gain, window_orbits
from waveinv.born.multiplets import Multiplets, mode_types
from waveinv.born.orbits import Orbits, read_orbits
from waveinv.born.result import BornResult, OrbitOutcome
from waveinv.born.screening import screen
from waveinv.born.sphere import spherical_average
from waveinv.earth.layers import as_sphere
from waveinv.earth.model import Model
from waveinv.errors import InputError, WaveinvWarning
from waveinv.modes.modes import check_ranks
from waveinv.modes.solver import OMEGA_PER_MHZ, ModeType
from waveinv.records.dataset import Dataset
from waveinv.records.geometry import great_circle
from waveinv.records.record import Rejection
from waveinv.records.signals.band import band_edges
from waveinv.store.jobs import provenance
from waveinv.store.models import load_model
from waveinv.synthetics.excitation import check_source
from waveinv.synthetics.selection import Selection

#: The most memory that the paths may take together.
MAX_BYTES = 16e9


def invert_born(job: BornJob | Any, *, progress: Callable[[str], None] | None = None) -> BornResult:
    """Fit spherical harmonics of rigidity and 1/Qμ in depth shells to mantle waves.

    The method is that of Tanimoto (1983); docs/born.md gives its limits.

    Parameters
    ----------
    job : BornJob or Job
        A plain Job gets the default `BornJob.Settings`.
    progress : callable, optional
        Called with a line of text at each stage.

    Returns
    -------
    BornResult
        `heterogeneity` holds the coefficients, and `parameters`, `resolution` and `covariance`
        their appraisal. Look at `status` and the resolved `combinations` before any map.

    Raises
    ------
    InputError
        If a shell is not in the crust and mantle, or no record can be used.

    Warns
    -----
    WaveinvWarning
        If the status is not "converged", and for each record that is left out or not fitted.

    Examples
    --------
    Recover one coefficient from G2 and G3 in a synthetic record.

    >>> import waveinv as wi
    >>> source = wi.Source("strike-slip", "2020-01-01", 0, 0, 30, (0, 0, 0, 0, 0, 1e19))
    >>> station = wi.Receiver("XX", "EAST", 0, 80)
    >>> true = wi.Heterogeneity.from_rows([("rigidity", 0, 420, 2, 0, 0.005)])
    >>> options = dict(n=0, fmax_mhz=7, dt_s=20, duration_s=18_000, heterogeneity=true)
    >>> stream = wi.synthesize_born(wi.load_model("prem"), source, station, **options)
    >>> settings = wi.BornJob.Settings(
    ...     free=("rigidity:1:2:0",), orbits=(2, 3), overtones=0, rotation=False, ellipticity=False
    ... )
    >>> records = (wi.Dataset(source, stream, station, units="m"),)
    >>> result = wi.invert_born(wi.BornJob(records, born=settings))
    >>> print(result.status, result.heterogeneity.value.round(4))
    converged [0.005]
    """
    job, progress = as_born_job(job), progress or (lambda text: None)
    model = as_sphere(load_model(job.model))
    check_shells(model, job.born.unknowns()[1])
    with serial_blas():
        progress("splitting the modes")
        multiplets = split_modes(job, model)
        progress("reading the records")
        usable, rejected = _read_all(job, model, multiplets)
        result = _fit(job, model, usable, rejected, progress)
    for record in rejected:
        text = f"{record.id} ({record.event}) left out: {record.reason}"
        warnings.warn(text, WaveinvWarning, stacklevel=2)
    for record in result.records:
        if record.used and (record.variance_reduction or 0) < 0:
            text = f"{record.id} ({record.event}) is not fitted at all; look at it, or hold it out"
            warnings.warn(text, WaveinvWarning, stacklevel=2)
    if result.status != "converged":
        warnings.warn(f"{result.status}: {result.message}", WaveinvWarning, stacklevel=2)
    return result


def split_modes(job: BornJob, model: Model) -> Multiplets:
    """The modes of the band and a little beyond it, whose peaks reach into it."""
    settings, (low, high) = job.born, OMEGA_PER_MHZ * np.array(band_edges(job.band_mhz))
    ranks = None if settings.overtones is None else check_ranks(range(settings.overtones + 1))
    found = (Selection(model, high, ranks, None).standing(t) for t in mode_types(job.components))
    return Multiplets(
        [each.modes[each.modes.omega >= low] for each in found],
        rotation=settings.rotation,
        ellipticity=settings.ellipticity,
        unknown=settings.unknowns()[1],
    )


def _waves(components: str) -> dict[ModeType, str]:
    """The components on which each type of fundamental mode is seen."""
    groups: dict[ModeType, str] = {"S": components.replace("T", ""), "T": "T" * ("T" in components)}
    return {type: letters for type, letters in groups.items() if letters}


def _read_all(
    job: BornJob, model: Model, multiplets: Multiplets
) -> tuple[list[MantleWaves], list[OrbitOutcome]]:
    usable: list[MantleWaves] = []
    rejected = []
    for dataset in job.records:
        for event, outcome in _read(job, model, multiplets, dataset):
            if isinstance(outcome, Rejection):
                rejected.append(
                    OrbitOutcome(id=outcome.id, event=event, used=False, reason=outcome.reason)
                )
            else:
                usable.append(outcome)
            if len(usable) * multiplets.structure.size * 8 > MAX_BYTES:
                raise InputError(
                    f"{len(usable)} records take over {MAX_BYTES / 1e9:g} GB; lower the degree,"
                    " the band or the overtones"
                )
    if not usable:
        reasons = "".join(f"\n  {r.id}: {r.reason}" for r in rejected[:5])
        raise InputError(f"none of the {len(rejected)} records can be used:{reasons}")
    return usable, rejected


def _read(
    job: BornJob, model: Model, multiplets: Multiplets, dataset: Dataset
) -> Iterator[tuple[str, MantleWaves | Rejection]]:
    source = dataset.source()
    check_source(model, source)
    for type, components in _waves(job.components).items():
        orbits = Orbits.of([m for m in multiplets.sets if m.solver.type == type], job)
        found, rejections = read_orbits(dataset, source, job, components, orbits)
        yield from ((source.name, rejection) for rejection in rejections)
        paths = trace_paths(multiplets, source, [(r.receiver, r.component) for r, _ in found])
        for (record, last), path in zip(found, paths, strict=True):
            window_s = orbits.window_s(great_circle(source, record.receiver), last)
            windowed = window_orbits(record, job.band_mhz, window_s)
            waves = MantleWaves(windowed, path, job.born.splitting != "born")
            yield source.name, screen(waves, orbits, judge=job.born.screen)


def _choose(
    job: BornJob, usable: Sequence[MantleWaves], rejected: Sequence[OrbitOutcome]
) -> list[MantleWaves]:
    """The records that are not held out."""
    stations = {w.station for w in usable} | {r.id.rsplit(".", 2)[0] for r in rejected}
    for name in job.born.hold_out:
        if name not in stations:
            raise InputError(
                f"hold_out: {name!r} has no record; {suggestion(name, sorted(stations))}"
            )
    fitted = [waves for waves in usable if waves.station not in job.born.hold_out]
    if not fitted:
        raise InputError("hold_out names every station that can be used; leave some to be fitted")
    if job.born.weights == "none" and len({w.record.response is None for w in fitted}) > 1:
        raise InputError(
            'weights = "none" would add metres to the units of a narrow-band instrument; weight by'
            ' "record" or "noise"'
        )
    counts = Counter((w.record.id, w.record.source) for w in fitted)
    if repeated := [name for (name, _), count in counts.items() if count > 1]:
        raise InputError(f"{repeated[0]} is given twice for one event; list each record once")
    return fitted


def _with_caution(waves: MantleWaves, x: Floats) -> MantleWaves:
    passed = taper_gain(waves.path.multiplets.nu.real / OMEGA_PER_MHZ, waves.windowed.band_mhz)
    if waves.path.first_order_error(x, waves.windowed.window_s, passed) <= DOUBTFUL:
        return waves
    return waves.with_note("the splitting is strong for first order here")


def _fit(
    job: BornJob,
    model: Model,
    usable: Sequence[MantleWaves],
    rejected: Sequence[OrbitOutcome],
    progress: Callable[[str], None],
) -> BornResult:
    labels, terms = job.born.unknowns()
    problem, fitted = Problem(terms, job.born), _choose(job, usable, rejected)
    fit = solve(problem, fitted, progress)
    terms = replace(terms, value=fit.y * problem.sizes)

    progress("appraising the model")
    energy, left_out = problem.energy(fitted), predict_left_out(problem, fitted, fit)
    history, start_misfit = 1 - fit.misfits / energy, fit.misfits[0] or np.inf
    gain_left_out = float(1 - sum(left_out.values()) / start_misfit) if left_out else None
    appraisal, standard_error = report.appraise_fit(problem, fit)
    combinations = report.find_combinations(labels, problem, fit, appraisal)
    status, message = report.verdict(model, terms, fit, combinations, history[-1], gain_left_out)
    clearest = max(fitted, key=lambda w: np.linalg.norm(w.data) / w.noise)
    records = [
        report.record_outcome(
            _with_caution(w, terms.value),
            terms.value,
            reason="held out by the job" * (w.station in job.born.hold_out),
            left_out=1 - left_out[w] / problem.energy([w]) if w in left_out else None,
            keep_partials=w is clearest,
        )
        for w in usable
    ]
    mean = spherical_average(model, terms)
    return BornResult(
        status=status,
        message=message,
        variance_reduction_start=float(history[0]),
        variance_reduction=float(history[-1]),
        gain=float((fit.misfits[0] - fit.misfits[-1]) / start_misfit),
        gain_left_out=gain_left_out,
        heterogeneity=terms,
        model=mean,
        start_model=model,
        labels=labels,
        parameters=report.parameter_table(terms, appraisal),
        standard_error=standard_error,
        sensitivity=np.sqrt(np.diag(fit.equations.normal) / energy) / problem.sizes,
        resolution=appraisal.resolution,
        covariance=appraisal.covariance,
        combinations=combinations,
        modal_q=report.modal_q(model, mean, list(_waves(job.components)), job.band_mhz),
        records=(*records, *rejected),
        history=history,
        inputs=provenance(job),
    )
