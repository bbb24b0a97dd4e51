from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import newton

import waveinv as wi
from layered.brute_force import random_case
from waveinv.earth.layers import COLUMNS
from waveinv.layered.problem import PROPERTIES

pytestmark = pytest.mark.parametrize("wave", ["rayleigh", "love"])

OCEAN = wi.LayeredModel(
    [3, 1, 8, 60, 140],
    [1.5, 2.2, 6.3, 8.1, 7.7, 9.0],
    [0, 1.0, 3.6, 4.6, 4.2, 4.9],
    [1.03, 1.8, 2.8, 3.3, 3.3, 3.6],
    [1e-4, 0.02, 0.004, 0.002, 0.015, 0.005],
    [1e-4, 0.04, 0.01, 0.004, 0.03, 0.01],
)
LAWS = [
    wi.AttenuationLaw(),
    wi.AttenuationLaw("power", exponent=0.2),
    wi.AttenuationLaw("band", times_s=(0.05, 20)),
    wi.AttenuationLaw("relaxations", times_s=(0.1, 4), weights=(1, 2)),
]
ASK = {"n": range(2), "periods_s": [4, 12, 25]}
VALUES = {"phase": "phase_km_s", "group": "group_km_s", "gamma": "gamma_per_km"}


def differences(model, wave, name, fields, **options):
    """Central differences for every layer, as [mode, period, layer]; Vs stays 0 in water."""
    column = dict(zip(PROPERTIES, COLUMNS, strict=True))[name]
    values, found = getattr(model, column), []
    for step in np.diag(np.where(values > 0, 1e-5, 0)):
        up, down = (
            wi.dispersion(replace(model, **{column: values + each}), wave, **ASK, **options)
            for each in (step, -step)
        )
        found.append([(getattr(up, field) - getattr(down, field)) / 2e-5 for field in fields])
    return np.moveaxis(found, 0, -1)


def assert_near(ours, expected, share):
    assert_allclose(ours, expected, rtol=0, atol=share * np.nanmax(np.abs(expected)) + 1e-12)


@pytest.mark.parametrize("spherical", [False, True])
@pytest.mark.parametrize(
    ("anelasticity", "law"), [("noncausal", LAWS[1]), *(("exact", law) for law in LAWS[::3])]
)
def test_partials_match_finite_differences(wave, spherical, anelasticity, law):
    model = replace(OCEAN, spherical=spherical, attenuation=law)
    partials = wi.dispersion(model, wave, **ASK, anelasticity=anelasticity, partials=True).partials
    for name in PROPERTIES:
        fields = [*VALUES.values(), "complex_phase_km_s"]
        expected = differences(model, wave, name, fields, anelasticity=anelasticity)
        for quantity, values in zip((*VALUES, "complex_phase"), expected, strict=True):
            if name in (ours := getattr(partials, quantity) or {}):
                assert_near(ours[name], values, 1e-5)


def test_first_order_partials_match_finite_differences(wave):
    """Exactly for 1/Q. For the rest they leave out the change of the kernels, of order 1/Q."""
    model = replace(OCEAN, attenuation=LAWS[2])
    partials = wi.dispersion(model, wave, **ASK, anelasticity="first_order", partials=True).partials
    for name, share in (("inverse_qs", 1e-7), ("inverse_qp", 1e-6), ("vs", 0.3)):
        expected = differences(model, wave, name, VALUES.values(), anelasticity="first_order")
        for quantity, values in zip(VALUES, expected, strict=True):
            if name in (ours := getattr(partials, quantity)):
                assert_near(ours[name], values, share)


def test_group_partials_of_awkward_models_obey_the_scaling_laws(wave):
    """Density's unit does not matter, and U scales with speeds and lengths together."""
    for seed in range(200):
        model, period = random_case(seed)
        curves = wi.dispersion(model, wave, n=range(6), periods_s=period, partials=True)
        terms = [
            curves.partials.group[n] * getattr(model, c)
            for n, c in zip(PROPERTIES, COLUMNS, strict=True)
        ]
        assert_allclose(np.sum(terms[:3], axis=(0, 3)), curves.group_km_s, atol=1e-6)
        assert_allclose(terms[3].sum(axis=-1), 0 * curves.group_km_s, atol=1e-6)


@pytest.mark.parametrize("law", LAWS)
def test_the_exact_solution_tends_to_the_first_order_one(wave, law):
    gaps = []
    for scale in (0.1, 0.01):
        losses = {name: scale * getattr(OCEAN, name) for name in COLUMNS[4:]}
        exact, first = (
            wi.dispersion(replace(OCEAN, **losses, attenuation=law), wave, **ASK, anelasticity=way)
            for way in ("exact", "first_order")
        )
        gaps.append(
            [np.nanmax(np.abs(getattr(exact, f) - getattr(first, f))) for f in VALUES.values()]
        )
    assert_allclose(np.divide(*gaps)[[0, 2]], 100, rtol=0.1)
    assert gaps[1][1] < 2e-3


