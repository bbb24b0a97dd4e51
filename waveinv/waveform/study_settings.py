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
    """The noise to expect in a study, and what to report: the [resolve] table of a `Job`.

    Parameters
    ----------
    noise : {"signal", "level", "nlnm", "nhnm"}, default "signal"
        `level` times each record's own signal; white noise with an rms of `level` in the band; or
        `level` times Peterson's low or high noise model.
    level : float, optional
        By default `Fit.noise` or else 0.25 for "signal", and 1 for Peterson's models. For "level"
        it must be given, in the SI unit of `quantity`.
    quantity : {"displacement", "velocity", "acceleration"}, default "displacement"
        What is correlated.
    regularisation : {"absolute", "root", "per_record"}, optional
        With n records, damping and smoothing stay fixed, grow as √n as in `invert`, or grow as n.
        The default is "root" for `resolve` and "absolute" for `design`.
    depth_km : (float, float), default (50, 650)
        The depths over which the trade-off curve and a design are judged.
    property : str, optional
        The property on which they are judged; by default the first that is free.
    recover : str, path or Model, optional
        A model for a recovery test. The result's `parameters.value` is then the resolution matrix
        times its change from the job's model.

    Examples
    --------
    Sites five times as noisy as the quietest, judged on the transition zone:

    >>> import waveinv as wi
    >>> wi.Resolve(noise="nlnm", level=5, depth_km=(410, 660)).quantity
    'displacement'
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
    """Candidate places for a `Design`, evenly spaced in latitude and longitude.

    Parameters
    ----------
    latitude : (float, float)
        The southern and northern edge, in degrees.
    longitude : (float, float)
        The western and eastern edge. To cross the date line, go past 180.
    step_deg : float
        The spacing, from the south-western corner. There may be at most 100,000 points.

    Examples
    --------
    >>> import waveinv as wi
    >>> wi.Grid(latitude=(50, 50), longitude=(170, 190), step_deg=10.0).points()
    [(50.0, 170.0), (50.0, -180.0), (50.0, -170.0)]
    """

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
        """List the places, each once, though the grid may circle the globe or reach a pole.

        Returns
        -------
        list of (float, float)
            Latitude and longitude in degrees, with longitude from −180 up to 180.
        """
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
    """What `design` is to add to a job's own geometry: the [design] table of a `Job`.

    Parameters
    ----------
    count : int
        How many to add.
    choose : {"stations", "sources"}, default "stations"
        A new station records every event, and a new source is recorded by every station.
    candidates : files or objects, optional
        Stations, or events and catalogues, to choose from. Give this or `grid`.
    grid : Grid, optional
        Places to choose from. Sources on a grid are copies of the job's first.
    minimise : {"variance", "spread"}, default "variance"
        The mean posterior variance, or the mean Backus–Gilbert spread, over `Resolve.depth_km`.

    Examples
    --------
    Four stations in Europe:

    >>> import waveinv as wi
    >>> table = wi.Design(4, grid=wi.Grid((35, 70), (-10, 40), step_deg=5))
    >>> len(table.grid.points())
    88
    """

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
