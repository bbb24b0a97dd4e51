"""Distance and azimuths on the sphere.

R points away from the source, along azimuth `back_azimuth_deg` + 180°. T is 90° clockwise from R,
seen from above.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Floats
from waveinv.constants import EARTH_RADIUS_KM, GEOCENTRIC_FACTOR
from waveinv.errors import InputError

# The sine of the distance below which rounding, not position, would decide the azimuth.
_COINCIDENT = 1e-12


class Place(Protocol):
    """Anything with a geographic latitude and longitude in degrees."""

    @property
    def latitude(self) -> float: ...

    @property
    def longitude(self) -> float: ...


@dataclass(frozen=True)
class Arc:
    """The minor arc from source to receiver. Azimuths run clockwise from north, in [0°, 360°)."""

    distance_deg: float
    azimuth_deg: float
    back_azimuth_deg: float

    @property
    def radians(self) -> tuple[float, float]:
        """The distance and the azimuth."""
        return math.radians(self.distance_deg), math.radians(self.azimuth_deg)

    @property
    def distance_km(self) -> float:
        """The length on a sphere of radius 6371 km."""
        return math.radians(self.distance_deg) * EARTH_RADIUS_KM


def great_circle(source: Place, receiver: Place) -> Arc:
    """Return the arc between two places, after making both latitudes geocentric.

    At a pole, north is the limit along the place's own meridian. At zero distance and at the
    antipode the arc leaves the source northward, and the back azimuth belongs to that same arc.
    """
    start, start_north, start_east = _local_axes(source)
    end, end_north, end_east = _local_axes(receiver)
    sine, cosine = np.hypot(end @ start_north, end @ start_east), end @ start
    azimuth = math.atan2(end @ start_east, end @ start_north) if sine > _COINCIDENT else 0.0
    heading = np.cos(azimuth) * start_north + np.sin(azimuth) * start_east
    backward = sine * start - cosine * heading
    return Arc(
        distance_deg=float(np.degrees(np.arctan2(sine, cosine))),
        azimuth_deg=_compass(azimuth),
        back_azimuth_deg=_compass(math.atan2(backward @ end_east, backward @ end_north)),
    )


def arcs_from(source: Place, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
    """Return the distances and azimuths, in degrees, of many places at once."""
    up, north, east = np.array(_local_axes(source)) @ _unit_vectors(latitude, longitude)
    distance = np.degrees(np.arctan2(np.hypot(north, east), up))
    return distance, np.degrees(np.arctan2(east, north)) % 360


def points_along(source: Place, receiver: Place, count: int) -> tuple[Floats, Floats]:
    """Return the geographic latitudes and longitudes at the middles of equal steps along an arc."""
    (distance, azimuth), (up, north, east) = (
        great_circle(source, receiver).radians,
        _local_axes(source),
    )
    along = distance * (np.arange(count) + 0.5) / count
    heading = np.cos(azimuth) * north + np.sin(azimuth) * east
    x, y, z = np.outer(up, np.cos(along)) + np.outer(heading, np.sin(along))
    latitude = np.arctan2(z, GEOCENTRIC_FACTOR * np.hypot(x, y))
    return np.degrees(latitude), np.degrees(np.arctan2(y, x))


def _unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Return x, y and z along the first axis, on the sphere of geocentric latitudes."""
    geographic, east = np.radians(latitude), np.radians(longitude)
    north = np.arctan2(GEOCENTRIC_FACTOR * np.sin(geographic), np.cos(geographic))
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def check_place(place: Place, label: str) -> None:
    """Refuse coordinates that are not on the globe."""
    if not -90 <= place.latitude <= 90:
        raise InputError(f"{label}: latitude {place.latitude:g} must be within -90 to 90 degrees")
    if not -360 <= place.longitude <= 360:
        raise InputError(
            f"{label}: longitude {place.longitude:g} must be within -360 to 360 degrees"
        )


def _local_axes(place: Place) -> tuple[Floats, Floats, Floats]:
    """Return the unit vectors up, north and east."""
    up, longitude = _unit_vectors(place.latitude, place.longitude), np.radians(place.longitude)
    outward = np.array([np.cos(longitude), np.sin(longitude), 0.0])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    return up, np.array([*(-up[2] * outward[:2]), up @ outward]), east


def _compass(angle: float) -> float:
    return float((np.degrees(angle) + 360) % 360)
