"""The [batch] table of a waveform job."""

from dataclasses import dataclass

from waveinv._checks import check_range
from waveinv.errors import InputError


@dataclass(frozen=True)
class Batch:
    """Which paths to invert, each range with both its ends, and how long one may take.

    `magnitude` is the moment magnitude of the tensor.
    """

    distance_deg: tuple[float, float] = (10.0, 140.0)
    depth_km: tuple[float, float] | None = None
    magnitude: tuple[float, float] | None = None
    time_limit_s: float = 300.0

    def __post_init__(self) -> None:
        for key in ("distance_deg", "depth_km", "magnitude"):
            ends = getattr(self, key)
            if ends is not None and not ends[0] <= ends[1]:
                raise InputError(f"{key} = {list(ends)}: give the least and then the greatest")
        check_range("time_limit_s", self.time_limit_s, 1e-3, 1e6)
