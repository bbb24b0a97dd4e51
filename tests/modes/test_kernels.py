"""Kernels against central differences of the solver, which shares no kernel code."""

from dataclasses import replace

import numpy as np
import pytest
from reference import SPHERICAL, scaled, uniform_sphere

import waveinv as wi
from waveinv.earth.model import refine

#: Fundamentals, overtones, a Stoneley mode, core modes and radial modes.
CHOICES = {"S": ([0, 1, 3, 5], [2, 12, 60, 200]), "T": ([0, 2], [3, 60, 200]), "R": ([0, 3], [0])}
COLUMNS = {
    "vsv": "vsv_km_s",
    "vsh": "vsh_km_s",
    "vpv": "vpv_km_s",
    "vph": "vph_km_s",
    "eta": "eta",
    "density": "density_g_cm3",
}
BUMPS = [(10, 30), (120, 50), (500, 90), (2600, 250), (3600, 400), (5600, 300)]
STEP = 1e-4


def solve(model, type):
    n, orders = CHOICES[type]
    return wi.solve_modes(model, type, n=n, l=orders, band_mhz=(0, 36), tolerance=1e-10)


@pytest.fixture(scope="module")
def model():
    prem = wi.load_model("prem-ocean")
    return refine(prem, np.clip(prem.depth_km[1:] / 30, 2, 20))


@pytest.fixture(scope="module", params="STR")
def case(request, model):
    node, weight = np.polynomial.legendre.leggauss(3)
    edges = np.unique(model.depth_km)
    half = np.diff(edges)[:, None] / 2
    depth = (edges[:-1, None] + half * (1 + node)).ravel()
    modes = solve(model, request.param)
    return modes, modes.kernels(depth), (half * weight).ravel()


def bump(depth, centre, width):
    return np.exp(-(((depth - centre) / width) ** 2))


def assert_within_a_thousandth_of_the_peak(predicted, differences, floor):
    """Both are [bump, mode]. Below `floor`, differences are rounding."""
    allowed = 1e-3 * np.abs(differences).max(axis=0) + floor
    np.testing.assert_array_less(np.abs(np.subtract(predicted, differences)) / allowed, 1)


@pytest.mark.parametrize("name", COLUMNS)
def test_elastic_kernels_match_finite_differences(model, case, name):
    modes, kernels, weight = case
    solid = model.vsv_km_s > 0
    predicted, differences = [], []
    for shape in BUMPS:
        ends = []
        for sign in (1, -1):
            factor = np.exp(sign * STEP * bump(model.depth_km, *shape))
            changes = {COLUMNS[name]: getattr(model, COLUMNS[name]) * factor}
            # A fluid has one wave speed, which counts as Vpv, and no η.
            vpv = changes.get("vpv_km_s", model.vpv_km_s)
            changes["vph_km_s"] = np.where(solid, changes.get("vph_km_s", model.vph_km_s), vpv)
            changes["eta"] = np.where(solid, changes.get("eta", model.eta), 1)
            ends.append(np.log(solve(replace(model, **changes), modes.type).f_mhz))
        differences.append((ends[0] - ends[1]) / (2 * STEP))
        predicted.append(getattr(kernels, name) @ (weight * bump(kernels.depth_km, *shape)))
    assert_within_a_thousandth_of_the_peak(predicted, differences, 1e-7)


@pytest.mark.parametrize("name", ["mu", "kappa"])
def test_attenuation_kernels_match_finite_differences_under_physical_dispersion(model, case, name):
    modes, kernels, weight = case
    column, step = f"inverse_q_{name}", 1e-5
    predicted, differences = [], []
    for shape in BUMPS:
        change = step * bump(model.depth_km, *shape) * (getattr(model, column) > 0)
        up, down = (
            solve(replace(model, **{column: getattr(model, column) + sign * change}), modes.type)
            for sign in (1, -1)
        )
        differences.append(np.r_[np.log(up.f_mhz / down.f_mhz), 1 / up.q - 1 / down.q] / (2 * step))
        along = weight * np.interp(kernels.depth_km, model.depth_km[::-1], change[::-1] / step)
        predicted.append(
            np.r_[getattr(kernels, f"dispersion_{name}") @ along, getattr(kernels, column) @ along]
        )
    assert_within_a_thousandth_of_the_peak(predicted, differences, 2e-6)


