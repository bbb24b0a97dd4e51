"""Schwab and Knopoff's Earth flattening, with the constants of CPS.

A shell between the radii r₁ > r₂ becomes a layer R ln(r₁/r₂) thick. With s = 2R/(r₁ + r₂), its
velocities are multiplied by s and its density by a power of s. The half-space counts as 1 km thick.
"""

import numpy as np

from waveinv._arrays import Floats
from waveinv.layered.problem import DENSITY, THICKNESS, VP, VS, Derivatives, Solution

_DENSITY_POWER = {"love": -5.0, "rayleigh": -2.275}

#: m in τ² = 1 + (m·c/(2Rω))², by which phase velocity is divided and group velocity multiplied.
_ORDER_SHIFT = {"love": 3.0, "rayleigh": 1.0}


def _radii(thickness_km: Floats, radius_km: float) -> tuple[Floats, Floats]:
    bottom = radius_km - np.cumsum(thickness_km, axis=-1)
    top = bottom + thickness_km
    bottom[..., -1] -= 1
    return top, bottom


def flat_depth(depth_km: Floats, radius_km: float) -> Floats:
    return -radius_km * np.log1p(-depth_km / radius_km)


def flatten(values: Floats, radius_km: float, wave: str) -> Floats:
    """The flat equivalent of shells given as [..., property, layer]."""
    top, bottom = _radii(values[..., THICKNESS, :], radius_km)
    scale = 2 * radius_km / (top + bottom)
    flat = values.copy()
    flat[..., THICKNESS, :] = radius_km * np.log1p(values[..., THICKNESS, :] / bottom)
    flat[..., VP, :] *= scale
    flat[..., VS, :] *= scale
    flat[..., DENSITY, :] *= scale ** _DENSITY_POWER[wave]
    return flat


def _to_shells(flat: Derivatives, values: Floats, radius_km: float, wave: str) -> Derivatives:
    """The chain rule. A thicker shell pushes those below it down, and so changes their s."""
    if "vs" not in flat:
        return flat
    top, bottom = _radii(values[THICKNESS], radius_km)
    scale, power = 2 * radius_km / (top + bottom), _DENSITY_POWER[wave]
    vp, vs, density = flat["vp"] * scale, flat["vs"] * scale, flat["density"] * scale**power
    per_log_scale = vp * values[VP] + vs * values[VS] + density * (power * values[DENSITY])
    sinking = per_log_scale / (top + bottom)
    lower_face = sinking + flat["thickness"] * (radius_km / bottom)
    whole = lower_face + sinking - flat["thickness"] * (radius_km / top)
    thickness = lower_face + whole.sum(axis=-1, keepdims=True) - np.cumsum(whole, axis=-1)
    thickness[..., -1] *= 0
    return flat | {"vp": vp, "vs": vs, "density": density, "thickness": thickness}


def unflatten(solution: Solution, values: Floats, radius_km: float, wave: str) -> None:
    """Make a flat solution that of the sphere. Any partials are of the shells `values`."""
    excess = (_ORDER_SHIFT[wave] * solution.phase / (2 * radius_km * solution.omega)) ** 2
    tau = np.sqrt(1 + excess)
    if solution.phase_partials:
        phase, group, solution.gamma_partials = (
            _to_shells(flat, values, radius_km, wave)
            for flat in (solution.phase_partials, solution.group_partials, solution.gamma_partials)
        )
        mixed = (solution.group * excess / (solution.phase * tau))[..., None]
        solution.phase_partials = {name: phase[name] * (tau**-3)[..., None] for name in phase}
        solution.group_partials = {
            name: group[name] * tau[..., None] + phase[name] * mixed for name in group
        }
    solution.phase = solution.phase / tau
    if solution.group is not None:
        solution.group = solution.group * tau
