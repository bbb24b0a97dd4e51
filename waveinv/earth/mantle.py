"""Three-dimensional models of the mantle, as changes from a radial reference.

A change is linear in depth between the `DEPTH_KM`, uniform above the first and gone at `BOTTOM_KM`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Floats
from waveinv.earth.grid import NodeGrid

#: Sixteen fill a vector register. None lies where models differ on which side of a discontinuity
#: it is. Batches store constraints on these, so they must not change.
DEPTH_KM = np.array([30.0, 55, 80, 110, 140, 175, 215, 260, 310, 365, 430, 500, 570, 640, 750, 950])
BOTTOM_KM = 1200.0

#: Rock slower than this is crust, whose values say nothing of the mantle.
_SLOWEST_MANTLE_KM_S = 3.95


def depth_functions(depth_km: Floats) -> Floats:
    """[point, node]: the triangles that peak at each of `DEPTH_KM`."""
    peaks = np.eye(len(DEPTH_KM) + 1)[:-1]
    return np.stack([np.interp(depth_km, [*DEPTH_KM, BOTTOM_KM], peak) for peak in peaks], -1)


@dataclass(frozen=True, eq=False)
class Reference:
    """The radial mantle from which changes count, continued up to the surface, and its `crust`.

    Velocities hold at `period_s`, which is 0 for a model with no physical dispersion.
    """

    crust: str
    period_s: float
    depth_km: Annotated[Floats, "km"]
    vsv_km_s: Annotated[Floats, "km/s"]
    vsh_km_s: Annotated[Floats, "km/s"]

    def at(self, depth_km: Floats) -> Floats:
        """[point, 2]: ln Vsv and ln(Vsh/Vsv)."""
        columns = (self.vsv_km_s, self.vsh_km_s / self.vsv_km_s)
        return np.log(np.stack([np.interp(depth_km, self.depth_km, c) for c in columns], -1))


@dataclass(frozen=True, eq=False)
class NodeMantle:
    """A model on the nodes of a grid. Its changes are natural logarithms, as [node, depth].

    `ln_radial` is that of Vsh/Vsv. Along the azimuth ψ, Vsv changes further by `cos_2psi` cos 2ψ +
    `sin_2psi` sin 2ψ. `has_data` is 0 at nodes that no path crosses.
    """

    grid: NodeGrid
    reference: Reference
    latitude: Annotated[Floats, "deg"]
    longitude: Annotated[Floats, "deg"]
    depth_km: Annotated[Floats, "km"]
    has_data: Annotated[np.ndarray, "1"]
    ln_vsv: Annotated[Floats, "1"]
    ln_radial: Annotated[Floats, "1"] | None = None
    cos_2psi: Annotated[Floats, "1"] | None = None
    sin_2psi: Annotated[Floats, "1"] | None = None

    def changes(self, reference: Reference) -> MantleChanges:
        """From another reference. They are unknown where there are no data."""
        latitude, longitude = self.grid.regular_axes()
        places = np.meshgrid(latitude, longitude, indexing="ij")
        radial = 0 * self.ln_vsv if self.ln_radial is None else self.ln_radial
        offset = self.reference.at(DEPTH_KM) - reference.at(DEPTH_KM)
        nodes = (np.stack((self.ln_vsv, radial), -1) + offset).reshape(len(radial), -1)
        values = self.grid.interpolation(*places) @ nodes
        values[self.has_data[self.grid.nearest(*places)].ravel() == 0] = np.nan
        return MantleChanges(latitude, longitude, values.reshape(*places[0].shape, -1, 2))


@dataclass(frozen=True, eq=False)
class MantleChanges:
    """Of ln Vsv and ln(Vsh/Vsv), as `values`[latitude, longitude, depth, 2]; NaN where unknown.

    The axes rise, and the depths are `DEPTH_KM`.
    """

    latitude: Floats
    longitude: Floats
    values: Floats

    def at(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """[place, depth, 2], bilinear. A model that nearly circles the Earth is joined up."""
        east = (np.subtract(longitude, self.longitude[0]) + 1e-9) % 360 + self.longitude[0] - 1e-9
        axis, columns = self.longitude, np.arange(len(self.longitude))
        if 1e-6 < axis[0] + 360 - axis[-1] < 1.5 * np.diff(axis).max():
            axis, columns = np.r_[axis, axis[0] + 360], np.r_[columns, 0]
        reach = np.diff(self.latitude).max()  # a global model may stop a step short of the poles
        ends = [
            pole if abs(pole - end) <= reach else end
            for pole, end in zip((-90, 90), self.latitude[[0, -1]], strict=True)
        ]
        outside = (east > axis[-1] + 1e-6) | np.less(latitude, ends[0]) | np.less(ends[1], latitude)
        found = sum(
            (row_weight * weight)[..., None, None] * self.values[row, columns[column]]
            for row, row_weight in _neighbours(self.latitude, latitude)
            for column, weight in _neighbours(axis, east)
        )
        return np.where(outside[..., None, None], np.nan, found)


def _neighbours(axis: Floats, value: ArrayLike) -> list[tuple[np.ndarray, Floats]]:
    place = np.asarray(np.interp(np.asarray(value), axis, np.arange(len(axis))))
    below = np.minimum(place.astype(np.intp), len(axis) - 2)
    return [(below, below + 1 - place), (below + 1, place - below)]


def changes_from_velocities(
    depth_km: Floats, vsv_km_s: Floats, vsh_km_s: Floats | None, reference: Reference
) -> Floats:
    """`MantleChanges.values` from velocities as [latitude, longitude, depth], which may be NaN.

    Where they are those of crust, the mantle below is continued upward. Without Vsh, the
    reference's anisotropy stays.
    """
    vsv = np.where(vsv_km_s > _SLOWEST_MANTLE_KM_S, vsv_km_s, np.nan)
    radial = np.exp(reference.at(depth_km)[:, 1]) if vsh_km_s is None else vsh_km_s / vsv
    logs = np.log(np.stack((vsv, radial + 0 * vsv), -1))
    # Models put their discontinuities at different depths, but differ little between them. So each
    # sample is compared with the reference at its own depth, unless it lies near one.
    near_step = np.ptp(reference.at(depth_km + np.array([[-21], [21]]))[..., 0], axis=0) > 0.035
    kept = ~near_step if (~near_step).sum() > 1 else np.ones(len(depth_km), dtype=bool)
    changes = (logs - reference.at(depth_km))[:, :, kept]
    for level in np.flatnonzero(depth_km[kept][:-1] < 100)[::-1]:
        here = changes[:, :, level]
        here[:] = np.where(np.isnan(here), changes[:, :, level + 1], here)
    return at_depth_nodes(depth_km[kept], changes)


def at_depth_nodes(depth_km: Floats, changes: Floats) -> Floats:
    """[latitude, longitude, depth, 2] at `DEPTH_KM`: uniform above the samples, and NaN below."""
    found = sum(
        np.where(weight[:, None] > 0, weight[:, None] * changes[:, :, level], 0)
        for level, weight in _neighbours(depth_km, DEPTH_KM)
    )
    return np.where((depth_km[-1] < DEPTH_KM)[:, None], np.nan, found)
