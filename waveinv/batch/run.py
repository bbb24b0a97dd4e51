"""Running a batch."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from waveinv._cores import cores
from waveinv._files import PathLike
from waveinv._machine import serial_blas
from waveinv._notices import warn
from waveinv.batch import archive, executors
from waveinv.batch.archive import Contents, Writer
from waveinv.batch.coordinator import Coordinator, Shard
from waveinv.batch.events import job_identity, select_events
from waveinv.batch.ranks import Ranks
from waveinv.batch.result import BatchResult, warning_rows
from waveinv.errors import InputError
from waveinv.store.jobs import describe_job
from waveinv.waveform.job import Job
from waveinv.waveform.starts import job_model, solve_starts
from waveinv.waveform.unused_keys import warn_of_unused_keys

#: With at least so many events to a shard, shards take whole events and share no file.
_EVENTS_A_SHARD = 4

_REASONS_LISTED = 3


@dataclass(frozen=True)
class DryRun:
    """What a batch would do. `paths` has each one's event and station, and why it would fail.

    `warnings` counts the paths that have each.
    """

    counts: dict[str, int]
    paths: list[tuple[str, str, str]]
    warnings: Counter[str] = field(default_factory=Counter)

    def summary(self) -> dict[str, Any]:
        rows = [
            {"event": e, "station": s, "would": f"fail: {why}" if why else "invert"}
            for e, s, why in self.paths
        ]
        return self.counts | {"paths": rows, "warnings": warning_rows(self.warnings)}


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
    """Invert each event–station pair of a job by itself, adding to what a folder already holds.

    A run that is stopped resumes where it left off. The workers do not run the calling script, so
    that needs no guard. Warnings are kept with their paths. See docs/clusters.md.

    Parameters
    ----------
    job : Job
        An event may be a catalogue or a glob, and {event} in a path stands for each one's name.
    folder : str or path
        A new folder, or one that holds results of the same job.
    workers : int, optional
        The number of local processes; by default the cores, or those that SLURM has given, divided
        by `threads`.
    mpi : bool, default False
        Work on every MPI rank but the first, which coordinates.
    shard : (int, int), optional
        (I, N) does one of N shares of the work, with I counted from 0 or from 1.
    threads : int, default 1
        Threads for each worker.
    retry : bool, default False
        Invert again the paths that failed, and any whose stored result is damaged.
    force : bool, default False
        Discard all that the folder holds.
    dry_run : bool, default False
        Read everything and list the work, but invert and write nothing.
    progress : callable, optional
        Called as progress(done, total), with counts of paths that include those done before.

    Returns
    -------
    BatchResult, DryRun or None
        All paths in the folder; index it with "EVENT/NET.STA" for a `WaveformResult`. A dry run
        gives `counts` and `paths` instead, and the MPI ranks that work give None.

    Raises
    ------
    InputError
        If the folder holds the results of another model or other settings, or a dry run finds
        nothing that can be read. A path that fails is recorded, and raises nothing.
    WaveinvError
        If a worker dies as it starts.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import waveinv as wi
    >>> demo = files("waveinv.demo") / "okhotsk"
    >>> records = wi.Dataset(demo / "event.xml", demo / "TA.POKR.mseed", demo / "TA.POKR.xml")
    >>> batch = wi.run_batch(wi.Job(records, band_mhz=(5, 15)), "paths", workers=1)
    >>> print(*batch.entries, *batch.verdicts)
    C201305240544A/TA.POKR converged
    """
    ranks = Ranks() if mpi else None
    if ranks and ranks.world.rank > 0:
        ranks.serve()
        return None
    try:
        index, count = _check_options(workers, mpi, shard, threads, force)
        warn_of_unused_keys(job, "batch")
        events, unselected = select_events(job)
        for text in dict.fromkeys(text for event in events for text in event.warnings):
            warn(text)
        with serial_blas():
            starts = solve_starts(job, job_model(job))
        identity = job_identity(job, starts.model, starts.earth)
        folder = archive.claim(folder, identity, describe_job(job), force=force, write=not dry_run)
        contents = Contents() if force else Contents.read(folder)
        if retry:
            contents.paths = {
                k: e for k, e in contents.paths.items() if archive.is_whole(folder, e)
            }
        share = Shard(index, count, len(events) >= _EVENTS_A_SHARD * count)
        opener: executors.Opener
        if ranks:
            workers, opener = ranks.world.size - 1, partial(ranks.open, starts, threads)
        else:
            workers = workers or max(cores() // threads, 1)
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
    return _dry_run(coordinator, len(events), unselected)


def _dry_run(coordinator: Coordinator, events: int, unselected: int) -> DryRun:
    listed = sorted(coordinator.listed)
    failing = sum(bool(why) for *_, why in listed)
    sound = sum(not entry["failed"] for entry in coordinator.contents.paths.values())
    if listed and failing == len(listed) and not sound:
        reasons = list(dict.fromkeys(why for *_, why in listed))
        more = f"; and {len(reasons) - _REASONS_LISTED} more" * (len(reasons) > _REASONS_LISTED)
        raise InputError(
            f"nothing can be read, so no path would be inverted. "
            f"{'; '.join(reasons[:_REASONS_LISTED])}{more}"
        )
    counts = {
        "events": events,
        "events_not_selected": unselected,
        "paths_outside_the_distances": coordinator.counts["outside the distances"],
        "paths_done_before": coordinator.counts["done before"],
        "paths_to_invert": len(listed) - failing,
        "paths_that_would_fail": failing,
    }
    return DryRun(counts, listed, coordinator.warned)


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
