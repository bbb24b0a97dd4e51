"""The earthquake: a moment tensor at a centroid."""

from __future__ import annotations

import math
import os
import warnings
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from waveinv._files import PathLike
from waveinv._globs import expand_paths
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.errors import InputError, WaveinvWarning
from waveinv.records.events import files
from waveinv.records.geometry import check_place
from waveinv.records.utc import as_utc

if TYPE_CHECKING:
    from obspy.core.event import Catalog, Event

#: Several times the moment of the Chilean earthquake of 1960.
_LARGEST_MOMENT_NM = 1e24
#: From this magnitude on, the duration takes over a fifth from the amplitude at 35 mHz.
_LONG_MAGNITUDE = 7.0
#: Dyne·cm and N·m are 4.7 magnitudes apart, and mb saturates up to 3 below Mw.
_MOST_MAGNITUDES_APART = 3.5


@dataclass(frozen=True)
class Source:
    """A point source.

    `time` is the centroid time in UTC; `latitude` and `longitude` are geographic degrees.
    `moment_tensor_nm` is (Mrr, Mtt, Mpp, Mrt, Mrp, Mtp) in N·m, with r up, t south and p east.
    The moment rate is a triangle or boxcar that lasts `half_duration_s` either side of `time`.
    """

    name: str
    time: datetime
    latitude: float
    longitude: float
    depth_km: float
    moment_tensor_nm: tuple[float, ...]
    half_duration_s: float = 0.0
    shape: Literal["triangle", "boxcar"] = "triangle"

    def __post_init__(self) -> None:
        label = f"source {self.name}"
        object.__setattr__(self, "time", as_utc(self.time, label))
        try:
            for key in ("latitude", "longitude", "depth_km", "half_duration_s"):
                object.__setattr__(self, key, float(getattr(self, key)))
            key = "moment_tensor_nm"
            object.__setattr__(self, key, tuple(map(float, self.moment_tensor_nm)))
        except (TypeError, ValueError):
            raise InputError(f"{label}: {key} is {getattr(self, key)!r}; give numbers") from None
        check_place(self, label)
        if self.depth_km < 0:
            raise InputError(
                f"{label}: depth_km = {self.depth_km:g} is negative; give kilometres below the "
                "surface, and add the ground's height to a catalogue's depth above sea level"
            )
        if not self.depth_km < EARTH_RADIUS_KM:
            raise InputError(
                f"{label}: depth_km = {self.depth_km:g} is outside the Earth; "
                "give kilometres below the surface"
            )
        tensor = self.moment_tensor_nm
        if len(tensor) != 6 or not all(map(math.isfinite, tensor)) or not any(tensor):
            raise InputError(
                f"{label}: the moment tensor must be six finite numbers, not all zero "
                "(Mrr Mtt Mpp Mrt Mrp Mtp in N·m)"
            )
        if (moment := _moment_nm(tensor)) > _LARGEST_MOMENT_NM:
            raise InputError(
                f"{label}: a moment of {moment:.3g} N·m is more than any earthquake's; "
                "if it is in dyne·cm, divide it by 1e7"
            )
        if not 0 <= self.half_duration_s < math.inf:
            raise InputError(f"{label}: half_duration_s must be zero or positive, and finite")
        if self.shape not in ("triangle", "boxcar"):
            raise InputError(f"{label}: shape {self.shape!r} is unknown; use triangle or boxcar")

    def spectrum(self, omega: ArrayLike) -> NDArray[Any]:
        """Return the gain of the unit-area moment rate at `omega` in rad/s, real or complex.

        With h the half duration it is sin(ωh)/(ωh) for a boxcar and [sin(ωh/2)/(ωh/2)]² for a
        triangle. Both are even in time, so the sign convention of the transform does not matter.
        """
        cycles = np.asarray(omega) * (self.half_duration_s / np.pi)
        return np.sinc(cycles) if self.shape == "boxcar" else np.sinc(cycles / 2) ** 2

    @classmethod
    def from_fault(
        cls,
        *,
        name: str,
        time: datetime | str,
        latitude: float,
        longitude: float,
        depth_km: float,
        strike: float,
        dip: float,
        rake: float,
        moment_nm: float,
        half_duration_s: float = 0.0,
    ) -> Source:
        """Make a double couple, M = M₀(n d + d n), from the fault's normal n and slip d.

        Angles are in degrees. The fault dips to the right of the strike; rake 90 is a thrust and
        rake 0 is left-lateral.
        """
        label = f"source {name}"
        if not 0 <= dip <= 90:
            raise InputError(f"{label}: dip {dip:g} must be within 0 to 90 degrees")
        if not (math.isfinite(strike) and math.isfinite(rake)):
            raise InputError(f"{label}: strike and rake must be finite, in degrees")
        if not 0 < moment_nm < math.inf:
            raise InputError(f"{label}: moment_nm = {moment_nm:g} must be positive, in N·m")
        tensor = tuple(moment_nm * part for part in _double_couple(strike, dip, rake))
        centroid_time = as_utc(time, label)
        source = cls(name, centroid_time, latitude, longitude, depth_km, tensor, half_duration_s)
        _warn_of_likely_mistakes(source, [])
        return source


