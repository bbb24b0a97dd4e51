"""The resolving power of given sources and stations."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from waveinv._arrays import Floats
from waveinv._machine import serial_blas
from waveinv.earth.basis import seismic_discontinuities
from waveinv.earth.layers import as_sphere
from waveinv.earth.model import Model
from waveinv.earth.parameterisation import Parameterisation, property_values
from waveinv.errors import InputError, WaveinvWarning
from waveinv.records.events.source import Source
from waveinv.records.geometry import great_circle
from waveinv.records.stations.receiver import Receiver, load_receivers
from waveinv.resolving.averaging import averagings
from waveinv.resolving.paths import Paths
from waveinv.resolving.result import PathTable, ResolutionResult, Study, appraise_study
from waveinv.store.jobs import provenance
from waveinv.store.models import load_model
from waveinv.synthetics.excitation import check_above_core, check_source
from waveinv.waveform.job import Job
from waveinv.waveform.starts import job_model
from waveinv.waveform.unused_keys import warn_of_unused_keys

Pair = tuple[Source, Receiver]

#: A station nearer than this to a source is a mistake, and not just a record to leave out.
_ON_TOP_DEG = 0.5

#: Numbers kept for all paths together.
_MOST_NUMBERS = 4e8


def resolve(job: Job, *, progress: Callable[[str], None] | None = None) -> ResolutionResult:
    """Find what an inversion of a job would resolve, from its geometry alone.

    The problem is linearised about the job's model, as by Gee, Lerner-Lam and Jordan (1985).

    Parameters
    ----------
    job : Job
        Each event is paired with every station of its table, and no waveform is read. The job's
        `resolve` table gives the noise, or else `fit.noise` does. Keys that a study cannot use get
        a warning.
    progress : callable, optional
        Called with a line of text at each stage.

    Returns
    -------
    ResolutionResult
        The resolution and covariance, and each record's and branch's share in them.

    Raises
    ------
    InputError
        If the job has no stations, or an inversion would leave out every record.

    Examples
    --------
    For a source 607 km deep, the overtones give most of the resolution.

    >>> from importlib.resources import files
    >>> import waveinv as wi
    >>> demo = files("waveinv.demo") / "okhotsk"
    >>> records = wi.Dataset(demo / "event.xml", stations=demo / "TA.POKR.xml")
    >>> study = wi.resolve(wi.Job(records, band_mhz=(5, 15)))
    >>> print(f"{study.branch_share[1:].sum():.1f}")
    0.7
    """
    warn_of_unused_keys(job, "resolve")
    model = job_model(job)
    pairs = [(source, r) for source, receivers in geometry(job, model) for r in receivers]
    if not pairs:
        raise InputError("the job has no stations, so there is no path; name a station file")
    with serial_blas():
        study = make_study(
            Paths(job, model, pairs), pairs, job.resolve.regularisation or "root", progress
        )
        return appraise_study(study)


def check_study_source(job: Job, model: Model, source: Source) -> None:
    """Under a real crust, a source in the mean ocean is put on its floor."""
    (check_source if job.start.crust in (None, "model") else check_above_core)(model, source)


def geometry(job: Job, model: Model) -> list[tuple[Source, list[Receiver]]]:
    """Each source of a job with its stations, of which it may have none."""
    found = []
    for dataset in job.records:
        source = dataset.source()
        check_study_source(job, model, source)
        receivers = (
            [] if dataset.stations is None else load_receivers(dataset.stations, source.time)
        )
        for receiver in receivers:
            if great_circle(source, receiver).distance_deg < _ON_TOP_DEG:
                raise InputError(
                    f"station {receiver.network}.{receiver.station} is on top of the source"
                    f" {source.name}; check the coordinates, or take it out"
                )
        found.append((source, receivers))
    return found


def make_study(
    paths: Paths, pairs: Sequence[Pair], regularisation: str, progress: Callable[[str], None] | None
) -> Study:
    job, parameters = paths.job, paths.parameters
    wanted = job.resolve.recover
    change = None if wanted is None else _project(parameters, as_sphere(load_model(wanted)))
    targets = averagings(parameters, job.resolve)
    table = _path_table(paths, pairs, progress)
    if all(table.reason):
        raise InputError(f"no record could be used; for {table.id[0]}, {table.reason[0]}")
    if left_out := sum(map(bool, table.reason)):
        text = f"{left_out} of {len(table.id)} records would be left out; the result says why"
        warnings.warn(text, WaveinvWarning, stacklevel=3)
    return Study(
        parameters.start,
        parameters.names,
        parameters.depth_km,
        parameters.units,
        parameters.penalty,
        regularisation,
        1.0,
        table,
        targets,
        change,
        provenance(job, without=("waveforms", "digitised")),
    )


def _path_table(
    paths: Paths, pairs: Sequence[Pair], progress: Callable[[str], None] | None
) -> PathTable:
    rows = [(*pair, great_circle(*pair), c) for pair in pairs for c in paths.components]
    size, branches = len(paths.parameters), paths.job.fit.correlations
    if len(rows) * (branches + 2) * size**2 > _MOST_NUMBERS:
        raise InputError(
            f"{len(rows):,} records of {size} parameters are too many to keep; use fewer of either"
        )
    normal, noise = np.zeros((2, len(rows), size, size))
    by_branch, reasons = np.zeros((len(rows), branches, size, size)), []
    for number, (source, _, arc, component) in enumerate(rows):
        if progress and number % 200 == 0:
            progress(f"record {number + 1} of {len(rows)}")
        ring = paths.ring(source, arc.distance_deg, component)
        reasons.append(ring.unusable(arc.azimuth_deg) or "")
        if not reasons[-1]:
            found = ring.information(arc.azimuth_deg)
            normal[number], noise[number] = found.normal, found.noise
            by_branch[number, : len(found.by_branch)] = found.by_branch
    return PathTable(
        id=tuple(f"{r.network}.{r.station}.{component}" for _, r, _, component in rows),
        event=tuple(source.name for source, *_ in rows),
        reason=tuple(reasons),
        event_position=np.array([(s.latitude, s.longitude, s.depth_km) for s, *_ in rows]),
        station_position=np.array([(r.latitude, r.longitude) for _, r, *_ in rows]),
        distance_deg=np.array([arc.distance_deg for _, _, arc, _ in rows]),
        weight=np.ones(len(rows)),
        normal=normal,
        noise=noise,
        by_branch=by_branch,
    )


def _project(parameters: Parameterisation, model: Model) -> Floats:
    """The parameters that come nearest to a model: its boundaries first, then each property."""
    x, others = np.zeros(len(parameters)), seismic_discontinuities(model)
    for column, (name, depth) in enumerate(zip(parameters.names, parameters.depth_km, strict=True)):
        if name == "moho":
            if model.moho_km is None:
                raise InputError(f"resolve.recover: {model.name} has no Moho to recover")
            x[column] = model.moho_km - depth
        elif name == "discontinuity" and len(others):
            shift = others[np.abs(others - depth).argmin()] - depth
            x[column] = shift if abs(shift) < 50 else 0
    depth_km = np.arange(
        parameters.start.sea_floor_km + 0.25, parameters.settings.max_depth_km, 0.5
    )
    before, after = parameters.start.at(depth_km), model.at(parameters.moved(x, depth_km))
    for name in parameters.bases:
        old, new = property_values(before, name), property_values(after, name)
        known = (old > 0) & (new > 0)
        design = parameters.design(name, depth_km[known])
        left = np.log(new[known] / old[known]) - design @ x
        x[parameters.columns(name)] = np.linalg.lstsq(design[:, parameters.columns(name)], left)[0]
    return x
