"""What a batch says of each station: its polarity, gain, orientation and clock.

Each event counts once, however many components it has. The vertical and the horizontals are
separate sensors, but share a clock.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from waveinv.batch.archive import Entry
from waveinv.batch.pooling import (
    REVERSAL_VOTE,
    Pooled,
    Scales,
    Verdict,
    pool,
    pool_polarity,
    unwrapped_axes,
)

_SENSORS = ("vertical", "horizontal")

#: With so many stations, an event's median gain and time are its source's, and not one station's.
_STATIONS_FOR_A_SOURCE = 5

#: In ln gain. The ground under a station amplifies by a tenth, and seldom by a half; focusing along
#: one path can reach a factor of 2.5, and an error in the source can add to that.
_GAIN = Scales(shared=0.1, least=np.log(1.5), extreme=np.log(10))

#: The scatter in ln gain from focusing, and from a moment that could not be taken out.
_FOCUSING, _MOMENT = 0.2, 0.25

#: In ln gain. A catalogue's moment is never so wrong; units often are.
_WILDEST_MOMENT = np.log(30)

#: In seconds. The mantle near a station delays all its waves alike by a few, and one record may be
#: out by a whole period.
_CLOCK = Scales(shared=2.5, least=8.0, extreme=60.0)

#: The least scatter of one event's time, whatever error its record states.
_TIMING_S = 3.0

#: In degrees. Refraction turns one wave by 5 to 10, and is alike for events in one region.
_ORIENTATION, _REFRACTION_DEG = Scales(shared=3.0, least=10.0, extreme=40.0), 7.0

#: The most χ² by which sound real records have been seen to fit better upside down, with a margin
#: for the verticals. Love waves are the more easily shifted by half a cycle.
_SOUND_REVERSAL = {"vertical": 20.0, "horizontal": 45.0}

#: A sensor works only at times if its gain is wrong by this factor in so many events, and this
#: share of them. Fewer may be other earthquakes, or glitches.
_LAPSE_FACTOR, _LAPSES, _LAPSE_SHARE = 4, 3, 0.2

#: A station deserves a look if no path converged in so many events that others could fit.
_MISSED_EVENTS = 8

#: From worst to best.
_VERDICTS: tuple[Verdict, ...] = ("faulty", "suspect", "sound", "unknown")

#: One value for each event and station.
_Readings = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Station:
    """The pooled evidence. `reversal` and `ln_gain` are by sensor, and `findings` are in words."""

    name: str
    position: tuple[float, float]
    paths: int
    converged: int
    reversal: dict[str, Pooled]
    ln_gain: dict[str, Pooled]
    orientation_deg: Pooled
    late_s: Pooled
    verdict: Verdict
    findings: str


def judge_stations(entries: Iterable[Entry]) -> list[Station]:
    """From the entries of a batch's paths, in order of name."""
    placed = [entry for entry in entries if entry["station_position"]]
    reversals, gains = {}, {}
    for sensor in _SENSORS:
        readings = _readings(placed, "reversal", sensor)
        reversals[sensor] = _by_station(readings)
        readings = {k: np.log(g) for k, g in _readings(placed, "gain", sensor).items() if g > 0}
        readings, corrected = _less_source(readings, _WILDEST_MOMENT)
        errors = {k: np.hypot(_FOCUSING, _MOMENT * (k[0] not in corrected)) for k in readings}
        gains[sensor] = _by_station(readings), _by_station(errors)
    times, _ = _less_source(_readings(placed, "late_s"))
    stated = _readings(placed, "late_error_s")
    time_errors = _by_station({key: max(stated.get(key, 0), _TIMING_S) for key in times})
    late, turns = _by_station(times), _by_station(_readings(placed, "orientation_deg"))

    paths = Counter(entry["station"] for entry in placed)
    converged = Counter(entry["station"] for entry in placed if entry["status"] == "converged")
    fitted_events = {entry["event"] for entry in placed if entry["status"] == "converged"}
    chances = Counter(entry["station"] for entry in placed if entry["event"] in fitted_events)
    stations = []
    for name, position in sorted({e["station"]: e["station_position"] for e in placed}.items()):
        reversal = {s: pool_polarity(reversals[s][name], _SOUND_REVERSAL[s]) for s in _SENSORS}
        gain = {s: pool(gains[s][0][name], gains[s][1][name], _GAIN) for s in _SENSORS}
        turn = pool(unwrapped_axes(turns[name]), [_REFRACTION_DEG], _ORIENTATION)
        turn = turn._replace(value=(turn.value + 90) % 180 - 90)
        clock = pool(late[name], time_errors[name], _CLOCK)
        found = [*_findings(reversal, gain, turn, clock)]
        found += [each for s in _SENSORS for each in _lapses(s, gains[s][0][name], gain[s])]
        if (
            not (converged[name] or any(how == "faulty" for how, _ in found))
            and chances[name] >= _MISSED_EVENTS
        ):
            missed = f"no path converged in {chances[name]} events that others fit"
            found.append(("suspect", f"dead or noisy: {missed}"))
        found.sort(key=lambda finding: _VERDICTS.index(finding[0]))
        known = any(each.events for each in (*reversal.values(), *gain.values(), turn, clock))
        verdict: Verdict = found[0][0] if found else "sound" if known else "unknown"
        words = "; ".join("perhaps " * (how == "suspect") + what for how, what in found)
        counts = paths[name], converged[name]
        stations.append(
            Station(name, position, *counts, reversal, gain, turn, clock, verdict, words)
        )
    return stations


