"""Which channels make up a component, and with what weights. Vectors are (up, north, east)."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from waveinv._arrays import Floats
from waveinv.records.geometry import Arc

#: An azimuth clockwise from north and a dip down from level, in degrees.
Angles = tuple[float, float]

# First the exact solutions; then those within a degree, such as a leaning vertical on its own.
_TOLERANCES = (1e-6, np.sin(np.radians(1.0)))
# Channels so nearly parallel that they would raise the noise more than this are not combined.
_LARGEST_WEIGHT = 3.0


def direction(azimuth_deg: float, dip_deg: float) -> Floats:
    """Return the unit vector for an azimuth clockwise from north and a dip down from level."""
    azimuth, dip = np.radians([azimuth_deg, dip_deg])
    return np.array([-np.sin(dip), np.cos(dip) * np.cos(azimuth), np.cos(dip) * np.sin(azimuth)])


def angle_between_deg(one: Angles, other: Angles) -> float:
    return float(np.degrees(np.arccos(np.clip(direction(*one) @ direction(*other), -1, 1))))


def nominal_angles(letter: str, arc: Arc) -> Angles | None:
    """Return the azimuth and dip that a channel's last letter stands for, if any."""
    back = arc.back_azimuth_deg
    azimuths = {"N": 0.0, "E": 90.0, "R": back + 180, "T": back + 270}
    if letter == "Z":
        return 0.0, -90.0
    return (azimuths[letter], 0.0) if letter in azimuths else None


def channel_weights(target: Floats, directions: Mapping[str, Floats]) -> Iterator[dict[str, float]]:
    """Yield weights by channel whose sum is the motion along `target`, fewest channels first."""
    for tolerance in _TOLERANCES:
        for count in (1, 2, 3):
            for codes in combinations(directions, count):
                axes = np.column_stack([directions[code] for code in codes])
                weights = np.linalg.lstsq(axes, target, rcond=1e-6)[0]
                close = np.linalg.norm(axes @ weights - target) <= tolerance
                if close and np.abs(weights).max() <= _LARGEST_WEIGHT:
                    yield dict(zip(codes, weights.tolist(), strict=True))
