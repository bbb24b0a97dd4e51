"""The shape of every command that turns a job into a result file."""

import argparse

import waveinv as wi
from waveinv._files import check_output
from waveinv.cli import progress
from waveinv.cli.options import Commands, Options, add_output, command
from waveinv.cli.summary import print_summary


def job_command(
    commands: Commands, name: str, summary: str, *, job: str, function: str
) -> argparse.ArgumentParser:
    """A command that reads a job of the public class `job` and saves what `function` returns."""

    def run(options: Options) -> None:
        from waveinv.store.jobs import read_job

        check_output(options.output, force=options.force)
        settings = read_job(options.job, getattr(wi, job))
        with progress.stages() as stage:
            result = getattr(wi, function)(settings, progress=stage)
        wi.save_result(result, options.output, force=options.force)
        print_summary(result.summary())

    parser = command(commands, name, summary, run)
    parser.add_argument("job", metavar="JOB.toml", help="the job file")
    add_output(parser, "RESULT.h5", "the result file")
    return parser