def needing_attention(stations: Sequence[Station]) -> list[Station]:
    """The faulty, and then the suspect."""
    return [each for verdict in _VERDICTS[:2] for each in stations if each.verdict == verdict]


def station_table(stations: Sequence[Station]) -> dict[str, list[Any]]:
    """Columns, with a row for each station. The error of a gain is relative."""
    table: dict[str, list[Any]] = {
        "station": [each.name for each in stations],
        "latitude": [each.position[0] for each in stations],
        "longitude": [each.position[1] for each in stations],
    }
    for key in ("paths", "converged", "verdict", "findings"):
        table[key] = [getattr(each, key) for each in stations]
    quantities = []
    for sensor in _SENSORS:
        gains = [each.ln_gain[sensor] for each in stations]
        quantities += [
            (f"{sensor}_reversal", "", [each.reversal[sensor] for each in stations]),
            (f"{sensor}_gain", "", [gain._replace(value=np.exp(gain.value)) for gain in gains]),
        ]
    quantities += [
        ("orientation", "_deg", [each.orientation_deg for each in stations]),
        ("late", "_s", [each.late_s for each in stations]),
    ]
    for name, unit, pooled in quantities:
        for place, suffix in enumerate((unit, f"_error{unit}", "_events", "_verdict")):
            table[name + suffix] = [each[place] for each in pooled]
    return table


def _evidence(record: Entry) -> Entry:
    """Batches of earlier releases hold none."""
    evidence = record.get("instrument") or {}
    if (evidence.get("reversal") or 0) > REVERSAL_VOTE:  # which passes for half a period's shift
        return evidence | {"late_s": None, "late_error_s": None}
    return evidence


def _readings(entries: Sequence[Entry], key: str, sensor: str | None = None) -> _Readings:
    """The median over each path's components."""
    readings = {}
    for entry in entries:
        values = [
            value
            for record in entry["records"]
            if sensor in (None, "vertical" if record["id"].endswith("Z") else "horizontal")
            and (value := _evidence(record).get(key)) is not None
            and np.isfinite(value)
        ]
        if values:
            values = unwrapped_axes(values) if key == "orientation_deg" else values
            readings[entry["event"], entry["station"]] = float(np.median(values))
    return readings


def _less_source(readings: _Readings, wild: float = np.inf) -> tuple[_Readings, set[str]]:
    """Less each event's median, and the events that had enough stations for that.

    No source is wrong by as much as `wild`, so an array whose sensors all are does not excuse them.
    """
    by_event = defaultdict(list)
    for (event, _), value in readings.items():
        if abs(value) < wild:
            by_event[event].append(value)
    medians = {e: np.median(v) for e, v in by_event.items() if len(v) >= _STATIONS_FOR_A_SOURCE}
    return {key: value - medians.get(key[0], 0) for key, value in readings.items()}, set(medians)


def _by_station(readings: _Readings) -> defaultdict[str, list[float]]:
    values = defaultdict(list)
    for (_, station), value in readings.items():
        values[station].append(value)
    return values


def _events(pooled: Pooled) -> str:
    return f"({pooled.events} event{'s' * (pooled.events > 1)})"


def _findings(
    reversal: dict[str, Pooled], ln_gain: dict[str, Pooled], turn: Pooled, clock: Pooled
) -> Iterator[tuple[Verdict, str]]:
    blamed = _VERDICTS[:2]
    for sensor, polarity in reversal.items():
        if polarity.verdict in blamed:
            what = "vertical reversed" if sensor == "vertical" else "horizontals reversed"
            doubt = ", unless the clock is out by half a period" * (clock.verdict != "sound")
            yield polarity.verdict, f"{what} {_events(polarity)}{doubt}"
    if clock.verdict in blamed:
        shift = f"{abs(clock.value):.0f} ± {clock.error:.0f} s"
        yield (
            clock.verdict,
            f"clock {shift} {'late' if clock.value > 0 else 'early'} {_events(clock)}",
        )
    for sensor, gain in ln_gain.items():
        if gain.verdict in blamed:
            size = f"{np.exp(gain.value):.2g} times the stated ± {gain.error:.0%}"
            yield gain.verdict, f"{sensor} gain {size} {_events(gain)}"
    if turn.verdict in blamed:
        way = "clockwise" if turn.value > 0 else "anticlockwise"
        angle = f"{abs(turn.value):.0f} ± {turn.error:.0f}° {way}"
        yield turn.verdict, f"horizontals turned {angle} {_events(turn)}"


def _lapses(sensor: str, ln_gains: Sequence[float], gain: Pooled) -> Iterator[tuple[Verdict, str]]:
    """A median hides a sensor that is dead for part of the time."""
    count = sum(abs(value) > np.log(_LAPSE_FACTOR) for value in ln_gains)
    if gain.verdict != "faulty" and count >= max(_LAPSES, _LAPSE_SHARE * len(ln_gains)):
        factor = f"more than {_LAPSE_FACTOR} times"
        yield "faulty", f"{sensor} gain wrong by {factor} in {count} of {len(ln_gains)} events"
