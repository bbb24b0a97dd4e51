"""Eigenfunctions at any depths, and energy integrals in closed form."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Floats, Ints
from waveinv.earth.layers import LayeredModel
from waveinv.errors import InputError
from waveinv.layered.anelastic import stable_media
from waveinv.layered.engine import flattened, stacks_of
from waveinv.layered.flattening import flat_depth
from waveinv.layered.problem import THICKNESS, Request, check_size, find_wavenumbers

#: A depth this close to an interface, in km, is on it.
_SAME_DEPTH_KM = 1e-8


@dataclass(frozen=True, eq=False)
class Eigenfunctions:
    """Displacement and traction as [mode, period, depth], and energy integrals as [mode, period].

    With z down, Rayleigh motion is u_x = −`horizontal`·sin kx and u_z = `vertical`·cos kx, so that
    equal signs mean retrograde motion. Love motion is `horizontal`, and its `vertical` is zero.
    Tractions on a horizontal plane have the same phases, in GPa per km of displacement. Each mode
    is scaled to I₀ = 1, with its vertical or Love motion positive on top of the solid.

    `integrals` is [i, mode, period]. With V horizontal and W vertical, Rayleigh waves have
    I₀ = ∫ρ(V² + W²), I₁ = ∫(λ + 2μ)V² + μW², I₂ = ∫μWV′ − λVW′ and I₃ = ∫(λ + 2μ)W′² + μV′².
    Love waves have I₀ = ∫ρV², I₁ = ∫μV² and I₂ = ∫μV′².
    """

    depth_km: Floats
    horizontal: Floats
    vertical: Floats
    horizontal_traction: Floats
    vertical_traction: Floats
    integrals: Floats


class _Potential(NamedTuple):
    """A solution of f″ = ν²f in each layer: f and f′ as [top or bottom, ...]."""

    value: Floats
    slope: Floats
    nu2: Floats

    def squares(self, thickness: Floats) -> tuple[Floats, Floats]:
        """∫f² and ∫f′², from (ff′)′ = f′² + ν²f² and the constancy of f′² − ν²f²."""
        total = _jump(self.value * self.slope)
        excess = (self.slope**2 - self.nu2 * self.value**2).mean(axis=0) * thickness
        return (total - excess) / (2 * self.nu2), (total + excess) / 2


def _jump(faces: Floats) -> Floats:
    return faces[1] - faces[0]


def _love_integrals(motion: Floats, layers: Floats, k: Floats, omega: Floats) -> Floats:
    thickness, _, vs, density = layers[:4]
    rigidity, speed = density * vs**2, np.where(vs > 0, vs, np.inf)
    slope = motion[3] / (density * speed**2)
    square, slope_square = _Potential(motion[1], slope, k**2 - (omega / speed) ** 2).squares(
        thickness
    )
    terms = (density * square, rigidity * square, rigidity * slope_square)
    return np.sum(np.where(vs > 0, terms, 0), axis=-1)


def _rayleigh_integrals(motion: Floats, layers: Floats, k: Floats, omega: Floats) -> Floats:
    """From the potentials, with V = kf + g′ and W = f′ + kg; in water g is zero."""
    (v, w, shear, normal), (thickness, vp, vs, density) = motion, layers[:4]
    rigidity, modulus, inertia = density * vs**2, density * vp**2, density * omega**2
    p2, s2 = (omega / vp) ** 2, (omega / np.where(vs > 0, vs, np.inf)) ** 2
    f_value = (2 * rigidity * k * v - normal) / inertia
    g_value = (vs > 0) * (2 * rigidity * k * w - shear) / inertia
    f = _Potential(f_value, w - k * g_value, k**2 - p2)
    g = _Potential(g_value, (vs > 0) * (v - k * f_value), k**2 - s2)
    (ff, dfdf), (gg, dgdg) = f.squares(thickness), g.squares(thickness)
    f_dg = (_jump(f.slope * g.slope) - g.nu2 * _jump(f.value * g.value)) / (s2 - p2)
    df_g = _jump(f.value * g.value) - f_dg
    vv, ww = k**2 * ff + 2 * k * f_dg + dgdg, dfdf + 2 * k * df_g + k**2 * gg
    # W′ = kV − p2·f and V′ = kW − s2·g.
    vf, wg = k * ff + f_dg, k * gg + df_g
    v_dw, w_dv = k * vv - p2 * vf, k * ww - s2 * wg
    dwdw, dvdv = k * v_dw - p2 * (k * vf - p2 * ff), k * w_dv - s2 * (k * wg - s2 * gg)
    terms = (
        density * (vv + ww),
        modulus * vv + rigidity * ww,
        rigidity * w_dv - (modulus - 2 * rigidity) * v_dw,
        modulus * dwdw + rigidity * dvdv,
    )
    return np.sum(terms, axis=-1)


def _split(values: Floats, depth_km: Floats) -> tuple[Floats, Ints, Ints]:
    """Add interfaces to [property, layer]; also give each new layer's old one, and each depth's."""
    top = np.cumsum(values[THICKNESS]) - values[THICKNESS]
    below = np.searchsorted(top, depth_km + _SAME_DEPTH_KM) - 1
    depth = np.where(depth_km - top[below] < _SAME_DEPTH_KM, top[below], depth_km)
    tops = np.union1d(top, depth)
    parent = np.searchsorted(top, tops, side="right") - 1
    split = values[:, parent]
    split[THICKNESS] = np.diff(tops, append=tops[-1])
    return split, parent, np.searchsorted(tops, depth)


def _flat_depths(model: LayeredModel, depth_km: Floats) -> Floats:
    deepest = model.radius_km - 1 if model.spherical else 1e5
    if depth_km.ndim != 1 or not np.all((depth_km >= 0) & (depth_km <= deepest)):
        raise InputError(f"depth_km: give a list of depths from 0 to {deepest:g} km")
    return flat_depth(depth_km, model.radius_km) if model.spherical else depth_km


def eigenfunctions(model: LayeredModel, request: Request, depth_km: ArrayLike) -> Eigenfunctions:
    """Those of the flat, elastic layers; after dispersion, if the anelasticity is exact."""
    depths = np.array(depth_km, dtype=np.float64, ndmin=1)
    check_size(request, 10 * (depths.size + len(model.vs_km_s)), "ten times the depths")
    stacks = flattened(stacks_of(model), request.wave)
    split, parent, where = _split(stacks.values[0], _flat_depths(model, depths))
    stacks = replace(stacks, values=split[None], water=int(np.sum(parent < stacks.water)))
    index, omega = stacks.each_case(request)
    values = stacks.values[index]
    if request.anelasticity == "exact":
        values = stable_media(stacks, request)[0].values(0).real
    cases = stacks.cases(request.wave, values, np.arange(len(omega)), omega)
    wavenumber = find_wavenumbers(cases, request.n)[0]
    motion = cases.analyse(wavenumber, ("motion",))["motion"][0]
    bottom = np.concatenate((motion[..., 1:], 0 * motion[..., :1]), axis=-1)
    love = request.wave == "love"
    integrals = (_love_integrals if love else _rayleigh_integrals)(
        np.stack((motion, bottom), axis=1),
        values.transpose(1, 0, 2),
        wavenumber[..., None],
        omega[:, None],
    )
    scale = np.copysign(integrals[0] ** -0.5, motion[1, ..., stacks.water])
    v, w, shear, normal = motion[..., where] * scale[..., None]
    fields = (w, v, normal, shear) if love else (v, w, shear, normal)
    return Eigenfunctions(depths, *fields, integrals / integrals[0])
