"""Generalised spherical harmonics and 3j symbols, against closed forms and quadrature."""

from fractions import Fraction
from math import comb, factorial, sqrt

import numpy as np
import pytest
from scipy import special

from waveinv._core import splitting as core
from waveinv.born.energy import angular_weights
from waveinv.born.harmonics import great_circle_averages, harmonics, list_harmonics, path_axes


def racah(j1, j2, j3, m1, m2, m3):
    """A 3j symbol in exact arithmetic."""
    sides = (j1 + j2 - j3, j1 - j2 + j3, j2 + j3 - j1)
    total = sum(
        (-1) ** k * comb(sides[0], k) * comb(sides[1], j1 - m1 - k) * comb(sides[2], j2 + m2 - k)
        for k in range(min(j1 - m1, j2 + m2) + 1)
    )
    square = Fraction(total**2, factorial(j1 + j2 + j3 + 1))
    for side, (j, m) in zip(sides, ((j1, m1), (j2, m2), (j3, m3)), strict=True):
        square *= Fraction(factorial(j + m) * factorial(j - m), factorial(side))
    return (-1) ** ((j1 - j2 - m3) % 2) * (1 if total > 0 else -1) * sqrt(square)


@pytest.mark.parametrize(
    ("order", "s", "t"),
    [(1, 2, 1), (2, 3, 2), (12, 24, 5), (30, 8, 8), (250, 2, 0), (250, 8, 3), (600, 24, 11)],
)
def test_three_j_symbols_match_racahs_formula(order, s, t):
    chosen = np.unique(np.linspace(-order, order - t, 15).astype(int))
    expected = [racah(order, s, order, -m - t, t, m) for m in chosen.tolist()]
    assert core.three_j(order, s, t)[order + chosen] == pytest.approx(expected, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("order", [2, 7, 250])
@pytest.mark.parametrize("n", [-2, -1, 0, 1, 2])
def test_generalised_harmonics_are_jacobi_polynomials(order, n):
    for theta in (0.01, 1.0, 2.9):
        m = np.arange(abs(n), order + 1)
        norm = [sqrt(comb(2 * order, order + n) / comb(2 * order, order + k)) for k in m.tolist()]
        ends = (-np.sin(theta / 2)) ** (m - n) * np.cos(theta / 2) ** (m + n)
        expected = norm * ends * special.eval_jacobi(order - m, m - n, m + n, np.cos(theta))
        assert core.wigner_d(order, n, theta)[order + m] == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("theta", [0, 1e-12, 1e-3, 0.4, np.pi / 2, np.pi - 1e-7, np.pi])
def test_generalised_harmonics_stay_orthonormal_at_order_3000(theta):
    columns = np.array([core.wigner_d(3000, n, theta) for n in range(-2, 3)])
    assert columns @ columns.T == pytest.approx(np.eye(5), abs=1e-9)


def test_gaunt_integrals_match_quadrature():
    order, (x, weight) = 9, np.polynomial.legendre.leggauss(30)
    m = np.arange(-order, order + 1)[:, None]
    norm = np.sqrt((order + 0.5) * special.factorial(order - m) / special.factorial(order + m))
    singlets, gaunt = norm * special.lpmv(m, order, x), core.gaunt(order, 8)
    shapes = harmonics(*list_harmonics(8), np.arccos(x), 0 * x).T
    for row, shape, t in zip(gaunt, shapes, list_harmonics(8)[1], strict=True):
        if t >= 0:
            expected = (singlets[t:] * singlets[: len(m) - t] * shape) @ weight
            assert row[: len(m) - t] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("degree", [0, 2, 8])
def test_weights_of_horizontal_strains_match_quadrature(degree):
    order, (x, weight) = 7, np.polynomial.legendre.leggauss(30)
    y, weight = special.legendre(order), weight * special.eval_legendre(degree, x)
    scalar = order * (order + 1) * y(x) ** 2 @ weight
    vector = (1 - x**2) * y.deriv()(x) ** 2 @ weight
    tensor = ((1 - x**2) * y.deriv(2)(x)) ** 2 @ weight
    assert angular_weights(order, degree) == pytest.approx((vector / scalar, tensor / scalar))


def test_great_circle_averages_match_a_line_integral(source, receivers):
    first, second = path_axes(source, receivers[0])
    angle = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    x, y, z = np.outer(first, np.cos(angle)) + np.outer(second, np.sin(angle))
    mean = harmonics(*list_harmonics(8), np.arccos(z), np.arctan2(y, x)).mean(axis=0)
    assert great_circle_averages(8, source, receivers[0]) == pytest.approx(mean, abs=1e-12)
