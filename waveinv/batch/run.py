"""Running a batch."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

from waveinv._files import PathLike
from waveinv._machine import serial_blas
from waveinv.batch import archive, executors
from waveinv.batch.archive import Contents, Writer
from waveinv.batch.coordinator import Coordinator, Shard
from waveinv.batch.events import job_identity, select_events
from waveinv.batch.result import BatchResult
from waveinv.errors import InputError
from waveinv.store.jobs import describe_job
from waveinv.waveform.inversion import Starts, job_model
from waveinv.waveform.job import Job

#: With at least so many events to a shard, shards take whole events and share no file.
_EVENTS_A_SHARD = 4


@dataclass(frozen=True)
class DryRun:
    """What a batch would do. `paths` has each one's event and station, and why it would fail."""

    counts: dict[str, int]
    paths: list[tuple[str, str, str]]

    def summary(self) -> dict[str, Any]:
        rows = [
            {"event": e, "station": s, "would": f"fail: {why}" if why else "invert"}
            for e, s, why in self.paths
        ]
        return self.counts | {"paths": rows}


def run_batch(
    job: Job,
    folder: PathLike,
    *,
    workers: int | None = None,
    mpi: bool = False,
    shard: tuple[int, int] | None = None,
    threads: int = 1,
    retry: bool = False,
    force: bool = False,
    dry_run: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> BatchResult | DryRun | None:
    """Invert each event–station pair of a job by itself, adding to what `folder` already holds.

    The work runs in `workers` local processes, by default one a core, or with `mpi` on every rank
    but the first; those ranks return None. `shard` = (I, N) does one of N shares, with I from 0 or
    from 1. `retry` does failed paths again, and `force` discards all that the folder holds.
    """
    ranks = executors.Ranks() if mpi else None
    if ranks and ranks.world.rank > 0:
        ranks.serve()
        return None
    try:
        index, count = _check_options(workers, mpi, shard, threads, force)
        events, unselected = select_events(job)
        starts = Starts(job, job_model(job))
        with serial_blas():
            for region in (None, *starts.regions):
                starts.tables(region).derivatives  # noqa: B018 (computed here, for all workers)
        identity = job_identity(job, starts.model)
        folder = archive.claim(folder, identity, describe_job(job), force=force, write=not dry_run)
        contents = Contents() if force else Contents.read(folder)
        share = Shard(index, count, len(events) >= _EVENTS_A_SHARD * count)
        if ranks:
            workers, opener = ranks.world.size - 1, partial(ranks.open, starts, threads)
        else:
            workers = workers or max(executors.cores() // threads, 1)
            opener = partial(executors.local, starts, workers, threads)

        with closing(Writer(folder)) as writer:
            names = [event.name for event in events]
            if names != contents.planned and not dry_run:
                writer.commit("plan", {"kind": "plan", "events": names})
            report = progress or (lambda done, total: None)
            coordinator = Coordinator(contents, share, None if dry_run else writer, retry, report)
            coordinator.plan(events)
            coordinator.run(opener, workers)
    finally:
        if ranks:
            ranks.release()
    if not dry_run:
        return BatchResult.read(folder)
    failing = sum(bool(why) for *_, why in coordinator.listed)
    counts = {
        "events": len(events),
        "events_not_selected": unselected,
        "paths_outside_the_distances": coordinator.counts["outside the distances"],
        "paths_done_before": coordinator.counts["done before"],
        "paths_to_invert": len(coordinator.listed) - failing,
        "paths_that_would_fail": failing,
    }
    return DryRun(counts, sorted(coordinator.listed))


def _check_options(
    workers: int | None, mpi: bool, shard: tuple[int, int] | None, threads: int, force: bool
) -> tuple[int, int]:
    index, count = shard or (0, 1)
    if not (count >= 1 and 0 <= index <= count):
        raise InputError(f"shard {index}/{count}: give I/N, with I from 0 to N-1 or from 1 to N")
    if workers is not None and mpi:
        raise InputError("under MPI the ranks are the workers; leave out the number of workers")
    if not (1 <= (1 if workers is None else workers) <= 4096 and threads >= 1):
        raise InputError("give from 1 to 4096 workers, and at least one thread to each")
    if force and count > 1:
        raise InputError("a shard would discard the others' results; remove the folder beforehand")
    return index % count, count
