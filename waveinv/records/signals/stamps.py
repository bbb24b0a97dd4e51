"""The times of miniSEED samples, from the stamp that each record bears.

ObsPy joins records that follow each other to within half a sample, and keeps only the first one's
stamp. A clock that runs 50 ppm from its stated rate is then 4 s out after a day.
"""

from __future__ import annotations

import re
import struct
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from waveinv._arrays import Floats
from waveinv._notices import warn

if TYPE_CHECKING:
    from obspy import Trace

_DATA_HEADER = re.compile(rb"[\d \0]{6}[DRQM][ \0]")
_FIXED_BYTES, _SHORTEST_RECORD = 48, 128
_FIRST_DAY = date(1970, 1, 1).toordinal()

#: Samples are left where they are if within a quarter of an interval of their stamps, but always
#: within the first of these and never beyond the second. Stamps are rounded to 0.1 ms.
_TOLERANCE_S = (2e-4, 0.02)
#: A greater difference from the stated rate is a jump of the clock, and not a drift.
_MOST_DRIFT = 4e-4


class _Stamp(NamedTuple):
    time_s: float
    samples: int


def _read_header(content: bytes, at: int) -> tuple[_Stamp, int | None] | None:
    """A data record's stamp, and its length if it states one; None if no record begins here."""
    if not _DATA_HEADER.match(content, at):
        return None
    for order in "><":
        fields = struct.unpack_from(f"{order}HHBBBxHH4xB3xiHH", content, at + 20)
        year, day, hour, minute, second, ticks, samples, activity, correction, _, place = fields
        if 1900 <= year <= 2100 and 1 <= day <= 366:
            break
    else:
        return None
    days = date(year, 1, 1).toordinal() - _FIRST_DAY + day - 1
    is_corrected = activity & 2
    time_s = 86400 * days + 3600 * hour + 60 * minute + second
    fraction_s, length = 1e-4 * (ticks + (0 if is_corrected else correction)), None
    while _FIXED_BYTES <= place <= len(content) - at - 8:
        kind, following, microseconds, power = struct.unpack_from(
            f"{order}HHxbB", content, at + place
        )
        if kind == 1000:
            length = 2**power
        elif kind == 1001:
            fraction_s += 1e-6 * microseconds
        place = following if following > place else 0
    return _Stamp(time_s + fraction_s, samples), length


def _channel_stamps(content: bytes, usual_length: int) -> dict[tuple[str, ...], deque[_Stamp]]:
    """By network, station, location, channel and quality, in the order of the file."""
    found: dict[bytes, deque[_Stamp]] = defaultdict(deque)
    at = 0
    while at + _FIXED_BYTES <= len(content):
        stamp, length = _read_header(content, at) or (None, _SHORTEST_RECORD)
        if stamp and stamp.samples:
            found[content[at + 8 : at + 20] + content[at + 6 : at + 7]].append(stamp)
        at += max(length or usual_length, _SHORTEST_RECORD)
    places = ((10, 12), (0, 5), (5, 7), (7, 10), (12, 13))
    return {
        tuple(_plain(codes[a:b].decode("ascii", "ignore")) for a, b in places): stamps
        for codes, stamps in found.items()
    }


def _plain(code: str) -> str:
    return code.partition("\0")[0].replace(" ", "")


def follow_stamps(content: bytes, traces: Sequence[Trace], origin: str) -> list[Trace]:
    """Give the traces of a file their true rates, and split them where the clock has jumped.

    A trace that is changed has `stats.retimed_s`, the most by which a sample has moved.
    """
    if not traces:
        return []
    channels, timed = _channel_stamps(content, traces[0].stats.mseed.record_length), []
    for trace in traces:
        stats = trace.stats
        if not (stats.sampling_rate and stats.npts and stats.mseed.number_of_records > 1):
            timed.append(trace)
            continue
        codes = (stats.network, stats.station, stats.location, stats.channel)
        stamps = channels.get((*map(_plain, codes), stats.mseed.dataquality), deque())
        if own := _take_stamps(stamps, trace):
            timed += _retimed(trace, own)
        else:
            warn(
                f"{origin}: the stamps of {trace.id} cannot be read, so its stated rate is trusted"
            )
            timed.append(trace)
    return timed


def _take_stamps(stamps: deque[_Stamp], trace: Trace) -> list[_Stamp]:
    """Those of the records that make up the trace; none if they do not add up to it."""
    start_s, own, held = trace.stats.starttime.timestamp, [], 0
    for _ in range(len(stamps)):
        if abs(stamps[0].time_s - start_s) < _TOLERANCE_S[0]:
            while stamps and held < len(trace):
                own.append(stamps.popleft())
                held += own[-1].samples
            break
        stamps.rotate(-1)
    return own if held == len(trace) else []


def _retimed(trace: Trace, stamps: Sequence[_Stamp]) -> list[Trace]:
    from obspy import Trace

    times_s, counts = np.array(stamps).T
    edges, dt_s = np.r_[0, np.cumsum(counts)].astype(int), trace.stats.delta
    nominal_s = dt_s * edges[:-1]
    late_s = times_s - times_s[0] - nominal_s
    tolerance_s = float(np.clip(dt_s / 4, *_TOLERANCE_S))
    if np.abs(late_s).max() <= tolerance_s:
        return [trace]
    pieces = []
    for first, last, drift in _straight_runs(nominal_s, late_s, tolerance_s):
        header = dict(trace.stats) | {"retimed_s": float(np.abs(late_s).max())}
        for derived in ("npts", "endtime", "sampling_rate"):
            del header[derived]
        header["starttime"] = trace.stats.starttime + (times_s[first] - times_s[0])
        header["delta"] = dt_s * (1 + drift)
        pieces.append(Trace(trace.data[edges[first] : edges[last + 1]], header))
    return pieces


def _straight_runs(
    nominal_s: Floats, late_s: Floats, tolerance_s: float
) -> Iterator[tuple[int, int, float]]:
    """The first and last record of each run whose stamps drift evenly, and by what share."""
    from scipy import ndimage

    runs = [(0, len(late_s) - 1)]
    while runs:
        first, last = runs.pop()
        x, y = (each[first : last + 1] - each[first] for each in (nominal_s, late_s))
        drift = float(y[-1] / x[-1]) if last > first else 0.0
        off_s = np.abs(y - drift * x)
        if off_s.max() <= tolerance_s and abs(drift) <= _MOST_DRIFT:
            yield first, last, drift
            continue
        rates = np.diff(y) / np.diff(x)
        jumps_s = np.abs(rates - ndimage.median_filter(rates, 5, mode="mirror")) * np.diff(x)
        has_jump = jumps_s.max() > tolerance_s
        cut = first + 1 + (int(jumps_s.argmax()) if has_jump else (last - first) // 2)
        runs += [(cut, last), (first, cut - 1)]
