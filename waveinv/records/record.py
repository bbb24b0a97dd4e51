"""A seismogram ready to be fitted, or the reason why there is none."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from waveinv._arrays import Complexes, Floats
from waveinv.records.events.source import Source
from waveinv.records.stations.receiver import Receiver

Component = Literal["Z", "R", "T"]


@dataclass(frozen=True)
class Record:
    """One component at one station, filtered once with `band_gain`. Times count from the centroid.

    `samples` begin at `start_s`, a whole multiple of `dt_s`. They are ground displacement in
    metres if `response` is None. Otherwise they are in the instrument's units, and
    `response(f_hz)` is the gain from displacement in metres to those units: it multiplies a
    spectrum from `numpy.fft.rfft`, and holds between the `band_edges`.

    `gaps_s` lists the spans that were missing or spoilt and have been bridged or predicted, with
    any of their surroundings that the filter spoilt in turn; give them no weight.
    `noise_rms` is the level before the P wave in the same band and units, or None where too little
    of the record precedes it. `doubts` are those of the `notes` that call for a warning.
    """

    id: str
    source: Source
    receiver: Receiver
    component: Component
    start_s: float
    dt_s: float
    samples: Floats
    gaps_s: tuple[tuple[float, float], ...] = ()
    noise_rms: float | None = None
    response: Callable[[Floats], Complexes] | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    @property
    def end_s(self) -> float:
        """The time of the last sample."""
        return self.start_s + (len(self.samples) - 1) * self.dt_s


@dataclass(frozen=True)
class Rejection:
    """A component that is not used; `reason` gives the cause and the cure."""

    id: str
    reason: str


#: More records than this with one reason are counted, and not named.
_MOST_NAMED = 6
_OF_A_CHANNEL = re.compile(r"([A-Z\d]{1,4}): (.*)")


def group_reasons(reasons: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """From pairs of a record's id and its reason, each reason once, after the ids that have it."""
    ids: dict[str, list[str]] = defaultdict(list)
    channels: dict[str, dict[str, None]] = defaultdict(dict)
    for record_id, reason in reasons:
        if own := _OF_A_CHANNEL.fullmatch(reason):
            reason = own[2]
            channels[reason][own[1]] = None
        if record_id not in ids[reason][-1:]:
            ids[reason].append(record_id)
    for named in ids.values():
        if len(named) > _MOST_NAMED:
            named[_MOST_NAMED - 1 :] = [f"and {len(named) - _MOST_NAMED + 1} more"]
    return [
        (", ".join(named), f"{', '.join(channels[why])}: {why}" if channels[why] else why)
        for why, named in ids.items()
    ]
