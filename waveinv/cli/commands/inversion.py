"""waveinv demo, invert, resolve and design."""

from pathlib import Path

import waveinv as wi
from waveinv.cli import progress
from waveinv.cli.jobs import job_command
from waveinv.cli.options import Commands, Options, add_output, command
from waveinv.cli.summary import print_summary

ORDER = 10


def add(commands: Commands) -> None:
    demo = command(commands, "demo", "invert real records of the 2013 Okhotsk earthquake", _demo)
    add_output(
        demo, "DIR", "for the job, its data, the result and figures (default: demo)", required=False
    )
    summary = "fit one model to the waveforms of a job"
    job_command(commands, "invert", summary, job="Job", function="invert")
    summary = "say what the sources and stations of a job would resolve"
    job_command(commands, "resolve", summary, job="Job", function="resolve")
    summary = "choose stations or sources among candidates"
    job_command(commands, "design", summary, job="Job", function="design")


def _demo(options: Options) -> None:
    folder = Path(options.output or "demo")
    with progress.stages() as stage:
        result = wi.run_demo(folder, force=options.force, progress=stage)
    print_summary(result.summary())
    print(f"\nThe job, its data, result.h5 and the figures are in {folder}")
