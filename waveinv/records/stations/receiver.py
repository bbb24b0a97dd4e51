"""Stations: where they are, from any mixture of station files."""

from __future__ import annotations

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import InitVar, dataclass
from datetime import datetime
from typing import TYPE_CHECKING, TypeAlias

from waveinv._files import PathLike
from waveinv.errors import InputError, WaveinvWarning
from waveinv.records.geometry import check_place
from waveinv.records.stations.elevation import ELEVATION_RANGE_KM
from waveinv.records.stations.epochs import Epoch, Site, UnusableError, find_elevation_km, find_site
from waveinv.records.stations.files import inventory_epochs, read_station_file, station_paths
from waveinv.records.utc import as_utc

if TYPE_CHECKING:
    from obspy import Inventory


@dataclass(frozen=True)
class Receiver:
    """A station's codes and position, to give in place of a station file.

    Parameters
    ----------
    network, station : str
        The codes, such as "IU" and "ANMO".
    latitude, longitude : float
        Geographic degrees. The station stands on the model's solid surface.
    elevation_km : float, optional
        The height of the ground or the sea floor above sea level, which tells a station on land
        from one under water. It takes no part in comparing or hashing receivers.

    Examples
    --------
    >>> import waveinv as wi
    >>> wi.Receiver("IU", "ANMO", 34.95, -106.46, elevation_km=1.82).elevation_km
    1.82
    """

    network: str
    station: str
    latitude: float
    longitude: float
    # Not a field, so that a receiver's tuple, text and identity are those of its place alone.
    if TYPE_CHECKING:
        elevation_km: float | None = None
    else:
        elevation_km: InitVar[float | None] = None

    def __post_init__(self, elevation_km: float | None = None) -> None:  # noqa: RUF033
        object.__setattr__(self, "elevation_km", elevation_km)
        check_place(self, f"station {self.network}.{self.station}")
        lowest, highest = ELEVATION_RANGE_KM
        if elevation_km is not None and not lowest <= elevation_km <= highest:
            raise InputError(
                f"station {self.network}.{self.station}: elevation_km = {elevation_km:g} is "
                f"not between {lowest:g} and {highest:g}; give kilometres, or None if it is unknown"
            )


Stations: TypeAlias = "PathLike | Inventory | Receiver | Sequence[PathLike | Inventory | Receiver]"


def load_receivers(stations: Stations, time: datetime | None = None) -> list[Receiver]:
    """Return each station once, in the order given, where it stood at `time`.

    Files are StationXML, RESP, dataless or full SEED, SACPZ, SPECFEM STATIONS or CSV. Without a
    time, the latest epoch counts. A station that did not run at `time` is left out with a warning.
    """
    time = None if time is None else as_utc(time)
    by_station = defaultdict(list)
    for epoch in station_epochs(stations):
        by_station[epoch.network, epoch.station].append(epoch)
    if not by_station:
        raise InputError("no station is given; name a station file that lists at least one")
    running = {code for code, epochs in by_station.items() if any(e.covers(time) for e in epochs)}
    receivers, buried = [], []
    for (network, station), epochs in by_station.items():
        try:
            site = find_site(epochs, time)
        except UnusableError as error:
            message = f"{epochs[0].origin}: station {network}.{station}: {error}"
            if not running or (network, station) in running:
                raise InputError(message) from None
            warnings.warn(f"left out: {message}", WaveinvWarning, stacklevel=2)
        else:
            elevation_km = find_elevation_km(epochs, site, time)
            receivers.append(
                Receiver(network, station, site.latitude, site.longitude, elevation_km)
            )
            if any(epoch.burial_m and epoch.covers(time) for epoch in epochs):
                buried.append(f"{network}.{station}")
    if buried:
        more = f" and {len(buried) - 1} more" * (len(buried) > 1)
        message = f"the depth of the sensor is ignored at {buried[0]}{more}: receivers are put on"
        warnings.warn(f"{message} the solid surface", WaveinvWarning, stacklevel=2)
    return receivers


def station_epochs(stations: Stations) -> list[Epoch]:
    """Return all that `stations` say of coordinates, orientations and responses, in order."""
    if isinstance(stations, Receiver):
        site = Site(stations.latitude, stations.longitude)
        codes = stations.network, stations.station
        return [Epoch("a Receiver", *codes, site=site, elevation_km=stations.elevation_km)]
    if isinstance(stations, str | os.PathLike):
        return [epoch for path in station_paths(stations) for epoch in read_station_file(path)]
    if hasattr(stations, "networks"):
        return inventory_epochs(stations, "the Inventory")
    if isinstance(stations, Iterable):
        return [epoch for item in stations for epoch in station_epochs(item)]
    raise InputError(
        f"stations: got a {type(stations).__name__}; give paths, Inventory or Receiver objects"
    )
