"""The events of a batch, the files of each, and how a change in them is noticed."""

from __future__ import annotations

import hashlib
import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from waveinv._globs import expand_paths
from waveinv._notices import recorded, warn
from waveinv.earth.model import Model
from waveinv.errors import InputError
from waveinv.records.dataset import Dataset
from waveinv.records.events.files import is_usable_name, name_from_time
from waveinv.records.events.source import Source, source_readers
from waveinv.store.jobs import describe_job
from waveinv.waveform.job import Job
from waveinv.waveform.real_earth import RealEarth

PLACEHOLDER = "{event}"

_NAMING_FILES = ("event", "waveforms", "stations", "digitised")

#: A file's name, size, time of change in ns, and SHA-256.
Stamp = tuple[str, int, int, str]


@dataclass(frozen=True)
class Event:
    """A source with the tables that name its files. `number` is its place in the job.

    `warnings` are those of its event file. As a task, one that is `count_only` has its paths
    listed but no records made.
    """

    source: Source
    tables: tuple[Dataset, ...]
    number: int
    warnings: tuple[str, ...] = ()
    count_only: bool = False

    @property
    def name(self) -> str:
        return self.source.name

    def files(self) -> tuple[list[Path], list[str]]:
        """Every file that it names, and what is missing."""
        found, missing = _expand(
            [[t.waveforms, t.stations, [d.file for d in t.digitised]] for t in self.tables]
        )
        return list(dict.fromkeys(found)), missing


def _expand(value: Any) -> tuple[list[Path], list[str]]:
    found, missing = [], []
    for pattern in patterns(value):
        try:
            found += expand_paths(pattern)
        except InputError as error:
            missing.append(str(error))
    return found, missing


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
    return [os.fspath(text).replace(PLACEHOLDER, name) for text in patterns(value)]


def magnitude(source: Source) -> float:
    tensor = np.array(source.moment_tensor_nm)
    moment = np.sqrt((tensor**2) @ [0.5, 0.5, 0.5, 1, 1, 1])
    return float(2 / 3 * (np.log10(moment) - 9.1))


def within(value: float, ends: tuple[float, float] | None) -> bool:
    return ends is None or ends[0] <= value <= ends[1]


def _read_sources(job: Job) -> tuple[dict[Source, list[Dataset]], dict[Source, list[str]]]:
    """Each source with the tables that name it, and with the warnings that reading it gave."""
    tables: dict[Source, list[Dataset]] = defaultdict(list)
    texts: dict[Source, list[str]] = defaultdict(list)
    for table in job.records:
        if table.waveforms is None and not table.digitised:
            raise InputError("a [[records]] table has no waveforms; name their files")
        with recorded() as of_files:
            readers = [table.source] if table.fault else source_readers(table.event)
        for read in readers:
            with recorded() as own:
                source = read()
            tables[source].append(table)
            texts[source] += of_files + own
    return tables, texts


def _names(tables: dict[Source, list[Dataset]]) -> dict[Source, str]:
    """An event's own name if that can be a folder's and is no other's, and otherwise its time.

    Words such as a region's count as a name only where files are found under them.
    """
    repeats, names = Counter(source.name for source in tables), {}
    for source, own in tables.items():
        usable = repeats[source.name] == 1 and is_usable_name(source.name)
        if usable and " " in source.name:
            named = list(map(os.fspath, patterns([[t.waveforms, t.stations] for t in own])))
            usable = bool(_expand(_filled([n for n in named if PLACEHOLDER in n], source.name))[0])
        names[source] = source.name if usable else name_from_time(source.time)
    repeats = Counter()
    for source, name in names.items():
        repeats[name] += 1
        if repeats[name] > 1:
            names[source] = f"{name}_{repeats[name]}"
            warn(f"two different events would be named {name}, so the later is {names[source]}")
    return names


def select_events(job: Job) -> tuple[list[Event], int]:
    """The job's events of the chosen depths and magnitudes, and how many others there are."""
    tables, texts = _read_sources(job)
    events: list[Event] = []
    for stated, name in _names(tables).items():
        if within(stated.depth_km, job.batch.depth_km) and within(
            magnitude(stated), job.batch.magnitude
        ):
            source = replace(stated, name=name)
            own = tuple(_own_table(table, source) for table in tables[stated])
            events.append(Event(source, own, len(events), tuple(dict.fromkeys(texts[stated]))))
    if not events:
        raise InputError(
            f"none of the {len(tables)} events has a depth and magnitude in [batch]'s ranges"
        )
    return events, len(tables) - len(events)


def _own_table(table: Dataset, source: Source) -> Dataset:
    waveforms, stations = (_filled(v, source.name) for v in (table.waveforms, table.stations))
    return replace(table, event=source, fault=None, waveforms=waveforms, stations=stations)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def job_identity(job: Job, model: Model, earth: RealEarth | None) -> str:
    """Of all that decides a result, but for the events and files, which may come and go."""
    # A crust or a 3-D mantle is known by its numbers, wherever its files are.
    start = replace(job.start, crust=None, mantle=None)
    settings = (job.components, tuple(map(float, job.band_mhz)), job.parameters, start, job.fit)
    parts = (earth.crust.columns, earth.changes) if earth else ()
    arrays = [
        *model.columns().values(),
        *(v for part in parts if part for v in vars(part).values()),
    ]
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
    """Of an event's source, settings and file contents; moving the files does not change it.

    Their order counts, since the first to give a fact wins. So does a station file's name, which
    may be all that tells its channel.
    """
    checksums = {name: checksum for name, *_, checksum in stamps}

    def contents(value: Any) -> list[tuple[str, str | None]]:
        return [(path.name, checksums.get(str(path))) for path in _expand(value)[0]]

    tables = [
        (
            [getattr(table, key.name) for key in fields(table) if key.name not in _NAMING_FILES],
            [
                checksum
                for _, checksum in contents([table.waveforms, [d.file for d in table.digitised]])
            ],
            contents(table.stations),
            [asdict(paper) | {"file": None} for paper in table.digitised],
        )
        for table in event.tables
    ]
    return _digest(event.source, tables)
