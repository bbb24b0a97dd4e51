"""The [batch] table of a waveform job."""

from dataclasses import dataclass

from waveinv._checks import check_range
from waveinv.errors import InputError


@dataclass(frozen=True)
class Batch:
    """Which paths `run_batch` inverts: the [batch] table of a `Job`.

    Each range includes both its ends.

    Parameters
    ----------
    distance_deg : (float, float), default (10, 140)
        Epicentral distances.
    depth_km : (float, float), optional
        Centroid depths; by default all.
    magnitude : (float, float), optional
        Moment magnitudes, computed from the tensor; by default all.
    time_limit_s : float, default 300.0
        A path that takes longer fails.
    allow_rejections : bool, default False
        Let `waveinv batch` exit with status 0 although the records of some paths are rejected, as
        nodal or noisy ones are. A broken path still makes it 1.

    Examples
    --------
    Deep earthquakes of moderate size:

    >>> import waveinv as wi
    >>> wi.Batch(depth_km=(300, 700), magnitude=(5.8, 7.2)).distance_deg
    (10.0, 140.0)
    """

    distance_deg: tuple[float, float] = (10.0, 140.0)
    depth_km: tuple[float, float] | None = None
    magnitude: tuple[float, float] | None = None
    time_limit_s: float = 300.0
    allow_rejections: bool = False

    def __post_init__(self) -> None:
        for key in ("distance_deg", "depth_km", "magnitude"):
            ends = getattr(self, key)
            if ends is not None and not ends[0] <= ends[1]:
                raise InputError(f"{key} = {list(ends)}: give the least and then the greatest")
        check_range("time_limit_s", self.time_limit_s, 1e-3, 1e6)
