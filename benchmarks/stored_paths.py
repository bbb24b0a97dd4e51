"""Batch folders that hold made-up constraints, with no seismograms behind them."""

import gzip
import itertools
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import numpy as np

import waveinv as wi
from waveinv.batch import archive, constraints
from waveinv.store import hdf5


def write_batch(
    folder: Path,
    template: wi.WaveformResult,
    paths: Iterable[tuple[int, int, np.ndarray, np.ndarray]],
    status: str = "converged",
) -> None:
    """Each path is its event's and station's numbers, its ends and its rows, in order of event.

    Every entry is as long as the template's. Only the first event's paths hold its result as well.
    """
    with hdf5.image("waveform") as (file, image):
        hdf5.write(file, template)
    result, events = gzip.compress(image.getvalue(), 1), []
    summary = template.summary() | {"kind": "path", "inputs": "", "failed": False, "status": status}
    with closing(archive.Writer(archive.claim(folder, "made up", "{}", force=True))) as writer:
        for number, own in itertools.groupby(paths, key=lambda path: path[0]):
            event, stations = f"E{number:06}", []
            for _, station, ends, rows in own:
                stations.append(f"XX.{station}")
                places = {"event_position": [*ends[0], 10], "station_position": list(ends[1])}
                entry = summary | places | {"event": event, "station": stations[-1]}
                members = {".h5.gz": b"" if events else result, ".dispersion.csv": b""}
                members[constraints.SUFFIX] = rows.astype("<f4").tobytes()
                writer.commit(f"{event}/{stations[-1]}", entry, members)
            entry = {"kind": "event", "event": event, "inputs": "", "outside_distances": 0}
            writer.commit(event, entry | {"stations": stations})
            events.append(event)
        writer.commit("plan", {"kind": "plan", "events": events})
