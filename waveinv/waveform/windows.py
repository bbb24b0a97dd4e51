"""The time window of a path: from the fastest overtones to the end of the fundamental."""

from collections.abc import Iterable, Sequence

import numpy as np

from waveinv._arrays import Floats
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.records.geometry import Arc
from waveinv.records.signals.band import band_edges
from waveinv.waveform import thresholds


def sampling_interval(band_mhz: Sequence[float]) -> float:
    """In whole seconds."""
    return float(max(np.floor(1e3 / (thresholds.SAMPLES_PER_PERIOD * band_edges(band_mhz)[1])), 1))


def major_arc_s(arc: Arc) -> float:
    """When waves that crossed other parts of the Earth begin to overlap those of the path."""
    return (2 * np.pi * EARTH_RADIUS_KM - arc.distance_km) / thresholds.MAJOR_ARC_KM_S


def flat_window_s(arc: Arc, group_km_s: Sequence[float]) -> tuple[float, float]:
    """The untapered part of the window. It stops short of the major arc, if that leaves any."""
    first = arc.distance_km / group_km_s[0]
    last = arc.distance_km / group_km_s[1] + thresholds.CODA_S
    return first, min(last, max(major_arc_s(arc), first + 1))


def window_span_s(arc: Arc, group_km_s: Sequence[float]) -> tuple[float, float]:
    """The whole window, with its tapers."""
    first, last = flat_window_s(arc, group_km_s)
    return max(first - thresholds.TAPER_S, 0), last + thresholds.TAPER_S


def tapered_window(
    time_s: Floats, flat_s: tuple[float, float], gaps_s: Iterable[tuple[float, float]]
) -> Floats:
    """1 over the flat part, and 0 in each gap."""
    window, margin = _plateau(time_s, *flat_s), thresholds.GAP_MARGIN_S
    for start, end in gaps_s:
        window *= 1 - _plateau(time_s, start - margin, end + margin)
    return window


def _plateau(time_s: Floats, first_s: float, last_s: float) -> Floats:
    """1 between two times, with cosine-squared tapers outside them."""
    rise, fall = np.clip(np.array((time_s - first_s, last_s - time_s)) / thresholds.TAPER_S, -1, 0)
    return np.cos(np.pi / 2 * rise) ** 2 * np.cos(np.pi / 2 * fall) ** 2
