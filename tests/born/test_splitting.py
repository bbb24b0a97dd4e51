"""Splitting by rotation, ellipticity and structure, against other routes to the same numbers."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, linalg, special

import waveinv as wi
from waveinv.born.exact import splitting_band
from waveinv.born.multiplets import Multiplets
from waveinv.born.rotation import ROTATION_RATE, elliptical_relief, flattening, relief_splitting
from waveinv.born.sphere import spherical_average
from waveinv.constants import GRAVITATIONAL_CONSTANT


def solve(model, type, orders, n=0, fmax=6):
    return wi.solve_modes(model, type, n=n, l=orders, band_mhz=(0, fmax), tolerance=1e-9)._solutions


def ball(radius_km, vp, vs, density, fading=0.0):
    """Its density and moduli all fall outward as 1 − fading r²."""
    x = np.linspace(0, 1, 21)
    same = (np.full(21, value) for value in (vp, vp, vs, vs, 1.0, 0.0, 0.0))
    return wi.Model(radius_km * x, density * (1 - fading * x**2), *same, reference_period_s=None)


def test_rotation_splits_toroidal_modes_by_m_omega_over_l_l_plus_1(prem):
    multiplets = Multiplets([solve(prem, "T", [2, 30])], rotation=True)
    for mode, order in enumerate((2, 30)):
        expected = np.arange(-order, order + 1) * 7.292115e-5 / (order * (order + 1))
        assert splitting_band(multiplets, mode)[0] == pytest.approx(expected, rel=1e-12)


def test_rotational_splitting_of_0s2_is_the_published_one():
    """The standard value for 1066A is δω/ω = 14.905e-3 m, or 4.6 μHz between singlets."""
    multiplets = Multiplets([solve(wi.load_model("1066a"), "S", [2])], rotation=True)
    assert multiplets.coriolis / multiplets.nu.real == pytest.approx(14.905e-3, rel=5e-4)


def test_flattening_is_that_of_the_hydrostatic_earth_and_of_a_uniform_one(prem):
    assert 1 / flattening(prem)[1][-1] == pytest.approx(299.9, abs=0.2)
    spin = ROTATION_RATE**2 / (4 / 3 * np.pi * GRAVITATIONAL_CONSTANT * 5.5)
    assert flattening(ball(6371, 10, 5, 5.5))[1] == pytest.approx(1.25 * spin, rel=1e-6)


def ellipsoid_frequencies(axes_km, vp, vs, fading):
    """Rayleigh–Ritz on polynomials in x, y and z, without gravity."""
    powers = np.array([p for p in itertools.product(range(8), repeat=3) if sum(p) < 8])

    def integral(exponents):
        degree, safe = exponents.sum(axis=-1), np.maximum(exponents, 0)
        sphere = special.gamma((safe + 1) / 2).prod(-1) / special.gamma((safe.sum(-1) + 3) / 2)
        return (exponents % 2 == 0).all(-1) * sphere * (1 / (degree + 3) - fading / (degree + 5))

    pairs, unit, slope = powers[:, None] + powers, np.eye(3, dtype=int), (powers / axes_km).T
    d = [
        [np.outer(slope[i], slope[j]) * integral(pairs - unit[i] - unit[j]) for j in range(3)]
        for i in range(3)
    ]
    trace = d[0][0] + d[1][1] + d[2][2]
    stiffness = [
        [(vp**2 - 2 * vs**2) * d[i][j] + vs**2 * (d[j][i] + (i == j) * trace) for j in range(3)]
        for i in range(3)
    ]
    return np.sqrt(np.abs(linalg.eigvalsh(np.block(stiffness), np.kron(unit, integral(pairs)))))


@pytest.mark.parametrize("type", ["S", "T"])
def test_flattening_splits_a_small_body_as_rayleigh_ritz_on_the_ellipsoid_does(type):
    radius, epsilon, material = 100.0, 1e-4, (8.0, 4.5, 0.5)
    modes = solve(ball(radius, *material[:2], 0.5, material[2]), type, [2], fmax=40)
    shift = relief_splitting(modes, lambda r: (-2 / 3 * r, -2 / 3 + 0 * r), 2)
    spectra = [
        ellipsoid_frequencies(radius * (1 + e * np.array([1, 1, -2]) / 3), *material)
        for e in (0, epsilon)
    ]
    five = np.sort(np.argsort(np.abs(spectra[0] - modes.omega))[:5])
    expected = (spectra[1] - spectra[0])[five] / epsilon
    assert np.sort(shift * (6 - 3 * np.arange(-2, 3) ** 2) / 21) == pytest.approx(
        expected, rel=2e-3
    )


def test_gravity_terms_give_the_bar_mode_of_a_maclaurin_spheroid():
    """Less its Coriolis and spherical parts, ω² = 4πGρ B₁₁ − ⅔Ω² for m = 2."""
    radius, density = 6371.0, 5.5
    model, pi_g_rho = ball(radius, 10, 1e-3, density), np.pi * GRAVITATIONAL_CONSTANT * density

    class Kelvin(SimpleNamespace):
        def __len__(self):
            return 1

        def eigenfunctions(self, r, above):
            u = 1 / np.sqrt(density * radius**5 / 2)
            v, p = np.sqrt(6) / 2 * u, -4 * pi_g_rho * u / 5
            return np.array([[u * r, v * r, p * r**2, u + 0 * r, v + 0 * r, 2 * p * r]])

    omega = np.sqrt(16 / 15 * pi_g_rho)
    solver = SimpleNamespace(model=model, type="S", omega_max=omega)
    mode = Kelvin(solver=solver, order=np.array([2.0]), omega=np.array([omega]), feedback=0)
    found = 2 * omega * relief_splitting(mode, elliptical_relief(model), 2) * (6 - 12) / 21

    def b11(e):
        a2, c2 = (1 + e / 3) ** 2, (1 - 2 * e / 3) ** 2
        whole = integrate.quad(lambda u: u / (a2 + u) ** 3 / np.sqrt(c2 + u), 0, np.inf)[0]
        return a2 * np.sqrt(c2) * whole

    epsilon = 15 / 16 * ROTATION_RATE**2 / pi_g_rho
    expected = 2 * pi_g_rho * (b11(epsilon) - b11(-epsilon)) - 2 / 3 * ROTATION_RATE**2
    assert found == pytest.approx(expected, rel=1e-3)


def test_short_love_waves_feel_ellipticity_as_the_length_of_their_great_circle(prem):
    """The crust also thins toward the poles, 1 + η times as fast as the radius shrinks."""
    modes, (_, epsilon, eta) = solve(prem, "T", [300], fmax=40), flattening(prem)
    multiplets = Multiplets([modes], ellipticity=True)
    size = epsilon[-1] * (1 + eta[-1] * (1 - modes.frozen_slope * 300.5 / modes.omega))
    shifts = splitting_band(multiplets, 0)[2].real / multiplets.nu.real
    assert shifts[[300, 600]] == pytest.approx(np.array([1 / 6, -1 / 3]) * size, rel=0.015)


@pytest.mark.parametrize("type", ["S", "T", "R"])
@pytest.mark.parametrize("name", ["prem-ocean", "1066a", "prem"])
def test_degree_0_is_the_perturbed_sphere_to_first_order(name, type):
    model, orders = wi.load_model(name), None if type == "R" else [3, 20, 35]
    if name == "prem":
        law = wi.AttenuationLaw("power", exponent=0.1)
        model = replace(model, attenuation=law, reference_period_s=100.0)

    def change(parameter, value):
        return wi.Heterogeneity.from_rows([(parameter, 0, 420, 0, 0, value)])

    def exact(parameter, value):
        found = solve(spherical_average(model, change(parameter, value)), type, orders, [0, 1], 9)
        return found.omega + 1j * found.decay

    modes = solve(model, type, orders, [0, 1], 9)
    for parameter, value in (("rigidity", 2e-3), ("q", 2e-4)):
        expected = (exact(parameter, value) - exact(parameter, -value)) / 2
        found = Multiplets([modes], known=change(parameter, value)).structure[0]
        leading = np.real if parameter == "rigidity" else np.imag
        # Dispersion reshapes a mode, which is of second order in 1/Q.
        tolerance = 0.1 if parameter == "q" and model.reference_period_s else 2e-3
        assert leading(found) == pytest.approx(leading(expected), rel=tolerance)
        assert found == pytest.approx(expected, rel=0.03)
