"""The spans of time and frequency that matter on one path."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from waveinv.constants import EARTH_RADIUS_KM
from waveinv.records.events.source import Source
from waveinv.records.geometry import Arc

Span = tuple[float, float]

# No wave in the Earth is faster than P at the base of the mantle.
_FASTEST_KM_S = 13.8


@dataclass(frozen=True)
class Processing:
    """The window, band and sampling for one station's records. Times count from the centroid.

    If `incomplete`, a record need not hold the whole window.
    """

    source: Source
    arc: Arc
    window_s: Span
    band_mhz: tuple[float, float]
    dt_s: float
    incomplete: bool = False

    @property
    def longest_period_s(self) -> float:
        return 1000 / self.band_mhz[0]

    @property
    def shortest_period_s(self) -> float:
        return 1000 / self.band_mhz[1]

    @property
    def margin_s(self) -> float:
        """How much is kept after the window: about as long as the filter rings."""
        return max(600.0, 3 * self.longest_period_s)

    @property
    def read_s(self) -> Span:
        """The span that is filtered: enough for the noise, and twice the margin at the end."""
        first, last = self.window_s
        return min(first, 0.0) - 2 * self.margin_s, last + 2 * self.margin_s

    @property
    def quiet_until_s(self) -> float:
        """A time before which no wave can have come, even along the straight line."""
        radius = EARTH_RADIUS_KM - self.source.depth_km
        angle = np.radians(self.arc.distance_deg)
        chord = np.hypot(EARTH_RADIUS_KM - radius * np.cos(angle), radius * np.sin(angle))
        return float(chord) / _FASTEST_KM_S - 2 * self.source.half_duration_s

    def overlap_s(self, spans: Iterable[Span]) -> float:
        """Return how much of the window some separate spans take up."""
        first, last = self.window_s
        return sum(max(min(end, last) - max(start, first), 0.0) for start, end in spans)
