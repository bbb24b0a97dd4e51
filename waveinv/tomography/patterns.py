"""The patterns of recovery tests, as [node, depth]."""

from collections.abc import Sequence

import numpy as np

from waveinv._arrays import Floats
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.earth.grid import KM_PER_DEGREE, NodeGrid, angle_between
from waveinv.earth.mantle import DEPTH_KM
from waveinv.tomography import thresholds

#: A Gaussian's full width at half its height, over its standard deviation.
_FULL_WIDTH = 2.3548


def checkerboard(grid: NodeGrid, width_km: float, thickness_km: float | None) -> Floats:
    """Each row has as many squares as fit, so that they keep their size towards the poles."""
    (south, north, west, east), width = grid.region, width_km / KM_PER_DEGREE
    rows = max(round((north - south) / width), 1)
    up = (grid.latitude - south) / (north - south) * rows
    middle = south + (np.minimum(up.astype(int), rows - 1) + 0.5) / rows * (north - south)
    middle = middle if grid.is_periodic else np.full(len(grid), (south + north) / 2)
    pairs = np.maximum(np.round((east - west) * np.cos(np.radians(middle)) / width / 2), 1)
    across = (grid.longitude - west) / (east - west) * 2 * pairs
    down = np.sin(np.pi * DEPTH_KM / thickness_km) if thickness_km else 1.0
    return thresholds.TEST_AMPLITUDE * np.outer(np.sin(np.pi * up) * np.sin(np.pi * across), down)


def spikes(grid: NodeGrid, width_km: float, thickness_km: float | None) -> Floats:
    """Gaussians that stand apart, of alternate signs. In a 3-D model they lie at three depths."""
    apart_km = thresholds.SPIKE_SEPARATION * width_km
    (south, north, west, east), inset = grid.region, apart_km / KM_PER_DEGREE / 2
    up, across = (
        min(inset, (north - south) / 3),
        min(inset, (east - west) / 3) * (not grid.is_periodic),
    )
    centres = NodeGrid(apart_km, (south + up, north - up, west + across, east - across))
    found = np.zeros((len(grid), len(DEPTH_KM) if thickness_km else 1))
    for number, centre in enumerate(centres.vectors):
        lateral = _gaussian(EARTH_RADIUS_KM * angle_between(grid.vectors, centre), width_km)
        depth = thresholds.SPIKE_DEPTHS_KM[number % len(thresholds.SPIKE_DEPTHS_KM)]
        down = _gaussian(DEPTH_KM - depth, thickness_km / 2) if thickness_km else 1.0
        found += (-1) ** number * np.outer(lateral, down)
    return thresholds.TEST_AMPLITUDE * found


def point(grid: NodeGrid, place: Sequence[float]) -> tuple[Floats, tuple[float, ...]]:
    """1 at the node that is nearest to a place, and where that node is."""
    node = int(grid.nearest(*place[:2]))
    depth_km = DEPTH_KM if len(place) > 2 else np.zeros(1)
    level, found = np.abs(depth_km - place[-1]).argmin(), np.zeros((len(grid), len(depth_km)))
    found[node, level] = 1
    there = (grid.latitude[node], grid.longitude[node], depth_km[level])
    return found, tuple(map(float, there[: len(place)]))


def _gaussian(distance: Floats, width: float) -> Floats:
    return np.exp(-0.5 * (_FULL_WIDTH * distance / width) ** 2)
