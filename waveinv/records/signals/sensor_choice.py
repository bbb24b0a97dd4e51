"""The choice among several sensors at one site."""

from collections.abc import Sequence

import numpy as np

from waveinv._arrays import Floats
from waveinv.records.record import Record, Rejection
from waveinv.records.signals.series import Series
from waveinv.records.signals.spans import Processing

# The noise is measured on a few cycles only, so a smaller difference may be chance.
_CLEARLY_QUIETER = 2.0
# Records that correlate this well show the same motion, whatever their gains.
_ALIKE = 0.9


def choose_sensor(candidates: Sequence[Record], processing: Processing) -> list[Record | Rejection]:
    """Keep the first record, unless a later one is less spoilt or clearly quieter."""
    if not candidates:
        return []
    best = candidates[0]
    for other in candidates[1:]:
        if _advantage(other, best, processing):
            best = other
    outcomes: list[Record | Rejection] = [best]
    for other in candidates:
        if other is not best:
            why = _advantage(best, other, processing) or "comes first by its codes"
            reason = (
                f"the site has more than one sensor and {best.id} is used, which {why}; "
                "to use this one, give only its waveforms"
            )
            outcomes.append(Rejection(other.id, reason))
    return outcomes


def _advantage(one: Record, other: Record, processing: Processing) -> str | None:
    """Say how `one` is clearly better than `other`, if it is."""
    extra_s = processing.overlap_s(other.gaps_s) - processing.overlap_s(one.gaps_s)
    if abs(extra_s) > processing.shortest_period_s:
        return "has less of its window spoilt" if extra_s > 0 else None
    ratio = _quietness(one, other, processing)
    return f"is {ratio:.1f} times quieter" if ratio > _CLEARLY_QUIETER else None


def _quietness(one: Record, other: Record, processing: Processing) -> float:
    """Return the noise of `other` over that of `one`, without being misled by a wrong gain."""
    if not (one.noise_rms and other.noise_rms):
        return 1.0
    own, others = _in_window(one, processing), _in_window(other, processing)
    plain = other.noise_rms / one.noise_rms
    scaled = float(plain * np.linalg.norm(own) / np.linalg.norm(others))
    alike = abs(own @ others) > _ALIKE * np.linalg.norm(own) * np.linalg.norm(others)
    # Where noise fills the window too, the window's level says nothing of the gain. The sensor
    # must then still show the earthquake better, or one that senses nothing would win.
    return scaled if alike or one.response or other.response or scaled <= 1 else plain


def _in_window(record: Record, processing: Processing) -> Floats:
    first, last = processing.window_s
    series = Series(record.start_s, record.dt_s, record.samples)
    return series.between(first, max(last, first + processing.dt_s)).samples
