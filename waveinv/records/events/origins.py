"""The moment tensor of an event, and the one among its origins at which that acts."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from waveinv._notices import warn
from waveinv.errors import InputError
from waveinv.records.events.files import TENSOR_AXES

if TYPE_CHECKING:
    from obspy.core.event import Event, FocalMechanism, Origin

_CURE = "use the event's NDK or CMTSOLUTION file, or QuakeML with all origins"


def focal_mechanism(event: Event) -> FocalMechanism:
    """Return a mechanism that has a whole moment tensor, the preferred one if it has."""
    whole = [
        mechanism
        for mechanism in event.focal_mechanisms
        if mechanism.moment_tensor
        and (tensor := mechanism.moment_tensor.tensor) is not None
        and all(tensor.get(f"m_{axes}") is not None for axes in TENSOR_AXES)
    ]
    if not whole:
        raise InputError(
            "the event has no moment tensor; use its Global CMT solution, "
            "or give strike, dip, rake and moment"
        )
    for mechanism in whole:
        if str(mechanism.resource_id) == str(event.preferred_focal_mechanism_id):
            return mechanism
    if len(whole) > 1:
        warn(
            f"the event has {len(whole)} moment tensors and prefers none, so the first is used"
            f" ({whole[0].resource_id}); set preferredFocalMechanismID to choose"
        )
    return whole[0]


def centroid(event: Event, mechanism: FocalMechanism) -> Origin:
    """Return the origin at which the moment tensor acts, which by the standard is its derived one.

    Some data centres point that at the hypocentre which triggered the inversion. Only then, or if
    it is not stated, is a centroid sought among the others.
    """
    origins = {str(origin.resource_id): origin for origin in event.origins}
    if not origins:
        raise InputError("the event has no origin; add the centroid's time and place")
    derived = str(mechanism.moment_tensor.derived_origin_id or "")
    own, is_trigger = origins.get(derived), derived == str(mechanism.triggering_origin_id)
    if own is None and derived and not is_trigger:
        raise InputError(
            f"the centroid ({derived}) is referred to but only the hypocentre or another origin is"
            f" there; {_CURE}"
        )
    if own is not None and not _is_hypocentre(own, mechanism):
        origin = own
    else:
        origin = _other_centroid(event, mechanism, derived) or _hypocentre(
            event, mechanism, derived
        )
    for key in ("time", "latitude", "longitude", "depth"):
        if origin[key] is None:
            raise InputError(f"the centroid has no {key}; add it to origin {origin.resource_id}")
    return origin


def _is_centroid(origin: Origin) -> bool:
    """By its type or, as in Global CMT's files, by its identifier."""
    named = re.search(r"cmtorigin|centroid", str(origin.resource_id), re.IGNORECASE)
    return origin.origin_type == "centroid" or bool(named and not origin.origin_type)


def _is_hypocentre(origin: Origin, mechanism: FocalMechanism) -> bool:
    is_trigger = str(origin.resource_id) == str(mechanism.triggering_origin_id)
    return origin.origin_type == "hypocenter" or (is_trigger and not _is_centroid(origin))


def _other_centroid(event: Event, mechanism: FocalMechanism, derived: str) -> Origin | None:
    """One that no other moment tensor claims, if there is any."""
    claimed = {
        str(other.moment_tensor.derived_origin_id)
        for other in event.focal_mechanisms
        if other is not mechanism and other.moment_tensor
    }
    free = [o for o in event.origins if _is_centroid(o) and str(o.resource_id) not in claimed]
    solution = derived.partition("#")[0]
    for origin in free:
        if derived and str(origin.resource_id).partition("#")[0] == solution:
            return origin
    if not free:
        return None
    origin = _preferred(event, free)
    if derived or len(free) > 1:
        warn(
            f"the moment tensor names no centroid of its own, so it is placed at"
            f" {origin.resource_id}; set derivedOriginID to the right origin"
        )
    return origin


def _hypocentre(event: Event, mechanism: FocalMechanism, derived: str) -> Origin:
    """The origin that must serve where none is known to be the centroid."""
    origins = {str(origin.resource_id): origin for origin in event.origins}
    for key in (str(event.preferred_origin_id or ""), derived):
        if key and key not in origins:
            raise InputError(
                f"the centroid ({key}) is referred to but only the hypocentre is there; {_CURE}"
            )
    unknown = [origin for origin in event.origins if not _is_hypocentre(origin, mechanism)]
    origin = origins[derived] if derived else _preferred(event, unknown or event.origins)
    if _is_hypocentre(origin, mechanism):
        cure = (
            f"; if {unknown[0].resource_id} is the centroid, give it that type" if unknown else ""
        )
        warn(f"the event has no centroid, so its moment tensor is placed at the hypocentre{cure}")
    elif len(unknown) > 1:
        warn(
            f"the moment tensor names no origin, so it is placed at {origin.resource_id}; set"
            " derivedOriginID to the right one"
        )
    return origin


def _preferred(event: Event, origins: list[Origin]) -> Origin:
    for origin in origins:
        if len(origins) == 1 or str(origin.resource_id) == str(event.preferred_origin_id):
            return origin
    raise InputError(
        f"nothing tells at which of {len(origins)} origins the moment tensor acts; set its"
        " derivedOriginID"
    )
