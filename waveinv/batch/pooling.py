"""Robust estimates of one property of an instrument from several events, and their verdicts."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

Verdict = Literal["faulty", "suspect", "sound", "unknown"]

#: For Gaussian values: their deviation over their median absolute deviation, and the standard error
#: of their median over that of their mean.
_DEVIATION_PER_MAD, _MEDIAN_INEFFICIENCY = 1.4826, 1.2533

#: Standard errors from zero that convict, and that raise suspicion. A batch tests hundreds of
#: values, so the second will name a few sound ones.
_FAULTY_SIGMAS, _SUSPECT_SIGMAS = 3.0, 2.0

#: Fewer events than this cannot outvote an outlier.
_OUTVOTING_EVENTS = 3

#: A sound record seldom fits better upside down by this much in χ², although χ² is overconfident by
#: about 2.5. A polarity is reversed if such events outnumber the rest by so many to one.
REVERSAL_VOTE, _REVERSAL_MAJORITY = 12.0, 2


class Scales(NamedTuple):
    """What structure can do to a quantity that is zero for a sound instrument.

    `shared` is the error that all of a station's events have in common, which no number of them
    reduces. Less than `least` is never blamed, and it takes `extreme` to convict on one
    event's word, or half of that from each of two.
    """

    shared: float
    least: float
    extreme: float


class Pooled(NamedTuple):
    """A median over events, with its standard error. Both are NaN if there are no events."""

    value: float = np.nan
    error: float = np.nan
    events: int = 0
    verdict: Verdict = "unknown"


def _median(values: Sequence[float], least_scatter: float) -> tuple[float, float]:
    """The median, and its standard error from the scatter about it."""
    median, count = float(np.median(values)), len(values)
    scatter = _DEVIATION_PER_MAD * float(np.median(np.abs(np.subtract(values, median))))
    inefficiency = _MEDIAN_INEFFICIENCY if count > 2 else 1  # the median of two is their mean
    return median, inefficiency * max(scatter, least_scatter) / count**0.5


def pool(values: Sequence[float], errors: Sequence[float], scales: Scales) -> Pooled:
    """From one value an event. Their stated `errors` are a floor under their scatter."""
    if not values:
        return Pooled()
    median, error = _median(values, float(np.median(errors)))
    size, error, count = abs(median), float(np.hypot(error, scales.shared)), len(values)
    verdict: Verdict = "sound"
    if size > max(scales.least, _SUSPECT_SIGMAS * error):
        enough = count >= _OUTVOTING_EVENTS or count * min(map(abs, values)) > scales.extreme
        verdict = "faulty" if enough and size > _FAULTY_SIGMAS * error else "suspect"
    return Pooled(median, error, count, verdict)


def unwrapped_axes(angles_deg: Sequence[float]) -> list[float]:
    """Angles known to within 180°, brought next to their mean, so that 88° and −88° agree."""
    mean = np.degrees(np.angle(np.sum(np.exp(2j * np.radians(angles_deg))))) / 2
    return [float(mean + (angle - mean + 90) % 180 - 90) for angle in angles_deg]


def pool_polarity(reversals: Sequence[float], most_if_sound: float) -> Pooled:
    """From the χ² by which each event fits better upside down.

    Its size tells more of the event than of the station, so events vote. `most_if_sound` is the
    largest that structure has been seen to cause, and it takes thrice that to convict unaided.
    """
    if not reversals:
        return Pooled()
    median, error = _median(reversals, most_if_sound)
    count, votes = len(reversals), sum(value > REVERSAL_VOTE for value in reversals)
    outvoted = votes >= max(_OUTVOTING_EVENTS, _REVERSAL_MAJORITY * (count - votes))
    verdict: Verdict = "sound"
    if outvoted or (count * min(reversals) > 3 * most_if_sound and votes == count):
        verdict = "faulty"
    elif median > most_if_sound or (votes > 1 and median > REVERSAL_VOTE):
        verdict = "suspect"
    return Pooled(median, error, count, verdict)