@pytest.mark.parametrize("type", "STR")
@pytest.mark.parametrize("source", ["prem-ocean", SPHERICAL / "shield.card"])
def test_discontinuity_kernels_match_finite_differences(source, type):
    model, step = wi.load_model(source), 0.01
    kernels = solve(model, type).kernels([0])
    differences = []
    for depth in kernels.discontinuities_km:
        pair = np.flatnonzero(np.abs(model.depth_km - depth) < 1e-6)
        # Each side's material goes on along its own gradient to meet the moved boundary.
        sides = model.at([depth + 1e-3, depth, depth, depth - 1e-3]).columns()
        ends = []
        for sign in (1, -1):
            columns = {name: values.copy() for name, values in model.columns().items()}
            for name, values in sides.items():
                columns[name][pair] += sign * step * (values[[0, 2]] - values[[1, 3]]) / 1e-3
            columns["radius_km"][pair] = model.radius_km[pair] - sign * step
            ends.append(np.log(solve(replace(model, **columns), type).f_mhz))
        differences.append((ends[0] - ends[1]) / (2 * step))
    assert_within_a_thousandth_of_the_peak(kernels.discontinuity.T, differences, 1e-9)


def test_eigenfunctions_are_normalised_and_free_of_traction(model, case):
    modes, kernels, weight = case
    fields, radius = modes.eigenfunctions(kernels.depth_km), 6371 - kernels.depth_km
    mass = weight * model.at(kernels.depth_km).density_g_cm3 * radius**2
    np.testing.assert_allclose((fields.u**2 + fields.v**2 + fields.w**2) @ mass, 1, rtol=1e-6)

    floor, k = modes.eigenfunctions(3.0), np.sqrt(modes.l * (modes.l + 1))[:, None]
    shear = floor.dv_dr + floor.dw_dr + (k * floor.u - floor.v - floor.w) / 6368
    strain = np.abs([fields.du_dr, fields.dw_dr]).max(axis=(0, 2))
    assert np.all(np.abs(shear[:, 0]) < 1e-4 * strain)


def test_a_radial_modes_potential_is_that_of_the_mass_it_moves():
    modes = wi.solve_modes(uniform_sphere(), "R", n=0, band_mhz=(0, 2), tolerance=1e-9)
    fields = modes.eigenfunctions(np.linspace(0, 6371, 2001))
    expected = 4 * np.pi * 6.6723e-8 * 5.5 * np.trapezoid(fields.u[0], fields.depth_km)
    assert fields.p[0, -1] == pytest.approx(expected, rel=1e-5)


def test_scaling_every_velocity_scales_a_toroidal_frequency():
    model = wi.load_model("1066a")
    faster = scaled(model, 1.01, "vsv_km_s", "vsh_km_s", "vpv_km_s", "vph_km_s")
    np.testing.assert_allclose(solve(faster, "T").f_mhz, 1.01 * solve(model, "T").f_mhz, rtol=1e-9)


@pytest.mark.parametrize(
    "law",
    [
        wi.AttenuationLaw("power", exponent=0.25),
        wi.AttenuationLaw("band", times_s=(0.1, 30)),
        wi.AttenuationLaw("relaxations", times_s=(0.2, 3, 40)),
    ],
    ids=lambda law: law.kind,
)
def test_other_laws_disperse_a_uniform_sphere_as_they_do_a_plane_wave(law):
    sphere, loss = uniform_sphere(), 1 / 150
    lossy = replace(sphere, inverse_q_mu=[loss, loss], reference_period_s=1, attenuation=law)
    elastic, modes = (solve(model, "T") for model in (sphere, lossy))
    x, y = law.first_order(2e-3 * np.pi * modes.f_mhz, 2 * np.pi)
    np.testing.assert_allclose(modes.f_mhz, elastic.f_mhz * np.sqrt(1 + loss * x), rtol=1e-8)
    np.testing.assert_allclose(1 / modes.q, loss * y, rtol=1e-7)

    up, down = (solve(scaled(lossy, factor, "inverse_q_mu"), "T") for factor in (1.001, 0.999))
    kernels = modes.kernels(np.linspace(0, 6371, 12001))
    for kernel, change in (
        (kernels.inverse_q_mu, 1 / up.q - 1 / down.q),
        (kernels.dispersion_mu, np.log(up.f_mhz / down.f_mhz)),
    ):
        np.testing.assert_allclose(
            np.trapezoid(kernel, kernels.depth_km), change / (0.002 * loss), rtol=5e-3
        )
