"""waveinv born."""

from waveinv.cli.jobs import job_command
from waveinv.cli.options import Commands

ORDER = 70


def add(commands: Commands) -> None:
    summary = "fit lateral heterogeneity and Q to the mantle waves of a job"
    job_command(commands, "born", summary, job="BornJob", function="invert_born")
