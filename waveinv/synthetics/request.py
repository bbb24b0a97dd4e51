"""What every route to a seismogram needs to know."""

from dataclasses import dataclass

from waveinv.records.events.source import Source
from waveinv.synthetics.excitation import Quantity


@dataclass(frozen=True)
class Request:
    source: Source
    quantity: Quantity
    ground: bool
    dt_s: float
    omega_max: float
