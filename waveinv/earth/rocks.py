"""Empirical rules for Vp and density, from Brocher (2005), in km/s and g/cm³."""

import numpy as np
from numpy.polynomial import Polynomial

from waveinv._arrays import Floats

#: His regression of Vp on Vs, and his fit to the Nafe–Drake curve of density on Vp.
_VP = Polynomial([0.9409, 2.0947, -0.8206, 0.2683, -0.0251])
_DENSITY = Polynomial([0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106])

WATER = {"vp": 1.5, "density": 1.03}

#: Where each was fitted.
BROCHER_VS_KM_S, NAFE_DRAKE_VP_KM_S = (0.0, 4.5), (1.5, 8.5)


def brocher_vp(vs_km_s: Floats) -> Floats:
    """Above the rule's range, where it turns over, Vp/Vs stays as it is at the end."""
    within = np.minimum(vs_km_s, BROCHER_VS_KM_S[1])
    return _VP(within) * np.maximum(vs_km_s / BROCHER_VS_KM_S[1], 1)


def nafe_drake_density(vp_km_s: Floats) -> Floats:
    """Below the rule's range, where it falls to zero, density stays as it is at the end."""
    return _DENSITY(np.maximum(vp_km_s, NAFE_DRAKE_VP_KM_S[0]))


def vp_over_vs(poisson: Floats) -> Floats:
    return np.sqrt((2 - 2 * poisson) / (1 - 2 * poisson))
