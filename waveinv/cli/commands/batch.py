"""waveinv batch."""

import argparse

import waveinv as wi
from waveinv._notices import warn
from waveinv.cli import progress
from waveinv.cli.options import Commands, Options, command, positive, set_threads
from waveinv.cli.summary import print_batch_summary, print_summary

ORDER = 80

#: More paths than this that need a look are left to `waveinv show`.
_MOST_LISTED = 20


def add(commands: Commands) -> None:
    summary = "invert every event–station pair of a job, one model a path"
    parser = command(commands, "batch", summary, _run, threads="for each worker (default: 1)")
    option = parser.add_argument
    option("job", metavar="JOB.toml", help="the job file; {event} in a path is each event's name")
    option("-o", "--output", metavar="DIR", required=True, help="run again to resume in it")
    option(
        "--workers",
        type=positive,
        metavar="N",
        help="local processes (default: one a core, or as SLURM allows)",
    )
    option("--mpi", action="store_true", help="use the ranks of mpiexec or srun as workers")
    option(
        "--shard", type=_shard, metavar="I/N", help="do one of N shares; I is 0 to N-1, or 1 to N"
    )
    option("--dry-run", action="store_true", help="list what would be done and what is missing")
    option("--retry", action="store_true", help="do failed and damaged paths again")
    option(
        "--allow-rejections",
        action="store_true",
        help="exit with status 0 although records are rejected, unless a path is broken",
    )
    option("--force", action="store_true", help="discard what DIR holds, and start afresh")


def _shard(text: str) -> tuple[int, int]:
    index, _, count = text.partition("/")
    if not (index.isdecimal() and count.isdecimal()):
        raise argparse.ArgumentTypeError(f"{text!r} is not I/N, such as 3/10")
    return int(index), int(count)


def _run(options: Options) -> int:
    threads = options.threads or 1
    set_threads(threads)
    from waveinv.batch.ranks import Ranks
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
    if not isinstance(result, BatchResult):
        print_summary(summary)
        return 0
    keys = ("event", "station", "verdict", "message")
    doubtful = [
        {k: p[k] for k in keys} for p in summary.pop("paths") if p["verdict"] != "converged"
    ]
    doubtful.sort(key=lambda row: row["verdict"] != "broken")
    print_batch_summary(summary | {"first_paths_to_look_at": doubtful[:_MOST_LISTED]})
    allowed = options.allow_rejections or job.batch.allow_rejections
    if allowed and result.finished and 0 < summary["rejected"] == len(result.entries):
        warn("the records of every path are rejected, so there is no model; see the causes")
    return int(bool(summary["broken" if allowed else "failed"]))