def load_source(event: PathLike | Event | Catalog | Source) -> Source:
    """Return the centroid source of one event: an NDK, CMTSOLUTION or QuakeML file, or ObsPy's."""
    if isinstance(event, Source):
        return event
    label = "event"
    if isinstance(event, str | os.PathLike):
        path, *others = expand_paths(event)
        if others:
            raise InputError(f"{event} matches {len(others) + 1} files; name one event file")
        label, event = str(path), files.read_catalog(path)
    return _labelled(event, label)


def load_sources(events: Any) -> list[Source]:
    """Return the source of every event in files, catalogues, or a sequence of any of these."""
    if isinstance(events, str | os.PathLike):
        return [
            _labelled(event, f"{path}, event {number}")
            for path in expand_paths(events)
            for number, event in enumerate(files.read_catalog(path), 1)
        ]
    if isinstance(events, Source) or hasattr(events, "origins"):
        return [load_source(events)]
    return [source for item in events for source in load_sources(item)]


def _labelled(event: Event | Catalog, label: str) -> Source:
    try:
        return _from_event(files.only_event(event))
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _from_event(event: Event) -> Source:
    mechanism = files.focal_mechanism(event)
    origin = files.centroid(event, mechanism)
    tensor = mechanism.moment_tensor.tensor
    rate = mechanism.moment_tensor.source_time_function
    source = Source(
        name=files.event_name(event, origin),
        time=origin.time,
        latitude=origin.latitude,
        longitude=origin.longitude,
        depth_km=origin.depth / 1000,
        moment_tensor_nm=tuple(tensor[f"m_{axes}"] for axes in files.TENSOR_AXES),
        half_duration_s=(rate.duration or 0.0) / 2 if rate else 0.0,
        shape="boxcar" if rate and rate.type == "box car" else "triangle",
    )
    _warn_of_likely_mistakes(source, [each.mag for each in event.magnitudes if each.mag])
    return source


def _moment_nm(tensor: tuple[float, ...]) -> float:
    """M₀ = √(M:M / 2)."""
    return math.hypot(*tensor, *tensor[3:]) / math.sqrt(2)


def _warn_of_likely_mistakes(source: Source, stated_magnitudes: list[float]) -> None:
    moment = _moment_nm(source.moment_tensor_nm)
    magnitude = (math.log10(moment) - 9.1) / 1.5
    cautions = [
        f"but its file also gives {stated:g}; check the tensor's unit, which is dyne·cm in NDK and "
        "CMTSOLUTION and N·m in QuakeML"
        for stated in stated_magnitudes
        if abs(stated - magnitude) > _MOST_MAGNITUDES_APART
    ][:1]
    if source.half_duration_s == 0 and magnitude >= _LONG_MAGNITUDE:
        cautions.append(
            "but no duration, so its short periods will be too large; Global CMT's scaling gives "
            f"a half duration of {1.05e-8 * (1e7 * moment) ** (1 / 3):.0f} s"
        )
    for caution in cautions:
        message = f"source {source.name} has magnitude {magnitude:.1f} {caution}"
        warnings.warn(message, WaveinvWarning, stacklevel=3)


def _double_couple(strike_deg: float, dip_deg: float, rake_deg: float) -> list[float]:
    """Return the six elements for unit moment. Vectors are (up, south, east)."""
    strike, dip, rake = np.radians([strike_deg, dip_deg, rake_deg])
    up = np.array([1.0, 0.0, 0.0])
    along = np.array([0.0, -np.cos(strike), np.sin(strike)])
    right = np.array([0.0, np.sin(strike), np.cos(strike)])
    normal = np.cos(dip) * up + np.sin(dip) * right
    slip = np.cos(rake) * along + np.sin(rake) * (np.sin(dip) * up - np.cos(dip) * right)
    tensor = np.outer(normal, slip) + np.outer(slip, normal)
    return tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].tolist()
