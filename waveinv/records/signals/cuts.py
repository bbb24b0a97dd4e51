"""The spans of an incomplete record that must get no weight."""

from collections.abc import Sequence

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.records.signals.glitches import runs
from waveinv.records.signals.series import LEAST_HELD, Defect, Series, describe, spoilt_spans
from waveinv.records.signals.spans import Processing, Span
from waveinv.records.stations.epochs import UnusableError

# Errors are expected values of the relative rms error in the part of the window that is kept.
# Spans are widened until it is this small,
_AIM = 0.03
# unless that costs more than this share of the energy. To lose the fundamental mode harms a model
# more than an error of up to 1 % of the variance does.
_MOST_ENERGY_LOST = 0.2
_TOLERABLE = 0.1
# Beyond this, the error would rival the misfit of a good model.
_WORST = 0.25
# Where the aim is out of reach, widening stops within this factor of the least error.
_NEAR_ENOUGH = 1.3
# A fit tapers its weights outside each span, and they reach one half this far from it.
_TAPERED_S = 60.0


def cut_spans(
    record: Series, variance: Series, lost: Sequence[Defect], processing: Processing
) -> tuple[list[Span], list[str]]:
    """Return the lost spans, widened where the record's `variance` is greatest, and notes."""
    first, last = processing.window_s
    window = record.between(first, max(last, first + record.dt_s))
    times = window.times_s
    spans = [span for span in spoilt_spans(lost, processing) if processing.overlap_s([span])]
    kept = np.ones(len(times), dtype=bool)
    for start, end in spans:
        kept &= (times < start - _TAPERED_S) | (times > end + _TAPERED_S)
    wrong = np.interp(times, variance.times_s, variance.samples)
    dropped, error = _worst_samples(window.samples**2, wrong, kept)
    causes = " and the ".join(describe(lost))
    if spans and error > _WORST:
        raise UnusableError(
            f"too little of the window is unharmed by the {causes}; get a complete record, or use "
            "another sensor or station"
        )
    for start, stop in runs(dropped | ~kept):
        before = first if start == 0 else times[start] + _TAPERED_S
        after = last if stop == len(times) else times[stop - 1] - _TAPERED_S
        if before < after and dropped[start:stop].any():
            spans.append((float(before), float(after)))
    cuts = [Defect("cut", (max(a, record.start_s), min(b, record.end_s))) for a, b in spans]
    spans = spoilt_spans(cuts, processing)
    notes = [f"{_in_words(spans, processing)} because of the {causes}"] if spans else []
    if round(error, 2) > _AIM:
        notes.append(f"what is missing may leave an error of {100 * error:.0f} % in what is fitted")
    return spans, notes


def _worst_samples(power: Floats, variance: Floats, kept: Bools) -> tuple[Bools, float]:
    """Return the fewest of the `kept` samples that must go, and the error of the rest."""
    best_first = np.flatnonzero(kept)[np.argsort(variance[kept])]
    dropped = np.zeros_like(kept)
    if not len(best_first):
        return dropped, np.inf
    energy = np.cumsum(power[best_first])
    errors = np.sqrt(np.cumsum(variance[best_first]) / (energy + 1e-300))
    errors[: min(int(LEAST_HELD * len(kept)), len(errors) - 1)] = np.inf
    cheap = errors[energy >= (1 - _MOST_ENERGY_LOST) * energy[-1]].min()
    goal = _AIM if cheap <= _AIM else min(_NEAR_ENOUGH * cheap, _TOLERABLE)
    if errors.min() > goal:
        goal = _NEAR_ENOUGH * errors.min()
    last = np.flatnonzero(errors <= goal)[-1]
    dropped[best_first[last + 1 :]] = True
    return dropped, float(errors[last])


def _in_words(spans: Sequence[Span], processing: Processing) -> str:
    first, last = processing.window_s
    inside = [Defect("cut", (max(start, first), min(end, last))) for start, end in spans]
    return f"the window of {first:.0f}–{last:.0f} s is {describe(inside)[0]}"
