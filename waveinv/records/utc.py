"""Times in UTC."""

from datetime import UTC, datetime
from typing import Any

from waveinv.errors import InputError


def as_utc(time: Any, label: str = "time") -> datetime:
    """Convert a datetime, an ObsPy UTCDateTime or ISO 8601 text. No zone means UTC."""
    try:
        moment = getattr(time, "datetime", time)
        if not isinstance(moment, datetime):
            moment = datetime.fromisoformat(moment)
        return moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment.astimezone(UTC)
    except (TypeError, ValueError, OverflowError):
        # A UTCDateTime outside the years 1 to 9999 cannot even be printed.
        shown = f"{time.timestamp:g} s after 1970" if hasattr(time, "ns") else repr(time)
        raise InputError(
            f"{label}: {shown} is not a time; write it as 1976-07-27T19:42:54.6"
        ) from None
