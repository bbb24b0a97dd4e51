"""The grid for a set of paths, and the weight of each path on its nodes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from waveinv._arrays import Floats, Ints
from waveinv._core import tomography as core
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.earth.grid import GLOBE, KM_PER_DEGREE, NodeGrid, Region
from waveinv.errors import InputError
from waveinv.tomography import thresholds
from waveinv.tomography.job import Grid
from waveinv.tomography.paths import point_along

_ENTRIES_AT_ONCE = 2**22


def choose_grid(settings: Grid, vectors: Floats) -> NodeGrid:
    """That of the job, with what it leaves open made to suit paths that have these ends."""
    region = settings.region or _box(vectors)
    spacing = settings.spacing_km or min(
        thresholds.GLOBAL_SPACING_KM,
        float(f"{KM_PER_DEGREE * _size_deg(region) / thresholds.NODES_ACROSS:.2g}"),
    )
    if settings.region is None and region != GLOBE:
        region = _widened(region, spacing / KM_PER_DEGREE)
    grid = NodeGrid(float(spacing), region)
    if len(grid) > thresholds.MOST_NODES:
        raise InputError(
            f"grid.spacing_km = {spacing:g} makes {len(grid):,} nodes, and the limit is"
            f" {thresholds.MOST_NODES:,}; widen the spacing, or give a smaller region"
        )
    return grid


def _size_deg(region: Region) -> float:
    south, north, west, east = region
    return max(north - south, (east - west) * np.cos(np.radians(np.clip(0, south, north))))


def _box(vectors: Floats) -> Region:
    """The least that holds the paths, or the globe if that is large."""
    if np.ptp(vectors, axis=(0, 1)).max() > np.radians(thresholds.REGIONAL_DEG) * 1.5:
        return GLOBE
    latitude, longitude = np.hstack([point_along(vectors, s) for s in np.linspace(0, 1, 9)])
    south, north, east = float(latitude.min()), float(latitude.max()), np.unique(longitude)
    gaps = np.diff(east, append=east[0] + 360)
    west = float(east[(gaps.argmax() + 1) % len(east)])
    box = (south, north, west, west + 360 - float(gaps.max()))
    if gaps.max() < 180:  # the paths surround a pole
        box = (south, 90.0, *GLOBE[2:]) if north > -south else (-90.0, north, *GLOBE[2:])
        return box if 2 * (box[1] - box[0]) < thresholds.REGIONAL_DEG else GLOBE
    return box if _size_deg(box) < thresholds.REGIONAL_DEG else GLOBE


def _widened(region: Region, margin_deg: float) -> Region:
    """By a margin, and then to round figures."""
    south, north, west, east = region
    across = margin_deg / max(np.cos(np.radians(max(-south, north))), 0.1)
    unit = 10 ** np.floor(np.log10(margin_deg))
    low = np.floor(np.array([south - margin_deg, west - across]) / unit) * unit
    high = np.ceil(np.array([north + margin_deg, east + across]) / unit) * unit
    (south, west), (north, east) = low.round(6).tolist(), high.round(6).tolist()
    west, east = (west, east) if east - west < 360 else GLOBE[2:]
    return max(south, -90.0), min(north, 90.0), west, east


@dataclass(frozen=True, eq=False)
class Mesh:
    """Path p has the entries `offset[p]` to `offset[p + 1]` of `node` and of each row of `weight`.

    Those rows are plain, and for azimuthal terms also times cos 2ψ and sin 2ψ. If paths leave the
    first of the `grids`, the nodes of a coarse global one follow its own, to take up what they
    meet.
    """

    grids: tuple[NodeGrid, ...]
    offset: Ints
    node: Ints
    weight: Floats

    @property
    def grid(self) -> NodeGrid:
        return self.grids[0]

    @cached_property
    def size(self) -> int:
        return sum(map(len, self.grids))

    def matrix(self, paths: Ints) -> sparse.csr_array:
        """[path, node]: the plain weights of some."""
        count = np.diff(self.offset)[paths]
        offset = np.r_[0, np.cumsum(count)]
        entries = np.repeat(self.offset[paths] - offset[:-1], count) + np.arange(offset[-1])
        parts = (self.weight[0, entries], self.node[entries], offset.astype(np.int32))
        return sparse.csr_array(parts, (len(paths), self.size))

    def spread(self, values: Floats) -> Floats:
        """At each node, the sum of the paths' values times their weights."""
        weight, found = self.weight[0], np.zeros(self.size)
        cuts = np.searchsorted(self.offset, np.arange(0, self.offset[-1], _ENTRIES_AT_ONCE))
        for first, stop in zip(cuts, [*cuts[1:], len(values)], strict=False):
            entries, offset = slice(*self.offset[[first, stop]]), self.offset[first : stop + 1]
            part = (weight[entries], self.node[entries], (offset - offset[0]).astype(np.int32))
            found += values[first:stop] @ sparse.csr_array(part, (stop - first, self.size))
        return found


def make_mesh(
    grid: NodeGrid, vectors: Floats, inside: Floats, wavelength_km: float, *, azimuthal: bool
) -> Mesh:
    """`inside` is the share of each path that lies in the grid's region."""
    fine = _footprints(grid, vectors, wavelength_km, azimuthal)
    if inside.min() == 1:
        return fine
    outer = NodeGrid(max(thresholds.OUTER_SPACING_KM, grid.spacing_km))
    coarse = _footprints(outer, vectors, wavelength_km, azimuthal)
    beyond = ~grid.contains(outer.latitude, outer.longitude)[coarse.node]
    path = [np.repeat(np.arange(len(inside)), np.diff(mesh.offset)) for mesh in (fine, coarse)]
    felt = np.bincount(path[1], coarse.weight[0] * beyond, len(inside))
    outside = np.where(felt > 0, 1 - inside, 0)
    kept = beyond & (outside[path[1]] > 0)
    outer_weight = coarse.weight[:, kept] * (outside / np.maximum(felt, 1e-30))[path[1][kept]]
    weight = np.hstack((fine.weight * (1 - outside)[path[0]], outer_weight), dtype=np.float32)
    node = np.r_[fine.node, coarse.node[kept] + len(grid)].astype(np.int32)
    owner = np.r_[path[0], path[1][kept]]
    order, offset = (
        np.argsort(owner, kind="stable"),
        np.bincount(owner + 1, minlength=len(inside) + 1),
    )
    return Mesh((grid, outer), offset.cumsum(), node[order], np.ascontiguousarray(weight[:, order]))


def _footprints(grid: NodeGrid, vectors: Floats, wavelength_km: float, azimuthal: bool) -> Mesh:
    latitude, first, step = grid.rings
    rings = (
        np.radians(latitude),
        first,
        np.radians(step),
        np.radians(grid.region[2]),
        grid.vectors,
    )
    least = thresholds.LEAST_WIDTH * grid.spacing_km / EARTH_RADIUS_KM
    fresnel = thresholds.FRESNEL_SHARE**2 * wavelength_km / EARTH_RADIUS_KM
    return Mesh((grid,), *core.footprints(*rings, vectors, least, fresnel, azimuthal))
