"""Waveform files, and what their own headers tell of the station."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from waveinv._files import PathLike, read_bytes
from waveinv._globs import expand_paths
from waveinv.errors import InputError, WaveinvWarning
from waveinv.records.stations.elevation import ground_elevation_km
from waveinv.records.stations.epochs import Epoch, Site, plain_location
from waveinv.records.stations.files import is_seed_volume, read_station_file
from waveinv.records.stations.responses import PolesZeros, evaluate_stages

if TYPE_CHECKING:
    from obspy import Stream, Trace

Waveforms: TypeAlias = "PathLike | Stream | Trace | Sequence[PathLike | Stream | Trace]"

# Left to guess, ObsPy would also unpickle a file, which runs whatever code it holds.
_FORMATS = ("MSEED", "SAC", "GSE2", "SACXY", "SLIST", "TSPAIR", "AH")
# No digitiser is so coarse that a count is more than a micrometre.
_LEAST_COUNTS_PER_METRE = 1e6


def load_waveforms(waveforms: Waveforms) -> tuple[list[Trace], list[Epoch]]:
    """Return the traces, which are not copied, and the metadata that came with them."""
    from obspy import Trace

    if isinstance(waveforms, Trace):
        return [waveforms], _header_epochs(waveforms, f"the header of {waveforms.id}")
    if isinstance(waveforms, str | os.PathLike):
        parts = [_read_file(path) for path in expand_paths(waveforms)]
    elif isinstance(waveforms, Iterable):
        parts = [load_waveforms(item) for item in waveforms]
    else:
        raise InputError(
            f"waveforms: got a {type(waveforms).__name__}; give paths, Stream or Trace objects"
        )
    return [t for traces, _ in parts for t in traces], [e for _, epochs in parts for e in epochs]


def _read_file(path: Path) -> tuple[list[Trace], list[Epoch]]:
    import obspy

    content = read_bytes(path)
    kind = next((kind for kind in _FORMATS if _is_format(content, kind)), None)
    if kind is None:
        raise InputError(f"{path} is not a waveform file; give miniSEED, full SEED, SAC or AH")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            traces = list(obspy.read(io.BytesIO(content), format=kind))
        except Exception as error:  # ObsPy's readers raise anything, Exception itself included.
            cause = " ".join(str(error).split())
            raise InputError(f"{path}: not valid {kind} ({cause}); replace the file") from None
    if caught:
        warnings.warn(f"{path}: {caught[0].message}", WaveinvWarning, stacklevel=2)
    epochs = read_station_file(path) if is_seed_volume(content) else []
    return traces, epochs + [e for trace in traces for e in _header_epochs(trace, str(path))]


def _is_format(content: bytes, kind: str) -> bool:
    from obspy.core.util.misc import buffered_load_entry_point

    check = buffered_load_entry_point("obspy", f"obspy.plugin.waveform.{kind}", "isFormat")
    try:
        with warnings.catch_warnings(action="ignore"):
            return bool(check(io.BytesIO(content)))
    except Exception:  # A check that fails on foreign bytes has answered no.
        return False


def _header_epochs(trace: Trace, origin: str) -> list[Epoch]:
    stats = trace.stats
    location = plain_location(stats.location)
    make = partial(Epoch, origin, stats.network, stats.station, location, stats.channel)
    epochs = []
    if "response" in stats:
        epochs.append(make(response=partial(evaluate_stages, stats.response)))
    if "coordinates" in stats:
        epochs.append(make(site=_site(stats.coordinates, "latitude", "longitude")))
    if "sac" in stats:
        azimuth, incidence = stats.sac.get("cmpaz"), stats.sac.get("cmpinc")
        epochs.append(
            make(
                site=_site(stats.sac, "stla", "stlo"),
                azimuth_deg=None if azimuth is None else float(azimuth),
                dip_deg=None if incidence is None else float(incidence) - 90,
                elevation_km=ground_elevation_km(stats.sac.get("stel")),
            )
        )
    if "ah" in stats:
        station = stats.ah.station
        site = _site(station, "latitude", "longitude")
        epochs.append(make(site=site, response=_ah_response(station)))
    return epochs


def _site(header: Any, latitude_key: str, longitude_key: str) -> Site | None:
    """Return a header's coordinates, unless they are unset, both zero or off the globe."""
    latitude, longitude = header.get(latitude_key), header.get(longitude_key)
    if latitude is None or longitude is None or latitude == longitude == 0:
        return None
    on_globe = abs(latitude) <= 90 and abs(longitude) <= 360
    return Site(float(latitude), float(longitude)) if on_globe else None


def _ah_response(station: Any) -> PolesZeros | None:
    """Return the response in an AH header, which does not state its units.

    They are displacement by custom. A seismometer has at least three zeros at the origin for
    displacement, so two zeros with a corner below 1 Hz are a response to velocity.
    """
    if not (station.poles and station.gain and station.normalization):
        return None
    velocity = station.zeros.count(0) == 2 and min(map(abs, station.poles)) < 6.3
    length = "um" if abs(station.gain) < _LEAST_COUNTS_PER_METRE else "m"
    units = f"{length}/s" if velocity else length
    note = f"the AH header states no units, so its gain is taken as counts per {units}"
    constant = station.gain * station.normalization
    return PolesZeros(tuple(station.zeros), tuple(station.poles), constant, units, (note,))
