"""The source of a table of records, of which only the place and the time need be known."""

import os
from dataclasses import asdict
from typing import Any

from waveinv._globs import expand_paths
from waveinv.errors import InputError
from waveinv.measuring.job import Epicentre
from waveinv.records.dataset import Dataset
from waveinv.records.events import files
from waveinv.records.events.source import Source

#: A `Source` must have a tensor. Nothing is computed from this one.
_NO_MECHANISM = (1.0, 1.0, 1.0, 0.0, 0.0, 0.0)


def locate(table: Dataset) -> tuple[Source, bool]:
    """The source, and whether its mechanism is known."""
    epicentre = getattr(table, "epicentre", None) or _bare_origin(table.event)
    if epicentre is None:
        return table.source(), True
    return Source(**asdict(epicentre), moment_tensor_nm=_NO_MECHANISM), False


def _bare_origin(given: Any) -> Epicentre | None:
    """That of one event without a moment tensor. `Dataset.source` deals with anything else."""
    if isinstance(given, list | tuple) and len(given) == 1:
        given = given[0]
    label = given if isinstance(given, str | os.PathLike) else "event"
    if label is given and len(paths := expand_paths(given)) == 1:
        given = files.read_catalog(paths[0])
    events = getattr(given, "events", [given])
    if len(events) != 1 or not hasattr(event := events[0], "origins"):
        return None
    if any(each.moment_tensor and each.moment_tensor.tensor for each in event.focal_mechanisms):
        return None
    named = [each for each in event.origins if each.resource_id == event.preferred_origin_id]
    if len(origins := named or event.origins) != 1:
        raise InputError(f"{label}: has {len(origins)} origins; give one, or mark one as preferred")
    origin = origins[0]
    for key in ("time", "latitude", "longitude"):
        if origin[key] is None:
            raise InputError(f"{label}: the origin has no {key}; add it")
    depth_km = Epicentre.depth_km if origin.depth is None else max(origin.depth / 1000, 0)
    name = files.event_name(event, origin)
    return Epicentre(origin.time, origin.latitude, origin.longitude, depth_km, name)
