"""The spherical average of a heterogeneous model."""

from dataclasses import replace

import numpy as np

from waveinv.born.energy import SHEAR
from waveinv.born.heterogeneity import Heterogeneity, layers, select
from waveinv.earth.model import SAME_DEPTH_KM, Model, sample, subdivide
from waveinv.earth.profile import love_moduli

#: Knots are put this close in the shells, so that cutting the splines does not change them.
_SPACING_KM = 20.0


def spherical_average(model: Model, heterogeneity: Heterogeneity) -> Model:
    """The model with the coefficients of degree 0, and so a discontinuity at each shell's edge.

    1/Q is not let below 0.
    """
    mean = select(heterogeneity, heterogeneity.degree == 0)
    if not len(mean):
        return model
    edges = model.locate(np.unique((mean.top_km, mean.bottom_km)))[0]
    edges = edges[(edges > model.core_radius_km) & (edges < model.surface_km)]
    steps = np.union1d(edges, model.radius_km[1:][np.diff(model.radius_km) == 0])
    knots = np.union1d(model.radius_km, edges)
    touched = knots[1:] > model.surface_km - mean.bottom_km.max() - 200
    radius = np.sort(np.append(subdivide(knots, np.where(touched, _SPACING_KM, np.inf)), steps))
    above = np.diff(radius, prepend=-1) == 0
    profile = sample(model, radius, above)

    depth = model.surface_km - radius + np.where(above, -10, 10) * SAME_DEPTH_KM
    change = {"rigidity": np.zeros(len(radius)), "q": np.zeros(len(radius))}
    for (parameter, top, bottom), rows in layers(mean).items():
        inside = (top < depth) & (depth < bottom) & (profile.vsv_km_s > 0)
        change[parameter] += inside * mean.value[rows].sum()
    density = profile.density_g_cm3
    stiffening = np.outer(SHEAR, change["rigidity"] * density * profile.vs_km_s**2)
    a, c, f, shear_v, shear_h = np.array(love_moduli(profile)) + stiffening
    vph, vpv, vsv, vsh = np.sqrt(np.array([a, c, shear_v, shear_h]) / density)
    profile = replace(
        profile,
        vpv_km_s=vpv,
        vph_km_s=vph,
        vsv_km_s=vsv,
        vsh_km_s=vsh,
        eta=f / (a - 2 * shear_v),
        inverse_q_mu=np.maximum(profile.inverse_q_mu + change["q"], 0),
    )
    return replace(model, **profile.columns(), name=f"{model.name} with degree 0")
