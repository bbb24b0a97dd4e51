"""Synthetic seismograms as ObsPy streams and miniSEED files."""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from waveinv._files import PathLike, atomic_output
from waveinv.errors import InputError
from waveinv.records.events.source import Source
from waveinv.records.stations.receiver import Receiver

if TYPE_CHECKING:
    from obspy import Stream

_CODE_LENGTHS = {"network": 2, "station": 5, "location": 2, "channel": 3}

_SPHERICAL = "waveinv: synthetic of a spherical Earth"


def to_stream(
    source: Source, traces: Iterable[tuple[Receiver, str, str, ArrayLike]], dt_s: float
) -> Stream:
    """Copy (receiver, location, component, samples) into traces that start at the centroid time.

    A channel is named by SEED's band code for `dt_s`, X for 'generated', and the component.
    """
    from obspy import Stream, Trace, UTCDateTime

    if not 0 < dt_s < np.inf:
        raise InputError(f"the sampling interval is {dt_s:g} s; it must be positive and finite")
    stream = Stream()
    for receiver, location, component, samples in traces:
        header = {
            "network": receiver.network,
            "station": receiver.station,
            "location": location,
            "channel": f"{_band_code(dt_s)}X{component}",
            "starttime": UTCDateTime(source.time),
            "delta": dt_s,
            "coordinates": {"latitude": receiver.latitude, "longitude": receiver.longitude},
        }
        stream.append(Trace(np.array(samples, dtype=np.float64), header))
    return stream


def label_spherical(stream: Stream) -> Stream:
    """Say in each trace's `stats.processing` that it is a synthetic of a spherical Earth."""
    for trace in stream:
        trace.stats.processing = [_SPHERICAL]
    return stream


def is_labelled_spherical(waveforms: object) -> bool:
    """Whether these are ObsPy's objects, and every trace in them bears that label."""
    if hasattr(waveforms, "stats"):
        return _SPHERICAL in waveforms.stats.get("processing", ())
    parts = getattr(waveforms, "traces", waveforms)
    return (
        isinstance(parts, list | tuple) and bool(parts) and all(map(is_labelled_spherical, parts))
    )


def write_stream(stream: Stream, path: PathLike, *, force: bool) -> None:
    """Write float64 miniSEED, whole or not at all. An existing file is replaced only if `force`."""
    if not stream or not all(len(trace) for trace in stream):
        raise InputError(f"{path}: there are no samples to write; ask for at least one")
    stream = stream.copy()
    for trace in stream:
        for key, length in _CODE_LENGTHS.items():
            code = trace.stats[key]
            if len(code) > length or not code.isascii():
                raise InputError(
                    f"{trace.id}: miniSEED holds {length} ASCII characters of a {key} code; "
                    f"shorten or rename {code!r}"
                )
        trace.data = np.require(trace.data, np.float64, "C")
    # ObsPy writes from a C callback, which would swallow the error of a full disk.
    content = io.BytesIO()
    stream.write(content, format="MSEED", encoding="FLOAT64")
    with atomic_output(path, force=force) as scratch:
        scratch.write_bytes(content.getbuffer())


def _band_code(dt_s: float) -> str:
    """Return the code for a broadband channel: L is near 1 Hz, V near 0.1 Hz, U near 0.01 Hz."""
    if dt_s < 1:
        return "H" if dt_s <= 1 / 80 else "B" if dt_s <= 0.1 else "M"
    return "L" if dt_s < 10 else "V" if dt_s < 100 else "U"
