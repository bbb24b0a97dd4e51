"""waveinv batch."""

import argparse

import waveinv as wi
from waveinv.cli import progress
from waveinv.cli.options import Commands, Options, command, positive, set_threads
from waveinv.cli.summary import print_summary

ORDER = 80

#: More paths than this that need a look are left to `waveinv show`.
_MOST_LISTED = 20


def add(commands: Commands) -> None:
    summary = "invert every event–station pair of a job, one model a path"
    parser = command(commands, "batch", summary, _run, threads="for each worker (default: 1)")
    option = parser.add_argument
    option("job", metavar="JOB.toml", help="the job file; {event} in a path is each event's name")
    option("-o", "--output", metavar="DIR", required=True, help="run again to resume in it")
    option("--workers", type=positive, metavar="N", help="local processes (default: one a core)")
    option("--mpi", action="store_true", help="use the ranks of mpiexec or srun as workers")
    option(
        "--shard", type=_shard, metavar="I/N", help="do one of N shares; I is 0 to N-1, or 1 to N"
    )
    option("--dry-run", action="store_true", help="list what would be done and what is missing")
    option("--retry", action="store_true", help="do failed paths again")
    option("--force", action="store_true", help="discard what DIR holds, and start afresh")


def _shard(text: str) -> tuple[int, int]:
    index, _, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal()):
        raise argparse.ArgumentTypeError(f"{text!r} is not I/N, such as 3/10")
    return int(index), int(count)


def _run(options: Options) -> int:
    threads = options.threads or 1
    set_threads(threads)
    from waveinv.batch.executors import Ranks
    from waveinv.batch.result import BatchResult
    from waveinv.store.jobs import read_job

    # Rank 0 alone reads the job, and must let the others go even if that fails.
    ranks = Ranks() if options.mpi else None
    if ranks and ranks.world.rank > 0:
        ranks.serve()
        return 0
    try:
        job = read_job(options.job, wi.Job)
    except BaseException:
        if ranks:
            ranks.release()
        raise
    with progress.counter("paths") as count:
        result = wi.run_batch(
            job,
            options.output,
            workers=options.workers,
            mpi=options.mpi,
            shard=options.shard,
            threads=threads,
            retry=options.retry,
            force=options.force,
            dry_run=options.dry_run,
            progress=count,
        )
    assert result is not None  # The ranks that get None have returned above.
    summary = result.summary()
    if isinstance(result, BatchResult):
        keys = ("event", "station", "status", "message")
        rows = (
            {key: path[key] for key in keys} | {"status": outcome}
            for path, outcome in zip(summary.pop("paths"), result.outcomes, strict=True)
        )
        doubtful = [row for row in rows if row["status"] != "converged"]
        summary["first_paths_to_look_at"] = doubtful[:_MOST_LISTED]
    print_summary(summary)
    return int(bool(summary.get("failed")))