@pytest.mark.parametrize("law", LAWS)
def test_exact_group_velocity_is_the_slope_of_the_branch(wave, law):
    periods = 20 * np.array([1 - 1e-5, 1, 1 + 1e-5])
    model = replace(OCEAN, attenuation=law)
    curves = wi.dispersion(model, wave, periods_s=periods, anelasticity="exact")
    slope = np.ptp(1 / periods) / np.ptp(1 / (periods * curves.phase_km_s))
    assert_allclose(curves.group_km_s[0, 1], slope, rtol=1e-6)


def test_exact_roots_at_low_q_solve_the_complex_period_equation(wave):
    """Love's equation for one layer, or Rayleigh's for none, with Kjartansson's moduli."""
    omega, q = 2 * np.pi / 2, np.array([[0.05, 0.02], [0.2, 0.05]])
    speeds = np.array([[4.0, 8.0], [2.0, 4.5]])
    power = np.arctan(q) / np.pi
    vp, vs = speeds * np.cos(np.pi * power / 2) * (1j * omega / (2 * np.pi)) ** power

    def equation(c):
        below = np.sqrt(c**-2 - vs[1] ** -2)
        if wave == "rayleigh":
            return (2 * c**-2 - vs[1] ** -2) ** 2 * c**2 - 4 * below * np.sqrt(c**-2 - vp[1] ** -2)
        inside = np.sqrt(vs[0] ** -2 - c**-2)
        return omega * 5 * inside - np.arctan(vs[1] ** 2 * below / (vs[0] ** 2 * inside)) - np.pi

    top = int(wave == "rayleigh")
    model = wi.LayeredModel(5, *speeds[:, top:], 3.0, *q[:, top:])
    curves = wi.dispersion(model, wave, n=1 - top, periods_s=2, anelasticity="exact", partials=True)
    ours = curves.complex_phase_km_s.item()
    assert_allclose(ours, newton(equation, ours * 1.001, tol=1e-13), rtol=1e-10)
    vs[-1] += 1e-6j
    moved = (newton(equation, ours, tol=1e-14) - ours) / 1e-6j
    assert_allclose(curves.partials.complex_phase["complex_vs"][0, 0, -1], moved, rtol=1e-4)


def test_uniform_loss_gives_every_mode_that_q(wave):
    curves = wi.dispersion(replace(OCEAN, inverse_qp=0.01, inverse_qs=0.01), wave, **ASK)
    assert_allclose(curves.q, 100 + 0 * curves.phase_km_s, rtol=1e-12)


def test_energy_integrals_obey_rayleighs_principle_and_give_group_velocity(wave):
    curves = wi.dispersion(OCEAN, wave, **ASK)
    omega = 2 * np.pi / curves.periods_s
    k, (i0, i1, *rest) = omega / curves.phase_km_s, curves.eigenfunctions([0, 3, 17.5]).integrals
    mixed = rest[0] if wave == "rayleigh" else 0
    assert_allclose(k**2 * i1 + 2 * k * mixed + rest[-1], omega**2 * i0, rtol=1e-9)
    assert_allclose((k * i1 + mixed) / (omega * i0), curves.group_km_s, rtol=1e-9)


def test_eigenfunctions_have_unit_energy_a_free_surface_and_obey_hookes_law(wave):
    depth = np.arange(0.01, 700, 0.02)
    curves = wi.dispersion(OCEAN, wave, n=range(2), periods_s=12)
    shapes = curves.eigenfunctions(depth)
    layer = np.searchsorted(OCEAN.top_km, depth) - 1
    v, w, density = shapes.horizontal[:, 0], shapes.vertical[:, 0], OCEAN.density_g_cm3[layer]
    assert_allclose(np.sum(density * (v**2 + w**2), axis=-1) * 0.02, 1, rtol=1e-4)
    k = 2 * np.pi / 12 / curves.phase_km_s
    stress = density * OCEAN.vs_km_s[layer] ** 2 * (np.gradient(v, depth, axis=-1) + k * w)
    inside = np.gradient(layer) == 0
    assert_near(shapes.horizontal_traction[:, 0, inside], stress[:, inside], 1e-4)
    faces = curves.eigenfunctions([0, 3])
    assert_allclose(faces.horizontal_traction, 0, atol=1e-10)
    assert_allclose(faces.vertical_traction[..., 0], 0, atol=1e-10)


@pytest.mark.parametrize(("name", "tolerance"), [("ak135f", 3e-3), ("prem", 5e-3)])
def test_flattening_follows_the_spherical_solver(wave, name, tolerance):
    model = wi.load_model(name)
    modes = wi.solve_modes(model, "T" if wave == "love" else "S", n=0, band_mhz=(5, 50))
    curves = wi.dispersion(model, wave, periods_s=1e3 / modes.f_mhz[::20])
    assert_allclose(curves.phase_km_s[0], modes.phase_km_s[::20], rtol=tolerance)
