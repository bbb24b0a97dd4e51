"""Times in UTC."""

from datetime import UTC, datetime
from typing import Any

from waveinv.errors import InputError


def as_utc(time: Any, label: str = "time") -> datetime:
    """Convert a datetime, an ObsPy UTCDateTime or ISO 8601 text. No zone means UTC."""
    moment = getattr(time, "datetime", time)
    try:
        if not isinstance(moment, datetime):
            moment = datetime.fromisoformat(moment)
        return moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment.astimezone(UTC)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{label}: {time!r} is not a time; write it as 1976-07-27T19:42:54.6"
        ) from None
