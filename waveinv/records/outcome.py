"""What every inversion of waveforms stores about a record. Each method adds fields of its own."""

from dataclasses import dataclass
from typing import Annotated

from waveinv._arrays import Floats


@dataclass(frozen=True, eq=False)
class Traces:
    """A record and its synthetics before and after the inversion, filtered and windowed alike.

    Samples are in `unit`: metres, or a narrow-band instrument's own.
    """

    unit: str
    time_s: Annotated[Floats, "s"]
    observed: Annotated[Floats, "unit"]
    start: Annotated[Floats, "unit"]
    synthetic: Annotated[Floats, "unit"]


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordOutcome:
    """Whether a record was used, and how well it is fitted.

    `reason` is empty for a record that is fitted as it came. The other optional fields are None for
    one that could not be compared with a synthetic. Positions begin with latitude and longitude.
    """

    id: str
    event: str
    used: bool
    reason: str
    notes: tuple[str, ...] = ()
    distance_deg: float | None = None
    event_position: tuple[float, ...] | None = None
    station_position: tuple[float, float] | None = None
    variance_reduction_start: float | None = None
    variance_reduction: float | None = None
