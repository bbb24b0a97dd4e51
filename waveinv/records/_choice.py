"""The choice among several sensors at one site."""

from collections.abc import Sequence

import numpy as np

from waveinv.records._plan import Plan
from waveinv.records._series import Series
from waveinv.records.record import Record, Rejection

# The noise is measured on a few cycles only, so a smaller difference may be chance.
_CLEARLY_QUIETER = 2.0


def choose_sensor(candidates: Sequence[Record], plan: Plan) -> list[Record | Rejection]:
    """Keep the first record, unless a later one is less spoilt or clearly quieter."""
    if not candidates:
        return []
    best = candidates[0]
    for other in candidates[1:]:
        if _advantage(other, best, plan):
            best = other
    outcomes: list[Record | Rejection] = [best]
    for other in candidates:
        if other is not best:
            why = _advantage(best, other, plan) or "comes first by its codes"
            reason = (
                f"the site has more than one sensor and {best.id} is used, which {why}; "
                "to use this one, give only its waveforms"
            )
            outcomes.append(Rejection(other.id, reason))
    return outcomes


def _advantage(one: Record, other: Record, plan: Plan) -> str | None:
    """Say how `one` is clearly better than `other`, if it is."""
    extra_s = plan.overlap_s(other.gaps_s) - plan.overlap_s(one.gaps_s)
    if abs(extra_s) > plan.shortest_period_s:
        return "has less of its window spoilt" if extra_s > 0 else None
    # A ratio of signal to noise does not depend on the gain, which may be wrong or in other units.
    if one.noise_rms and other.noise_rms:
        ratio = (_rms(one, plan) / one.noise_rms) / (_rms(other, plan) / other.noise_rms)
        if ratio > _CLEARLY_QUIETER:
            return f"has {ratio:.1f} times the signal-to-noise ratio"
    return None


def _rms(record: Record, plan: Plan) -> float:
    first, last = plan.window_s
    series = Series(record.start_s, record.dt_s, record.samples)
    return float(np.sqrt(np.mean(series.between(first - plan.dt_s, last).samples ** 2)))
