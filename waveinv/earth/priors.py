"""How much a model is expected to differ from its start: at a point, and as a path's average."""

from dataclasses import dataclass, replace

import numpy as np

from waveinv._arrays import Floats


@dataclass(frozen=True)
class Prior:
    """How much a property is expected to differ from the start, in its natural logarithm.

    `deviation` is interpolated in `depth_km`, unless the `crust` has one of its own. The property
    is free down to the last of those depths, and varies over lengths `coarseness` times those of
    Vs. Long waves cannot tell a thin slow layer under the Moho from a thicker crust, so the change
    just under it is kept uniform to about `lid_tilt`, and the Moho takes that role.
    """

    depth_km: tuple[float, ...]
    deviation: tuple[float, ...]
    coarseness: float
    in_crust: bool = True
    crust: float | None = None
    lid_tilt: float = 0.001

    def at(self, depth_km: Floats) -> Floats:
        return np.interp(depth_km, self.depth_km, self.deviation)

    def scaled(self, factor: float) -> "Prior":
        """With the mantle's deviations multiplied by a factor."""
        return replace(self, deviation=tuple(factor * value for value in self.deviation))

    def length_km(self, depth_km: Floats) -> Floats:
        return self.coarseness * (50 + 0.08 * depth_km)


@dataclass(frozen=True)
class Priors:
    """Those of the properties, and the deviations of the Moho's and other boundaries' depths."""

    properties: dict[str, Prior]
    moho_km: float
    discontinuity_km: float


#: For a spherical Earth that may be like any place on ours, with a crust that is not known. Lateral
#: variations are largest above 200 km, and small in the lower mantle.
POINT_PRIORS = Priors(
    {
        "vs": Prior((200, 400, 660, 900, 2800), (0.04, 0.02, 0.015, 0.007, 0.005), 1.0),
        "vp": Prior((200, 400, 660, 900, 2800), (0.025, 0.012, 0.008, 0.004, 0.003), 1.5),
        "density": Prior((200, 660, 2800), (0.015, 0.007, 0.003), 2.0),
        "anisotropy": Prior((200, 400, 660), (0.035, 0.015, 0.008), 1.3, in_crust=False),
        "q": Prior((400, 1000), (0.7, 0.4), 2.0),
    },
    moho_km=10.0,
    discontinuity_km=12.0,
)

#: What is left at a point of the real Earth, once its crust and lithosphere are in the start. The
#: lid may differ from what lies below it, since the Moho is known.
_VS_LEFT = Prior(
    (30, 100, 150, 250, 350, 500, 660, 900, 2800),
    (0.03, 0.022, 0.016, 0.008, 0.007, 0.011, 0.011, 0.008, 0.008),
    1.0,
    crust=0.02,
    lid_tilt=0.02,
)

#: A crustal model's Moho is wrong at a point by so many km, and this share of the crust's
#: thickness.
_MOHO_ERROR_KM, _MOHO_ERROR_SHARE = 1.0, 0.08

#: Those errors, and the mantle's, are alike over about the size of a craton or an ocean basin.
_CORRELATION_KM = 2000.0

#: The deviations of Vp, density, anisotropy and Q above are wide, so that data may move them when
#: they are free. When they are held, their likely error is this share of that.
_HELD_SHARE = 0.3


def averaging_factor(length_km: float) -> float:
    """The deviation of the mean along a path over that at a point, for exponential correlation."""
    lengths = max(length_km / _CORRELATION_KM, 1e-3)
    return float(np.sqrt(2 * (lengths + np.expm1(-lengths))) / lengths)


def path_priors(length_km: float, crust_km: float) -> Priors:
    """For the average along a path whose crust and lithosphere have been put in the start."""
    factor = averaging_factor(length_km)
    properties = POINT_PRIORS.properties | {"vs": _VS_LEFT}
    return Priors(
        {name: prior.scaled(factor) for name, prior in properties.items()},
        factor * (_MOHO_ERROR_KM + _MOHO_ERROR_SHARE * crust_km),
        factor * POINT_PRIORS.discontinuity_km,
    )


def held_priors(priors: Priors) -> Priors:
    """The likely errors of whatever an inversion with the given priors holds fixed."""
    properties = {
        name: prior.scaled(1 if name == "vs" else _HELD_SHARE)
        for name, prior in priors.properties.items()
    }
    return replace(priors, properties=properties)
