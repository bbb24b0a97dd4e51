"""waveinv map and tomography."""

from waveinv.cli.jobs import job_command
from waveinv.cli.options import Commands

ORDER = 85


def add(commands: Commands) -> None:
    summary = "make phase-velocity maps from measurements along paths"
    job_command(commands, "map", summary, job="MapJob", function="invert_maps")
    summary = "join the paths of batches into a 3-D model of the mantle"
    job_command(commands, "tomography", summary, job="TomographyJob", function="invert_tomography")
