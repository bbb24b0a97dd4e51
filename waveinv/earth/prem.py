"""PREM, from the polynomials of Dziewonski and Anderson (1981), at a period of 1 s."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from waveinv.constants import EARTH_RADIUS_KM
from waveinv.earth.model import Model, model_from_columns

_Polynomial = tuple[float, ...]


class _Shell(NamedTuple):
    """Coefficients are in rising powers of radius / 6371 km."""

    top_km: float
    density: _Polynomial
    vpv: _Polynomial
    vsv: _Polynomial
    q_mu: float
    q_kappa: float = 57823.0
    vph: _Polynomial | None = None
    vsh: _Polynomial | None = None
    eta: _Polynomial = (1.0,)


_LOWER_MANTLE_DENSITY = (7.9565, -6.4761, 5.5283, -3.0807)
_LOW_VELOCITY_ZONE = _Shell(
    6291.0,
    (2.6910, 0.6924),
    (0.8317, 7.2180),
    (5.8582, -1.4678),
    80.0,
    vph=(3.5908, 4.6172),
    vsh=(-1.0839, 5.7176),
    eta=(3.3687, -2.4778),
)
_UPPER_CRUST = _Shell(6368.0, (2.6,), (5.8,), (3.2,), 600.0)
_OCEAN = _Shell(EARTH_RADIUS_KM, (1.02,), (1.45,), (0.0,), np.inf)
_BELOW_UPPER_CRUST = (
    _Shell(
        1221.5, (13.0885, 0, -8.8381), (11.2622, 0, -6.3640), (3.6678, 0, -4.4475), 84.6, 1327.7
    ),
    _Shell(
        3480.0,
        (12.5815, -1.2638, -3.6426, -5.5281),
        (11.0487, -4.0362, 4.8023, -13.5732),
        (0.0,),
        np.inf,
    ),
    _Shell(
        3630.0,
        _LOWER_MANTLE_DENSITY,
        (15.3891, -5.3181, 5.5242, -2.5514),
        (6.9254, 1.4672, -2.0834, 0.9783),
        312.0,
    ),
    _Shell(
        5600.0,
        _LOWER_MANTLE_DENSITY,
        (24.9520, -40.4673, 51.4832, -26.6419),
        (11.1671, -13.7818, 17.4575, -9.2777),
        312.0,
    ),
    _Shell(
        5701.0,
        _LOWER_MANTLE_DENSITY,
        (29.2766, -23.6027, 5.5242, -2.5514),
        (22.3459, -17.2473, -2.0834, 0.9783),
        312.0,
    ),
    _Shell(5771.0, (5.3197, -1.4836), (19.0957, -9.8672), (9.9839, -4.9324), 143.0),
    _Shell(5971.0, (11.2494, -8.0298), (39.7027, -32.6166), (22.3512, -18.5856), 143.0),
    _Shell(6151.0, (7.1089, -3.8045), (20.3926, -12.2569), (8.9496, -4.4597), 143.0),
    _LOW_VELOCITY_ZONE,
    _LOW_VELOCITY_ZONE._replace(top_km=6346.6, q_mu=600.0),
    _Shell(6356.0, (2.9,), (6.8,), (3.9,), 600.0),
)


def prem(*, ocean: bool) -> Model:
    """PREM with its 3 km of water, or with upper crust in the water's place."""
    top = (_UPPER_CRUST, _OCEAN) if ocean else (_UPPER_CRUST._replace(top_km=EARTH_RADIUS_KM),)
    blocks, bottom = [], 0.0
    for shell in (*_BELOW_UPPER_CRUST, *top):
        spacing = 40.0 if shell.top_km <= 5600 else 20.0
        knots = max(int(np.ceil((shell.top_km - bottom) / spacing)) + 1, 3)
        radius = np.linspace(bottom, shell.top_km, knots)
        polynomials = (
            shell.density,
            shell.vpv,
            shell.vph or shell.vpv,
            shell.vsv,
            shell.vsh or shell.vsv,
            shell.eta,
            (1 / shell.q_kappa,),
            (1 / shell.q_mu,),
        )
        blocks.append([radius, *(polyval(radius / EARTH_RADIUS_KM, p) for p in polynomials)])
        bottom = shell.top_km
    return model_from_columns(np.hstack(blocks), 1.0, "prem-ocean" if ocean else "prem")
