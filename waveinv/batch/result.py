"""A batch folder as a result."""

from __future__ import annotations

import csv
import gzip
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from waveinv._checks import suggestion
from waveinv._files import PathLike, format_table
from waveinv._notices import warn
from waveinv.batch.archive import Contents, Entry, read_index, read_member
from waveinv.batch.causes import VERDICTS, cause, verdict
from waveinv.batch.stations import judge_stations, needing_attention, station_table
from waveinv.errors import InputError
from waveinv.store import hdf5
from waveinv.waveform.result import Dispersion, WaveformResult

_PRIVATE = ("kind", "inputs", "members", "crc32", "checksum", "written", "part", "source_shifts")
_FITS = ("variance_reduction_start", "variance_reduction")

#: More stations than this that need attention are left to the table.
_MOST_STATIONS_LISTED = 20

#: Likewise for warnings, of which the commonest come first.
_MOST_WARNINGS_LISTED = 10


@dataclass(frozen=True, eq=False)
class BatchResult:
    """The paths committed so far, by event and station. Index it with "EVENT/NET.STA" for one.

    A path that `failed` has no model; its `message` says why. Either its records were rejected, or
    the run broke, and `verdicts` tells which. `damaged` names the parts that have lost entries.
    """

    folder: Path
    entries: dict[str, Entry]
    paths_left: int
    events_unread: int
    outside_distances: int
    damaged: tuple[str, ...] = ()

    @staticmethod
    def read(
        folder: PathLike, shorten: Callable[[Entry], Entry] = lambda entry: entry
    ) -> BatchResult:
        """To save memory, `shorten` may drop what the caller does not need from each entry."""
        folder = Path(folder)
        read_index(folder)
        contents = Contents.read(folder, shorten)
        events = [contents.events[name] for name in contents.planned if name in contents.events]
        expected = sorted((event["event"], name) for event in events for name in event["stations"])
        entries = {"/".join(key): contents.paths[key] for key in expected if key in contents.paths}
        unread, beyond = (
            len(contents.planned) - len(events),
            sum(e["outside_distances"] for e in events),
        )
        left, damaged = len(expected) - len(entries), tuple(sorted(contents.damaged))
        result = BatchResult(folder, entries, left, unread, beyond, damaged)
        if damaged and not result.finished:
            warn(result._losses())
        return result

    @property
    def finished(self) -> bool:
        """Whether every path of the job has been tried."""
        return bool(self.entries or self.outside_distances) and not (
            self.paths_left or self.events_unread
        )

    def _losses(self) -> str:
        return (
            f"{self.folder / self.damaged[0]} is damaged, and paths may have been lost; run the"
            " batch again with --retry"
        )

    def check_finished(self) -> None:
        """Refuse if damage has lost some paths, and warn if some are still to come."""
        if self.finished:
            return
        if self.damaged:
            raise InputError(self._losses())
        warn(
            f"{self.folder}: the batch is unfinished, with {len(self.entries)} paths done,"
            f" {self.paths_left} left and {self.events_unread} events unread; run it again for the"
            " rest"
        )

    def __repr__(self) -> str:
        return f"<BatchResult: {len(self.entries)} paths in {self.folder}>"

    def __getitem__(self, name: str) -> WaveformResult:
        label = self.folder / name
        if name not in self.entries:
            raise InputError(
                f"{label}: no such path; {suggestion(name, list(self.entries), most=5)}"
            )
        entry = self.entries[name]
        if entry["failed"]:
            raise InputError(f"{label} has no result: {entry['message']}")
        content = gzip.decompress(read_member(self.folder, entry, ".h5.gz"))
        with hdf5.open_file(label, content) as file:
            return hdf5.read(file, WaveformResult)

    @property
    def outcomes(self) -> list[str]:
        """Each path's status, or "failed"."""
        return ["failed" if entry["failed"] else entry["status"] for entry in self.entries.values()]

    @property
    def verdicts(self) -> list[str]:
        """Each path's status, or else "rejected" for its records or "broken" for its run."""
        return list(map(verdict, self.entries.values()))

    def causes(self) -> list[dict[str, Any]]:
        """The number of `paths` with each `verdict` and `cause`, of those that have no model."""
        counts = Counter((verdict(e), cause(e)) for e in self.entries.values() if e["failed"])
        ordered = sorted(counts.items(), key=lambda item: (item[0][0], -item[1], item[0][1]))
        return [{"verdict": v, "cause": c, "paths": count} for (v, c), count in ordered]

    def summary(self) -> dict[str, Any]:
        """What `waveinv show` prints.

        The status is the worst of any path. The verdict is of the run: "broken" if any path is, or
        else "unfinished" or "finished".
        """
        counts, entries = Counter(self.verdicts), self.entries.values()
        counts["failed"] = counts["rejected"] + counts["broken"]
        unfinished = not self.finished or counts["failed"] or counts["not_converged"]
        state = "finished" if self.finished else "unfinished"
        warned = [entry.get("warnings", []) for entry in entries]
        fitted = [[entry[key] for key in _FITS] for entry in entries if not entry["failed"]]
        means = np.mean(fitted, axis=0).tolist() if fitted else (None, None)
        doubtful = needing_attention(judge_stations(entries))
        return {
            "status": "not_converged"
            if unfinished
            else "poor_fit"
            if counts["poor_fit"]
            else "converged",
            "verdict": "broken" if counts["broken"] else state,
            **{name: counts[name] for name in (*VERDICTS, "failed")},
            "paths_with_warnings": sum(map(bool, warned)),
            "paths_left": self.paths_left,
            "events_unread": self.events_unread,
            "outside_the_distances": self.outside_distances,
            **dict(zip(_FITS, means, strict=True)),
            "stations_faulty": sum(station.verdict == "faulty" for station in doubtful),
            "stations_suspect": sum(station.verdict == "suspect" for station in doubtful),
            "records": [],
            "paths": list(map(_path_summary, entries)),
            "causes": self.causes(),
            "warnings": warning_rows(Counter(text for texts in warned for text in texts)),
            "stations": [
                {"station": station.name, "verdict": station.verdict, "findings": station.findings}
                for station in doubtful[:_MOST_STATIONS_LISTED]
            ],
        }

    def tables(self) -> dict[str, Any]:
        """What `waveinv export --table` offers; the first is its default."""
        self.check_finished()
        entries = list(self.entries.values())
        paths = _places(entries) | {"status": self.outcomes}
        paths |= {key: [entry[key] for entry in entries] for key in (*_FITS, "moho_km", "message")}
        paths |= {key: [entry.get(key) for entry in entries] for key in ("crust", "water_km")}
        paths |= {"verdict": self.verdicts, "cause": list(map(cause, entries))}
        paths |= {"warnings": [" | ".join(entry.get("warnings", ())) for entry in entries]}
        stations = station_table(judge_stations(entries))
        return {"paths": paths, "dispersion": self._dispersion, "stations": stations}

    def _dispersion(self) -> Iterator[str]:
        """The CSV of all paths that converged, a piece at a time."""
        first, columns = True, [field.name for field in fields(Dispersion)]
        for entry in self.entries.values():
            if entry["status"] == "converged":
                heads, place = format_table(_places([entry])).rstrip("\n").split("\n", 1)
                lines = read_member(self.folder, entry, ".dispersion.csv").decode().splitlines()
                if first:
                    yield ",".join([heads, *columns]) + "\n"
                # A path that an earlier release wrote lacks some columns.
                yield "".join(
                    ",".join([place, *(row.get(name, "") for name in columns)]) + "\n"
                    for row in csv.DictReader(lines)
                )
                first = False
        if first:
            raise InputError(
                f"{self.folder}: no path has converged, so none has dispersion to give"
            )


def warning_rows(counts: Counter[str]) -> list[dict[str, Any]]:
    """The commonest warnings, from the number of paths that have each."""
    return [{"paths": n, "warning": text} for text, n in counts.most_common(_MOST_WARNINGS_LISTED)]


def _path_summary(entry: Entry) -> dict[str, Any]:
    own = verdict(entry)
    judged = {"verdict": own, "cause": cause(entry), "rejected": own == "rejected"}
    shown = {"event": entry["event"], "station": entry["station"]} | judged
    shown |= {key: value for key, value in entry.items() if key not in _PRIVATE}
    return shown | {"warnings": entry.get("warnings", [])}


def _places(entries: list[Entry]) -> dict[str, list[Any]]:
    columns = {key: [entry[key] for entry in entries] for key in ("event", "station")}
    for end, axes in (
        ("event", ("latitude", "longitude", "depth_km")),
        ("station", ("latitude", "longitude")),
    ):
        positions = [entry[f"{end}_position"] or (None, None) for entry in entries]
        columns |= {f"{end}_{axis}": [p[i] for p in positions] for i, axis in enumerate(axes)}
    return columns | {"distance_deg": [entry["distance_deg"] for entry in entries]}
