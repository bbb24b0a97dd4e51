"""waveinv invert-dispersion."""

from waveinv.cli.jobs import job_command
from waveinv.cli.options import Commands

ORDER = 60


def add(commands: Commands) -> None:
    summary = "fit a layered model to curves of velocity and attenuation"
    job_command(
        commands, "invert-dispersion", summary, job="DispersionJob", function="invert_dispersion"
    )
