"""The [resolve] and [design] tables of a waveform job, which need no waveforms."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from waveinv._checks import check_choice, check_range
from waveinv._files import Files, ModelSource
from waveinv.earth.settings import Property
from waveinv.errors import InputError

Noise = Literal["signal", "level", "nlnm", "nhnm"]
Regularisation = Literal["absolute", "root", "per_record"]
Quantity = Literal["displacement", "velocity", "acceleration"]

MAX_CANDIDATES = 100_000


@dataclass(frozen=True)
class Resolve:
    """The noise to expect, and what to report; docs/array-design.md explains each key.

    `noise` is `level` times each record's own signal (0.25 by default), or white at an rms of
    `level` in the SI unit of `quantity`, or `level` times Peterson's low or high model.
    """

    noise: Noise = "signal"
    level: float | None = None
    quantity: Quantity = "displacement"
    regularisation: Regularisation | None = None
    depth_km: tuple[float, float] = (50.0, 650.0)
    property: Property | None = None
    recover: ModelSource = None

    def __post_init__(self) -> None:
        check_choice("noise", self.noise, get_args(Noise))
        check_choice("quantity", self.quantity, get_args(Quantity))
        check_choice("regularisation", self.regularisation or "root", get_args(Regularisation))
        check_choice("property", self.property or "vs", get_args(Property))
        check_range("level", self.level, 1e-30, 1e6)
        if self.noise == "level" and self.level is None:
            raise InputError('noise = "level" needs a level: the rms in the band, in SI units')
        if not 0 <= self.depth_km[0] < self.depth_km[1] < np.inf:
            raise InputError(f"depth_km = {list(self.depth_km)}: give the top and then the bottom")


@dataclass(frozen=True)
class Grid:
    """Candidates every `step_deg` from the first latitude and longitude to the second."""

    latitude: tuple[float, float]
    longitude: tuple[float, float]
    step_deg: float

    def __post_init__(self) -> None:
        check_range("step_deg", self.step_deg, 1e-3, 180)
        (south, north), (west, east) = self.latitude, self.longitude
        if not (-90 <= south <= north <= 90 and -360 <= west <= east <= min(west + 360, 360)):
            raise InputError("a grid runs from south to north and from west to east, in degrees")
        count = ((north - south) / self.step_deg + 1) * ((east - west) / self.step_deg + 1)
        if count > MAX_CANDIDATES:
            raise InputError(f"the grid has over {MAX_CANDIDATES:,} points; widen step_deg")

    def points(self) -> list[tuple[float, float]]:
        """Each place once, though the grid may go right round the globe or reach a pole."""
        latitudes, longitudes = (
            np.arange(first, last + 1e-6, self.step_deg).clip(max=last).round(6).tolist()
            for first, last in (self.latitude, self.longitude)
        )
        places = (
            (y, (x + 180) % 360 - 180 if abs(y) < 90 else 0.0)
            for y in latitudes
            for x in longitudes
        )
        return list(dict.fromkeys(places))


@dataclass(frozen=True)
class Design:
    """Choose `count` stations or sources from `candidates` or a `grid`, to add to the job's own."""

    count: int
    choose: Literal["stations", "sources"] = "stations"
    candidates: Files = None
    grid: Grid | None = None
    minimise: Literal["variance", "spread"] = "variance"

    def __post_init__(self) -> None:
        check_range("count", self.count, 1, 1000)
        check_choice("choose", self.choose, ("stations", "sources"))
        check_choice("minimise", self.minimise, ("variance", "spread"))
        if (self.candidates is None) == (self.grid is None):
            raise InputError("a design needs either candidates or a grid")
