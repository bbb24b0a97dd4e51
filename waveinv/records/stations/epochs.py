"""What station files say, in one form whatever their format, and the look-ups on it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from waveinv._arrays import Complexes, Floats
from waveinv._notices import warn
from waveinv.errors import InputError
from waveinv.records.geometry import check_place, great_circle

#: Maps frequencies in Hz to the gain from displacement in metres, and remarks on how it was found.
#: It warns of any doubt that it leaves.
Evaluator = Callable[[Floats], tuple[Complexes, tuple[str, ...]]]

# Sensors of one station may lie some kilometres apart; further than this, a file is wrong.
_SAME_SITE_KM = 10.0
# A surface wave takes a quarter of a second over this.
_MOVED_KM = 1.0


class UnusableError(InputError):
    """A fault of one channel or station, which rejects it and leaves the others alone."""


@dataclass(frozen=True)
class Site:
    """Geographic coordinates in degrees."""

    latitude: float
    longitude: float


@dataclass(frozen=True)
class Epoch:
    """What one file says of a channel, or of a whole station if `channel` is None, for a time.

    `location` None stands for every location. `dip_deg` is SEED's: -90 points up. `elevation_km`
    is that of the ground or the sea floor, and `burial_m` the sensor's depth under it. `doubts`
    arose in reading the channel. An epoch `in_header` came with the samples.
    """

    origin: str
    network: str
    station: str
    location: str | None = None
    channel: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    site: Site | None = None
    azimuth_deg: float | None = None
    dip_deg: float | None = None
    response: Evaluator | None = None
    elevation_km: float | None = None
    burial_m: float = 0.0
    doubts: tuple[str, ...] = ()
    in_header: bool = False

    def __post_init__(self) -> None:
        if self.site:
            check_place(self.site, self.origin)

    def covers(self, time: datetime | None) -> bool:
        """Tell whether the epoch includes `time`; every epoch includes None."""
        if time is None:
            return True
        return (self.start is None or self.start <= time) and (self.end is None or time < self.end)

    def describes(self, location: str, channel: str) -> bool:
        """Tell whether the epoch is of this channel."""
        return self.channel == channel and self.location in (None, location)

    def shares_file(self, other: Epoch) -> bool:
        return len({re.sub(r", line \d+$", "", each.origin) for each in (self, other)}) == 1

    def begins_after(self, other: Epoch) -> bool:
        """Tell whether this is a later epoch of the same channel or station.

        A file without dates is meant for any time, and is not earlier than another file.
        """
        if self.start is None or (self.location, self.channel) != (other.location, other.channel):
            return False
        return self.start > other.start if other.start else self.shares_file(other)

    def __str__(self) -> str:
        return f"{self.origin}{f' from {_day(self.start)}' if self.start else ''}"


def in_force(
    epochs: Sequence[Epoch], time: datetime | None, tells: Callable[[Epoch], object]
) -> tuple[list[Epoch], list[Epoch]]:
    """Of those that `tells` picks, the epochs that hold at `time`, and any that were never closed.

    Epochs of one channel may not overlap, so a later one ends an earlier.
    """
    covering = [epoch for epoch in epochs if epoch.covers(time)]
    current: list[Epoch] = []
    superseded: list[Epoch] = []
    for epoch in filter(tells, covering):
        later = (other for other in covering if other.begins_after(epoch))
        ended = any(tells(other) or other.shares_file(epoch) for other in later)
        (superseded if ended else current).append(epoch)
    return current, superseded


def plain_location(code: str) -> str:
    """Return a location code with the usual spellings of 'none' made empty."""
    return "" if code.strip() in ("--", "__", "??") else code.strip()


def find_site(epochs: Sequence[Epoch], time: datetime | None) -> Site:
    """Return one station's coordinates at `time`, or its latest if that is None."""
    placed = [(epoch, epoch.site) for epoch in epochs if epoch.site]
    if not placed:
        raise UnusableError(
            "no station file gives its coordinates; add StationXML, or a CSV file with the "
            "columns network,station,latitude,longitude"
        )
    when = time or max((epoch.start for epoch, _ in placed if epoch.start), default=None)
    current, superseded = in_force([epoch for epoch, _ in placed], when, lambda epoch: epoch.site)
    if not current:
        raise UnusableError(wrong_epoch("coordinates", [epoch for epoch, _ in placed], when))
    first, site = current[0], current[0].site
    assert site is not None
    for other in (*current[1:], *superseded):
        if (apart := great_circle(site, other.site or site).distance_km) > _SAME_SITE_KM:
            raise UnusableError(
                f"{first} and {other} put the station {apart:.0f} km apart; "
                "correct or leave out one of them"
            )
        if apart > _MOVED_KM and (other in superseded or not other.shares_file(first)):
            warn(
                f"{first.network}.{first.station}: {first} and {other} put the station"
                f" {apart:.1f} km apart, and the first is used; correct one of them"
            )
    return site


def find_elevation_km(epochs: Sequence[Epoch], site: Site, time: datetime | None) -> float | None:
    """Return the first elevation given for a site at `time`, or its latest if that is None.

    Zero often stands for an unknown elevation, so it yields to any other.
    """
    when = time or max((e.start for e in epochs if e.site and e.start), default=None)
    stated = [
        epoch.elevation_km
        for epoch in in_force(epochs, when, lambda epoch: epoch.elevation_km is not None)[0]
        if epoch.elevation_km is not None
        and great_circle(site, epoch.site or site).distance_km <= _SAME_SITE_KM
    ]
    return min(stated, key=lambda elevation_km: elevation_km == 0, default=None)


def wrong_epoch(what: str, epochs: Sequence[Epoch], time: datetime | None) -> str:
    """Return the message for a `time` that none of `epochs` includes."""
    spans = dict.fromkeys(f"{_day(epoch.start)} to {_day(epoch.end)}" for epoch in epochs)
    return (
        f"no epoch with {what} includes {_day(time)} (there is {', '.join(spans)}); "
        "get the station file for the time of the event"
    )


def _day(time: datetime | None) -> str:
    return time.date().isoformat() if time else "open"
