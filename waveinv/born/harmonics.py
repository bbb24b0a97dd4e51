"""Real spherical harmonics of even degree, and their averages around great circles.

A harmonic has a mean square of 1 over the sphere and no factor (−1)ᵗ. Order t ≥ 0 goes with
cos tφ, and order −t with sin tφ. Harmonics are numbered by degree and then order.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from waveinv._arrays import Floats, Ints
from waveinv.constants import GEOCENTRIC_FACTOR
from waveinv.records.geometry import Place, great_circle


def harmonic_index(degree: Ints, order: Ints) -> Ints:
    return degree * (degree + 1) // 2 + order


def list_harmonics(highest: int) -> tuple[Ints, Ints]:
    """The degree and order of each harmonic up to a degree."""
    degree, order = np.transpose(
        [(s, t) for s in range(0, highest + 1, 2) for t in range(-s, s + 1)]
    )
    return degree, order


def harmonics(degree: Ints, order: Ints, colatitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """[..., harmonic] at places given in radians."""
    t, angle = np.abs(order), np.multiply.outer(longitude, np.abs(order))
    norm = np.sqrt((2 - (t == 0)) * (2 * degree + 1) / special.poch(degree - t + 1, 2 * t))
    legendre = (-1.0) ** t * special.lpmv(t, degree, np.cos(colatitude)[..., None])
    return norm * legendre * np.where(order < 0, np.sin(angle), np.cos(angle))


def colatitude(latitude_deg: ArrayLike) -> Floats:
    """Geocentric, in radians, of a geographic latitude."""
    latitude = np.radians(latitude_deg)
    return np.arctan2(np.abs(np.cos(latitude)), GEOCENTRIC_FACTOR * np.sin(latitude))


def path_axes(source: Place, receiver: Place) -> tuple[Floats, Floats]:
    """Unit vectors to the source, and to the point 90° from it toward the receiver."""
    theta, phi = colatitude(source.latitude), np.radians(source.longitude)
    up = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    east = np.array([-np.sin(phi), np.cos(phi), 0])
    azimuth = great_circle(source, receiver).radians[1]
    return up, np.cos(azimuth) * np.cross(up, east) + np.sin(azimuth) * east


def great_circle_averages(highest: int, source: Place, receiver: Place) -> Floats:
    """The mean of each harmonic around the whole circle: P_s(0) times its value at the pole."""
    x, y, z = np.cross(*path_axes(source, receiver))
    degree, order = list_harmonics(highest)
    at_pole = harmonics(degree, order, np.arctan2(np.hypot(x, y), z), np.arctan2(y, x))
    return special.eval_legendre(degree, 0.0) * at_pole
