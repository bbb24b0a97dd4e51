"""Outlines for world maps, from the Flinn–Engdahl regions that ObsPy installs."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes

from waveinv._arrays import Floats

#: Words in the names of regions that are mostly under water.
_SEA = (
    "OCEAN", "SEA", "RIDGE", "RISE", "OFF ", "ISLAND", "GULF", "BAY", "PASSAGE", "SOUTH OF",
    "NORTH OF", "EAST OF", "WEST OF", "STRAIT", "CHANNEL", "PACIFIC", "ATLANTIC", "REGION",
)  # fmt: skip


@cache
def _land() -> tuple[Floats, Floats, Floats]:
    """Longitudes and latitudes in radians, and 1 where the region there is land."""
    from obspy.geodetics import FlinnEngdahl

    regions = FlinnEngdahl()
    longitude, latitude = np.arange(-179.5, 180), np.arange(-89.5, 90)
    names = [[regions.get_region(x, y) for x in longitude] for y in latitude]
    is_land = {
        name: "BORDER" in name or "BRD" in name or not any(word in name for word in _SEA)
        for name in set().union(*names)
    }
    land = np.array([[is_land[name] for name in row] for row in names], dtype=float)
    return np.radians(longitude), np.radians(latitude), land


def draw_coasts(axes: Axes) -> None:
    """Continents to within a few degrees: enough to find one's way on a map of low degree."""
    from scipy import ndimage

    longitude, latitude, land = _land()
    smooth = ndimage.gaussian_filter(land, 1.0)
    axes.contour(longitude, latitude, smooth, [0.5], colors="0.25", linewidths=0.5)
