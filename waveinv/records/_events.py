"""Event files, and the search for the centroid among an event's origins."""

from __future__ import annotations

import io
import re
import warnings
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from waveinv._files import parse_number, read_bytes, read_text
from waveinv.errors import InputError, WaveinvWarning

if TYPE_CHECKING:
    from obspy.core.event import Catalog, Event, FocalMechanism, Origin

TENSOR_AXES = ("rr", "tt", "pp", "rt", "rp", "tp")
_CMTSOLUTION_KEYS = ("time shift", "half duration", "latitude", "longitude", "depth")
_CMTSOLUTION_LINES = 13


def read_catalog(path: Path) -> Catalog:
    """Read an NDK, CMTSOLUTION or QuakeML file."""
    text = read_text(path)
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    if text.lstrip().startswith("<"):
        return _parse(path, read_bytes(path), "QuakeML")
    if count := len(re.findall(r"^CENTROID:", text, re.MULTILINE)):
        catalog = _parse(path, "\n".join(lines.values()).encode("ascii", "replace"), "NDK")
        if len(catalog) != count:
            raise InputError(
                f"{path}: {len(catalog)} of {count} NDK events are whole; mend the rest"
            )
        return catalog
    if count := len(re.findall(r"^\s*event name:", text, re.MULTILINE | re.IGNORECASE)):
        numbered, size = list(lines.items()), _CMTSOLUTION_LINES
        ends = [*range(0, count * size, size), len(numbered)]
        blocks = (_checked_cmtsolution(path, dict(numbered[a:b])) for a, b in pairwise(ends))
        return _parse(path, b"\n\n".join(blocks), "CMTSOLUTION")
    raise InputError(f"{path} is not an event file; give NDK, CMTSOLUTION or QuakeML")


def only_event(events: Event | Catalog) -> Event:
    """Return the event itself, or the only one of a catalog."""
    from obspy.core.event import Catalog, Event

    if isinstance(events, Event):
        return events
    if not isinstance(events, Catalog):
        raise InputError(f"got a {type(events).__name__}; give a path, Event, Catalog or Source")
    _check_count(len(events))
    return events[0]


def focal_mechanism(event: Event) -> FocalMechanism:
    """Return a mechanism that has a whole moment tensor, the preferred one if it has."""
    preferred = str(event.preferred_focal_mechanism_id)
    for mechanism in sorted(event.focal_mechanisms, key=lambda m: str(m.resource_id) != preferred):
        tensor = mechanism.moment_tensor and mechanism.moment_tensor.tensor
        if tensor is not None and all(tensor.get(f"m_{axes}") is not None for axes in TENSOR_AXES):
            return mechanism
    raise InputError(
        "the event has no moment tensor; use its Global CMT solution, "
        "or give strike, dip, rake and moment"
    )


def centroid(event: Event, mechanism: FocalMechanism) -> Origin:
    """Return the origin at which the moment tensor acts.

    The tensor's derived origin cannot be trusted alone: some data centres point it at the
    hypocentre that triggered the inversion, and leave the origins without a type.
    """
    origins = {str(origin.resource_id): origin for origin in event.origins}
    derived, preferred = str(mechanism.moment_tensor.derived_origin_id), event.preferred_origin_id
    trigger = str(mechanism.triggering_origin_id)
    if not origins:
        raise InputError("the event has no origin; add the centroid's time and place")

    def rank(key: str) -> tuple[bool, ...]:
        kind = origins[key].origin_type
        hypocentre = kind == "hypocenter" or key == trigger
        return kind == "centroid", not hypocentre, key == derived, key == str(preferred)

    best = max(origins, key=rank)
    origin = origins[best]
    if not any(rank(best)[:2]):
        if absent := [key for key in (str(preferred), derived) if key not in (*origins, "None")]:
            raise InputError(
                f"the centroid ({absent[0]}) is referred to but only the hypocentre is there; "
                "use the event's NDK or CMTSOLUTION file, or QuakeML with all origins"
            )
        message = "the event has no centroid, so its moment tensor is placed at the hypocentre"
        warnings.warn(message, WaveinvWarning, stacklevel=4)
    for key in ("time", "latitude", "longitude", "depth"):
        if origin[key] is None:
            raise InputError(f"the centroid has no {key}; add it to origin {best}")
    return origin


def event_name(event: Event, origin: Origin) -> str:
    """Return the catalog's name for the event, or else its time."""
    for description in event.event_descriptions:
        if description.type == "earthquake name" and description.text:
            return description.text
    code = re.search(r"\b[A-Z]\d{12}[A-Z]\b", str(origin.resource_id))
    return code[0] if code else origin.time.strftime("%Y%m%dT%H%M%S")


def _check_count(count: int) -> None:
    if count != 1:
        raise InputError(f"holds {count} events; give exactly one, in a file of its own")


def _checked_cmtsolution(path: Path, lines: dict[int, str]) -> bytes:
    """Check the keys, which ObsPy ignores, and return the text with its numbers made plain."""
    if len(lines) != _CMTSOLUTION_LINES:
        raise InputError(
            f"{path}: has {len(lines)} lines where a CMTSOLUTION has {_CMTSOLUTION_LINES}; "
            "restore the file"
        )
    keys = (*_CMTSOLUTION_KEYS, *(f"M{axes}" for axes in TENSOR_AXES))
    plain = list(lines.values())[:2]
    for key, (number, line) in zip(keys, list(lines.items())[2:], strict=True):
        name, _, value = line.partition(":")
        try:
            if name.strip()[:3].lower() != key[:3].lower():
                raise ValueError(name)
            plain.append(f"{key}: {parse_number(value)!r}")
        except ValueError:
            raise InputError(f"{path}, line {number}: expected '{key}:' and a number") from None
    return "\n".join(plain).encode("ascii", "replace")


def _parse(path: Path, content: bytes, kind: str) -> Catalog:
    import obspy

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            catalog = obspy.read_events(io.BytesIO(content), format=kind.upper())
            failure = None
        except Exception as error:  # ObsPy's readers raise anything, Exception itself included.
            failure = str(error)
    # The text readers only warn when they skip an event or replace its time.
    complaints = [str(w.message) for w in caught if str(w.message).startswith("Could not")]
    if complaints and kind != "QuakeML":
        failure = complaints[0].strip().splitlines()[-1].split(". Will be")[0]
    if failure is not None:
        raise InputError(f"{path}: not valid {kind} ({failure.strip()}); mend or replace the file")
    return catalog
