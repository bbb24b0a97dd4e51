"""Depths at the scale of a model, from metres of soil to the mantle."""

from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Floats

#: Depths that end within this many km are given in metres.
_SHALLOW_KM = 1.0
#: Water is left out if it would take this share of a figure.
_MOST_WATER = 0.3


def length(km: float) -> str:
    return f"{1000 * km:.3g} m" if km < _SHALLOW_KM else f"{km:.{int(km < 10)}f} km"


@dataclass(frozen=True)
class DepthScale:
    """Depths are drawn from `zero_km`, in `unit`."""

    zero_km: float = 0.0
    unit: str = "km"

    @staticmethod
    def down_to(bottom_km: float, sea_floor_km: float = 0.0) -> "DepthScale":
        zero_km = sea_floor_km if sea_floor_km > _MOST_WATER * bottom_km else 0.0
        return DepthScale(zero_km, "m" if bottom_km - zero_km < _SHALLOW_KM else "km")

    @property
    def per_km(self) -> float:
        return 1000.0 if self.unit == "m" else 1.0

    @property
    def label(self) -> str:
        return f"depth{' below the sea floor' * bool(self.zero_km)} ({self.unit})"

    def __call__(self, depth_km: Floats | float) -> Floats:
        return (np.asarray(depth_km) - self.zero_km) * self.per_km

    def texts(self, depth_km: Floats) -> list[str]:
        """With no more decimals than it takes to tell them apart, and from zero."""
        depths = self(depth_km)
        count = len(np.unique(np.append(depths, 0).round(6)))
        digits = next(n for n in range(7) if len(np.unique(np.append(depths, 0).round(n))) == count)
        return [f"{depth:.{digits}f}" for depth in depths]


KM = DepthScale()
