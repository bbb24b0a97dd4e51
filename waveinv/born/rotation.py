"""The splitting of a multiplet by the Coriolis force and by hydrostatic ellipticity."""

from collections.abc import Callable

import numpy as np

from waveinv._arrays import Floats
from waveinv.born.energy import Material, Motion, angular_weights, dispersion, quadrature
from waveinv.constants import GRAVITATIONAL_CONSTANT
from waveinv.earth.model import Model
from waveinv.modes.solver import Solutions

#: The sidereal rate, in rad/s.
ROTATION_RATE = 7.292115e-5

_FOUR_PI_G = 4 * np.pi * GRAVITATIONAL_CONSTANT

#: The height in km by which the level surface of each radius is raised, and its radial derivative.
Relief = Callable[[Floats], tuple[Floats, Floats]]


def coriolis_splitting(modes: Solutions) -> Floats:
    """δω/m in rad/s, where m > 0 travels west: Ω ∫ ρ (V² + 2kUV) r² dr / k²."""
    k2 = np.maximum(modes.order * (modes.order + 1), 1)
    if modes.solver.type == "T":
        return ROTATION_RATE / k2
    model = modes.solver.model
    r, weight = quadrature(model, 0, model.surface_km, modes.solver.omega_max)
    y = Motion(modes, r)
    mass = weight * Material.at(model, r).density * r**2
    return ROTATION_RATE / k2 * ((y.v * (y.v + 2 * y.k * y.u)) @ mass)


def flattening(model: Model) -> tuple[Floats, Floats, Floats]:
    """Radii, the flattening ε of their level surfaces, and η = d ln ε / d ln r.

    Clairaut's equation is solved by iterating Radau's form of it,
    (g r⁴ √(1 + η))′ = 5 g r³ (1 + η/2 − η²/10) / √(1 + η), whose right side hardly depends on η.
    """
    edges = np.linspace(0, model.surface_km, 3001)
    r, middle, step = edges[1:], (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    gravity = Material.at(model, r).gravity
    shells = Material.at(model, middle).gravity / middle * np.diff(edges**5)
    eta = between = np.zeros(len(r))
    for _ in range(4):
        radau = (1 + between / 2 - between**2 / 10) / np.sqrt(1 + between)
        eta = (np.cumsum(shells * radau) / (gravity * r**4)) ** 2 - 1
        between = np.interp(middle, r, eta)
    growth = np.cumsum(between / middle * step)
    surface = 2.5 * ROTATION_RATE**2 * r[-1] / gravity[-1] / (eta[-1] + 2)
    return r, surface * np.exp(growth - growth[-1]), eta


def elliptical_relief(model: Model) -> Relief:
    """Level surfaces lie at r (1 − ⅔ ε P₂)."""
    radius, epsilon, eta = flattening(model)

    def relief(r: Floats) -> tuple[Floats, Floats]:
        share = -2 / 3 * np.interp(r, radius, epsilon)
        return r * share, share * (1 + np.interp(r, radius, eta))

    return relief


def relief_splitting(modes: Solutions, relief: Relief, degree: int) -> Floats:
    """δω in rad/s per unit mean of a harmonic over a singlet, if level surfaces have its shape.

    By Rayleigh's principle: the material and the potential move with the level surfaces, and so do
    the boundaries. The model must stay in hydrostatic equilibrium, as it does for ellipticity.
    """
    energy = _interior(modes, relief, degree) + _boundaries(modes, relief, degree)
    return energy / (2 * modes.omega * (1 - modes.feedback))


def _per_density(y: Motion, here: Material, omega: Floats, degree: int) -> Floats:
    """The derivative of potential less kinetic energy with respect to the density there."""
    vector, r = angular_weights(y.order, degree)[0], y.r
    kinetic = omega[:, None] ** 2 * (y.u**2 + vector * y.v**2)
    radial = 2 * y.u * (y.dp + _FOUR_PI_G * here.density * y.u)
    weight = here.gravity * y.u * (y.k * y.v * (1 + vector) - 4 * y.u)
    return r * r * (radial - kinetic) + r * (2 * vector * y.k * y.v * y.p + weight)


def _per_slope(y: Motion, degree: int) -> Floats:
    """The mean of Y ∇₁Y · ∇₁X / k for the harmonic X, relative to that of Y² X."""
    return degree * (degree + 1) / (2 * np.maximum(y.k, 1))


def _potential(y: Motion, psi: Floats, slope: Floats, degree: int) -> Floats:
    """r² [s·∇(s·∇Ψ) − (s·∇Ψ) ∇·s] for Ψ = ψX, less the term that Poisson's equation gives δρ."""
    r, tilt = y.r, _per_slope(y, degree)
    curvature = degree * (degree + 1) * psi - 2 * r * slope
    across = y.u * y.v * (r * slope - psi) + r * psi * (y.u * y.dv - y.du * y.v)
    work = r * y.u * slope + tilt * y.v * psi
    return y.u**2 * curvature + tilt * across + 2 * work * (y.k * y.v - y.u)


def _interior(modes: Solutions, relief: Relief, degree: int) -> Floats:
    model, x = modes.solver.model, dispersion(modes)[0]
    r, weight = quadrature(model, 0, model.surface_km, modes.solver.omega_max)
    step = weight / 100
    here, below, above = (Material.at(model, r + side * step) for side in (0, -1, 1))
    y, (height, stretch) = Motion(modes, r), relief(r)
    moved, strains = -weight * height / (2 * step), y.strains(degree)
    elastic, loss = (
        (strains @ (moved * change)[..., None]).sum(axis=(0, 2))
        for change in (above.moduli - below.moduli, above.loss - below.loss)
    )
    mass = moved * (above.density - below.density)
    energy = elastic + x * loss + _per_density(y, here, modes.omega, degree) @ mass
    if modes.solver.type != "T":
        g = here.gravity
        slope = -stretch * g - height * (_FOUR_PI_G * here.density - 2 * g / r)
        energy += _potential(y, -height * g, slope, degree) @ (weight * here.density)
    return energy


def _boundaries(modes: Solutions, relief: Relief, degree: int) -> Floats:
    """The jump in the energy's Legendre transform, and the work of slip along a tilted boundary."""
    model = modes.solver.model
    inner = model.radius_km[1:][np.diff(model.radius_km) == 0]
    r = np.concatenate((inner, inner, [model.surface_km]))
    above = np.arange(len(r)) < len(inner)
    y, here = Motion(modes, r, above), Material.at(model, r, above)
    moduli = here.moduli[:, None] + here.loss[:, None] * dispersion(modes)[0][:, None]
    normal, shear = moduli[1] * y.a + moduli[2] * y.b, moduli[3] * y.c
    energy = (moduli * y.strains(degree)).sum(axis=0)
    energy += here.density * _per_density(y, here, modes.omega, degree)
    energy -= 2 * normal * (y.a - _per_slope(y, degree) * y.v)
    energy -= 2 * shear * r * y.dv * angular_weights(y.order, degree)[0]
    return energy @ (np.where(above, -1, 1) * relief(r)[0])
