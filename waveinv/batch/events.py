"""The events of a batch, the files of each, and how a change in them is noticed."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from waveinv._globs import expand_paths
from waveinv.earth.crust import CrustalModel
from waveinv.earth.model import Model
from waveinv.errors import InputError
from waveinv.records.dataset import Dataset
from waveinv.records.events.source import Source, load_sources
from waveinv.store.jobs import describe_job
from waveinv.waveform.job import Job

PLACEHOLDER = "{event}"

#: A file's name, size, time of change in ns, and SHA-256.
Stamp = tuple[str, int, int, str]


@dataclass(frozen=True)
class Event:
    """A source with the tables that name its files. `number` is its place in the job."""

    source: Source
    tables: tuple[Dataset, ...]
    number: int

    @property
    def name(self) -> str:
        return self.source.name

    def files(self) -> tuple[list[Path], list[str]]:
        """Every file that it names, and what is missing."""
        found, missing = [], []
        for table in self.tables:
            for pattern in patterns(
                [table.waveforms, table.stations, [d.file for d in table.digitised]]
            ):
                try:
                    found += expand_paths(pattern)
                except InputError as error:
                    missing.append(str(error))
        return list(dict.fromkeys(found)), missing


def patterns(value: Any) -> Iterator[Any]:
    """The paths and globs in a field, which may be a list."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from patterns(item)
    elif isinstance(value, str | os.PathLike):
        yield value
    elif value is not None:
        raise InputError(
            f"a batch reads waveforms and stations from files, not a {type(value).__name__}"
        )


def _filled(value: Any, name: str) -> list[str]:
    texts = list(map(os.fspath, patterns(value)))
    if any(PLACEHOLDER in text for text in texts) and not re.fullmatch(r"\w[\w .+-]*", name):
        raise InputError(f"the event name {name!r} cannot be part of a path; rename the event")
    return [text.replace(PLACEHOLDER, name) for text in texts]


def magnitude(source: Source) -> float:
    tensor = np.array(source.moment_tensor_nm)
    moment = np.sqrt((tensor**2) @ [0.5, 0.5, 0.5, 1, 1, 1])
    return float(2 / 3 * (np.log10(moment) - 9.1))


def within(value: float, ends: tuple[float, float] | None) -> bool:
    return ends is None or ends[0] <= value <= ends[1]


def select_events(job: Job) -> tuple[list[Event], int]:
    """The job's events of the chosen depths and magnitudes, and how many others there are."""
    sources: dict[str, Source] = {}
    tables: dict[str, list[Dataset]] = {}
    for table in job.records:
        if table.waveforms is None and not table.digitised:
            raise InputError("a [[records]] table has no waveforms; name their files")
        for source in [table.source()] if table.fault else load_sources(table.event):
            if sources.setdefault(source.name, source) != source:
                raise InputError(f"two different events are named {source.name}; rename one")
            waveforms, stations = (
                _filled(v, source.name) for v in (table.waveforms, table.stations)
            )
            own = replace(table, event=source, fault=None, waveforms=waveforms, stations=stations)
            tables.setdefault(source.name, []).append(own)
    chosen = [
        source
        for source in sources.values()
        if within(source.depth_km, job.batch.depth_km)
        and within(magnitude(source), job.batch.magnitude)
    ]
    if not chosen:
        raise InputError(
            f"none of the {len(sources)} events has a depth and magnitude in [batch]'s ranges"
        )
    events = [Event(source, tuple(tables[source.name]), i) for i, source in enumerate(chosen)]
    return events, len(sources) - len(chosen)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def job_identity(job: Job, model: Model, crust: CrustalModel | None) -> str:
    """Of all that decides a result, but for the events and files, which may come and go."""
    # A crust is known by its numbers, wherever its folder is.
    start = replace(job.start, crust=None)
    settings = (job.components, tuple(map(float, job.band_mhz)), job.parameters, start, job.fit)
    arrays = [*model.columns().values(), *(vars(crust.columns).values() if crust else ())]
    knots = b"".join(np.asarray(array).tobytes() for array in arrays)
    described = [
        describe_job(part) for part in (*settings, job.batch.distance_deg, model.attenuation)
    ]
    return _digest(described, hashlib.sha256(knots).hexdigest(), model.reference_period_s)


@lru_cache(maxsize=4096)
def _checksum(path: Path, size: int, changed_ns: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stamp(path: Path, known: dict[str, Stamp] | None = None) -> Stamp:
    """A file that is `known` at this size and time is not read again."""
    try:
        status = path.stat()
        now = (str(path), status.st_size, status.st_mtime_ns)
        if known and tuple(known.get(now[0], ())[:3]) == now:
            return known[now[0]]
        return (*now, _checksum(path, *now[1:]))
    except OSError as error:
        return (str(path), 0, 0, f"unreadable: {error.strerror}")


def inputs_identity(event: Event, stamps: list[Stamp]) -> str:
    """Of an event's source, settings and file contents; moving the files does not change it."""
    settings = [
        (table.units, table.instrument, [asdict(d) | {"file": None} for d in table.digitised])
        for table in event.tables
    ]
    return _digest(event.source, settings, sorted(checksum for *_, checksum in stamps))
