"""Choosing stations or sources: by trying every set, or else greedily and then by exchanges."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from waveinv._arrays import Floats
from waveinv._machine import serial_blas
from waveinv.errors import InputError
from waveinv.records.events.source import Source, load_sources
from waveinv.records.geometry import Arc, arcs_from
from waveinv.records.stations.receiver import Receiver, load_receivers
from waveinv.resolving.averaging import Averaging, averagings
from waveinv.resolving.paths import Paths
from waveinv.resolving.result import REGULARISATION_POWER, Choices, ResolutionResult, appraise_study
from waveinv.resolving.study import Pair, check_study_source, geometry, make_study
from waveinv.waveform.job import Job
from waveinv.waveform.screening import misplaced
from waveinv.waveform.starts import job_model
from waveinv.waveform.study_settings import MAX_CANDIDATES, Design
from waveinv.waveform.unused_keys import warn_of_unused_keys

#: Where candidates are many, a source's normal matrix is interpolated on a grid of these steps in
#: distance and azimuth. The paths that are chosen are then computed exactly.
_GRID_DEG = np.array([6.0, 20.0])
#: The errors of many sources average out in a station's sum, so a coarser grid does as well.
_COARSE_GRID_DEG, _MANY_SOURCES = np.array([11.5, 30.0]), 16
_FEW = 40

#: A real crust is averaged along about so many of the paths that the array may have.
_CRUST_SAMPLES = 200

_MOST_EXCHANGES = 5
_MOST_NUMBERS = 2e8

Report = Callable[[str], None]


def design(job: Job, *, progress: Report | None = None) -> ResolutionResult:
    """Choose the stations or sources that would add most to a job.

    With up to 5,000 possible sets, all are tried. Otherwise candidates are added one by one, and
    then exchanged while that helps.

    Parameters
    ----------
    job : Job
        Its `design` table gives the candidates, and its `resolve` table the noise and the depths
        that are judged. Its own stations and sources are kept, and no waveform is read.
    progress : callable, optional
        Called with a line of text at each stage.

    Returns
    -------
    ResolutionResult
        The study of the whole array, with the additions and their gains under `design`.

    Raises
    ------
    InputError
        If the job has no `design` table, too few candidates, or no free property over depth.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import waveinv as wi
    >>> demo = files("waveinv.demo") / "okhotsk"
    >>> sites = [wi.Receiver("XX", "NEAR", 65, -147), wi.Receiver("XX", "FAR", 33, -114)]
    >>> choice = wi.Design(1, candidates=sites)
    >>> study = wi.design(wi.Job(wi.Dataset(demo / "event.xml"), band_mhz=(5, 15), design=choice))
    >>> study.design.name
    ('XX.FAR',)
    """
    settings, progress = job.design, progress or (lambda text: None)
    if settings is None:
        raise InputError("the job has no [design] table; give it a count, and candidates or a grid")
    warn_of_unused_keys(job, "design")
    model = job_model(job)
    fixed = geometry(job, model)
    pairs = [(source, receiver) for source, receivers in fixed for receiver in receivers]
    with serial_blas():
        offer = (_Stations if settings.choose == "stations" else _Sources)(settings, fixed)
        some = range(0, len(offer.places), len(offer.places) // _CRUST_SAMPLES + 1)
        likely = pairs + [pair for index in some for pair in offer.pairs(index)]
        if not likely:
            raise InputError("every candidate is in the job already; give others")
        for source in offer.places if settings.choose == "sources" else ():
            check_study_source(job, model, source)
        paths = Paths(job, model, likely[:: len(likely) // _CRUST_SAMPLES + 1])
        judged = averagings(paths.parameters, job.resolve)
        if not judged:
            raise InputError("a design is judged on a property over depth, so one must be free")
        if (
            not settings.count
            <= len(offer.places)
            <= min(MAX_CANDIDATES, _MOST_NUMBERS / len(paths.parameters) ** 2)
        ):
            raise InputError(
                f"there are {len(offer.places):,} candidates that are not in the job already; give"
                f" from count = {settings.count} to {MAX_CANDIDATES:,}, fewer with many parameters"
            )
        regularisation = job.resolve.regularisation or "absolute"
        held = sum(
            (_normals(paths, s, r).sum(axis=0) for s, r in fixed), 0 * paths.parameters.penalty
        )
        criterion = _Criterion(
            judged[0],
            settings.minimise,
            paths.parameters.penalty,
            REGULARISATION_POWER[regularisation],
            len(pairs) * len(paths.components),
            len(offer.pairs(0)) * len(paths.components),
        )
        normals = offer.normals(paths, progress)
        progress("choosing")
        chosen = choose(criterion, held, normals, settings.count)
        added = [pair for index in chosen for pair in offer.pairs(index)]
        result = appraise_study(make_study(paths, pairs + added, regularisation, progress))

    exact = result.study.paths.normal[criterion.held_records :]
    running = held + np.cumsum(exact.reshape(len(chosen), -1, *held.shape).sum(axis=1), axis=0)
    values = [criterion(normal, count) for count, normal in enumerate([held, *running])]
    position = np.array([(place.latitude, place.longitude) for place in offer.places])
    choices = Choices(
        settings.choose,
        settings.minimise,
        tuple(offer.name(index) for index in chosen),
        position[chosen],
        np.array(values),
        position,
        1 - criterion(held + normals, 1) / values[0],
    )
    return replace(result, design=choices)


@dataclass(frozen=True, eq=False)
class _Criterion:
    """The mean posterior variance, or the mean spread, over the judged depths."""

    averaging: Averaging
    minimise: str
    penalty: Floats
    power: float
    held_records: int
    records_each: int

    def __call__(self, normal: Floats, added: int) -> Floats:
        """For normal matrices, along leading axes, that hold `added` candidates."""
        normal = normal / max(self.held_records + added * self.records_each, 1) ** self.power
        posterior, judged = np.linalg.inv(normal + self.penalty), self.averaging.judged
        if self.minimise == "spread":
            return self.averaging.spread_km(posterior @ normal, judged).mean(axis=-1)
        rows = self.averaging.at_target[judged]
        return np.sum(posterior * (rows.T @ rows), axis=(-2, -1)) / len(rows)


def choose(
    criterion: Callable[[Floats, int], Floats],
    held: Floats,
    normals: Floats,
    count: int,
    exhaustive_up_to: int = 5000,
) -> list[int]:
    """The indices of `count` candidates, in the order in which each gains most."""
    useful = np.flatnonzero(normals.any(axis=(1, 2)))
    if len(useful) < count:
        raise InputError(
            f"only {len(useful)} candidates would give a usable record, and count is {count};"
            " paths must be from 10° to 140° long, and not nodal"
        )

    def best(kept: Sequence[int], among: np.ndarray) -> int:
        among = among[~np.isin(among, kept)]
        base = held + normals[list(kept)].sum(axis=0)
        return int(among[np.argmin(criterion(base + normals[among], len(kept) + 1))])

    def greedy(among: np.ndarray) -> list[int]:
        chosen: list[int] = []
        for _ in range(count):
            chosen.append(best(chosen, among))
        return chosen

    if math.comb(len(useful), count) <= exhaustive_up_to:
        sets = np.array(list(combinations(useful, count)))
        totals = held + sum(normals[column] for column in sets.T)
        return greedy(sets[np.argmin(criterion(totals, count))])
    chosen = greedy(useful)
    for _ in range(_MOST_EXCHANGES):
        before = set(chosen)
        for _ in range(count):
            chosen = [*chosen[1:], best(chosen[1:], useful)]
        if set(chosen) == before:
            break
    return greedy(np.array(chosen))


def _normals(
    paths: Paths, source: Source, receivers: Sequence[Receiver], steps_deg: Floats = _GRID_DEG
) -> Floats:
    """[receiver, row, column], exactly for a few, or by interpolation where that saves work."""
    size = len(paths.parameters)
    places = np.reshape([(r.latitude, r.longitude) for r in receivers], (-1, 2))
    arcs = np.column_stack(arcs_from(source, *places.T))
    corners = np.floor(arcs / steps_deg)[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]
    nodes, index = np.unique(corners.reshape(-1, 2) * steps_deg % 360, axis=0, return_inverse=True)
    # A node on the grid shares most of its work with the others at its distance.
    if len(arcs) <= _FEW or len(nodes) >= 4 * len(arcs):
        exact = [paths.normals(source, distance, [azimuth])[0] for distance, azimuth in arcs]
        return np.reshape(exact, (-1, size, size))

    values = np.zeros((len(nodes), size, size))
    for distance in np.unique(nodes[:, 0]):
        on = nodes[:, 0] == distance
        values[on] = paths.normals(source, distance, nodes[on, 1].tolist())
    weights = np.prod(1 - np.abs(arcs[:, None] / steps_deg - corners), axis=2)
    index = index.reshape(-1, 4)
    # A candidate gets nothing if its nearest node is unusable, or it is too near or far itself.
    nearest = index[np.arange(len(index)), weights.argmax(axis=1)]
    weights *= np.trace(values, axis1=1, axis2=2)[nearest, None] > 0
    weights[[bool(misplaced(Arc(distance, 0, 0), paths.job.fit)) for distance in arcs[:, 0]]] = 0
    rows = np.arange(0, index.size + 1, 4)
    blend = csr_array((weights.ravel(), index.ravel(), rows), (len(arcs), len(nodes)))
    return (blend @ values.reshape(-1, size**2)).reshape(-1, size, size)


class _Stations:
    """Candidate stations, each of which would record every source."""

    def __init__(self, settings: Design, fixed: Sequence[tuple[Source, list[Receiver]]]) -> None:
        self.sources = list(dict.fromkeys(source for source, _ in fixed))
        if settings.grid:
            points = enumerate(settings.grid.points(), 1)
            offered = [Receiver("XX", f"G{number}", *point) for number, point in points]
        else:
            offered = load_receivers(settings.candidates)
        taken = {(r.latitude, r.longitude) for _, receivers in fixed for r in receivers}
        self.places: Sequence[Any] = [r for r in offered if (r.latitude, r.longitude) not in taken]

    def name(self, index: int) -> str:
        return f"{self.places[index].network}.{self.places[index].station}"

    def pairs(self, index: int) -> list[Pair]:
        return [(source, self.places[index]) for source in self.sources]

    def normals(self, paths: Paths, progress: Report) -> Floats:
        total = np.zeros((len(self.places), *paths.parameters.penalty.shape))
        steps_deg = _COARSE_GRID_DEG if len(self.sources) >= _MANY_SOURCES else _GRID_DEG
        for number, source in enumerate(self.sources, 1):
            progress(f"source {number} of {len(self.sources)}")
            total += _normals(paths, source, self.places, steps_deg)
        return total


class _Sources:
    """Candidate sources, each of which every station would record."""

    def __init__(self, settings: Design, fixed: Sequence[tuple[Source, list[Receiver]]]) -> None:
        self.receivers = list(dict.fromkeys(r for _, receivers in fixed for r in receivers))
        if not self.receivers:
            raise InputError("to choose sources the job needs stations; name a station file")
        if settings.grid:
            offered = [
                replace(fixed[0][0], name=f"G{number}", latitude=latitude, longitude=longitude)
                for number, (latitude, longitude) in enumerate(settings.grid.points(), 1)
            ]
        else:
            offered = load_sources(settings.candidates)
        taken = {source for source, _ in fixed}
        self.places: Sequence[Any] = [source for source in offered if source not in taken]

    def name(self, index: int) -> str:
        return self.places[index].name

    def pairs(self, index: int) -> list[Pair]:
        return [(self.places[index], receiver) for receiver in self.receivers]

    def normals(self, paths: Paths, progress: Report) -> Floats:
        found = []
        for number, source in enumerate(self.places):
            if number % 20 == 0:
                progress(f"source {number + 1} of {len(self.places)}")
            found.append(_normals(paths, source, self.receivers).sum(axis=0))
        return np.array(found)
