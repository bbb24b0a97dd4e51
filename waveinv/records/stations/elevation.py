"""The height of the ground at a station, from what files say of it or of a buried sensor."""

from waveinv._files import parse_number

#: Just beyond the deepest trench and the highest summit.
ELEVATION_RANGE_KM = (-11.0, 8.9)

# Marks for "unknown" that lie within that range.
_PLACEHOLDERS_M = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99)
# A deeper burial is rare, and the figure is more often the depth of the water.
_DEEPEST_BURIAL_M = 1000.0
# A vault is no deeper than this.
_SLIGHT_BURIAL_M = 10.0


def ground_elevation_km(
    elevation_m: float | str | None, burial_m: float | str | None = None
) -> float | None:
    """Return the height of the ground or sea floor above sea level, or None if it is not known.

    With `burial_m`, the elevation is that of a sensor so far below the ground. Files of sea-floor
    stations often give the water's depth there instead, with minus that or zero as the elevation.
    """
    elevation, burial = _metres(elevation_m), _metres(burial_m) or 0.0
    if elevation is None or (elevation == 0 and burial > _DEEPEST_BURIAL_M):
        return None
    if 0 < burial <= _DEEPEST_BURIAL_M and burial != -elevation:
        elevation += burial
    lowest, highest = ELEVATION_RANGE_KM
    return elevation / 1000 if lowest <= elevation / 1000 <= highest else None


def sensor_burial_m(elevation_m: float | str | None, burial_m: float | str | None) -> float:
    """Return how far a sensor is under the ground: 0 if unknown, slight, or the water's depth."""
    burial = _metres(burial_m) or 0.0
    is_water = burial > _DEEPEST_BURIAL_M and _metres(elevation_m) == -burial
    return burial if burial >= _SLIGHT_BURIAL_M and not is_water else 0.0


def _metres(value: float | str | None) -> float | None:
    """Read a number, which as text may be followed by its unit."""
    if isinstance(value, str):
        try:
            value = parse_number(value.lower().removesuffix("m"))
        except ValueError:
            return None
    return None if value is None or round(float(value), 2) in _PLACEHOLDERS_M else float(value)
