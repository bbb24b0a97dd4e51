"""The source, quantity and sampling that the mode sum and the travelling waves share."""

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
