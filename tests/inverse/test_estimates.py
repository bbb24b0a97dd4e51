import numpy as np
import pytest
from scipy import optimize, stats

from waveinv import InputError
from waveinv.inverse.averaging import spread, two_variable_kernels
from waveinv.inverse.evidence import most_probable_damping, most_probable_floor
from waveinv.inverse.truncated import Truncated


@pytest.fixture
def random():
    return np.random.default_rng(6)


def test_damping_maximises_the_gaussian_likelihood_of_the_data(random):
    matrix, penalty = 5 * random.normal(size=(60, 8)), np.diag(random.uniform(1, 3, 8))
    data = matrix @ random.normal(size=8) + 3 * random.normal(size=60)

    def cost(logs):
        noise, damping = np.exp(logs)
        covariance = np.eye(60) + matrix @ np.linalg.solve(penalty, matrix.T) / damping**2
        return -stats.multivariate_normal.logpdf(data, cov=noise**2 * covariance)

    expected = np.exp(optimize.minimize(cost, [1, 1]).x[1])
    assert most_probable_damping(matrix, data, penalty, (0.1, 5)) == pytest.approx(expected, 0.02)
    assert most_probable_damping(matrix, 0 * data, penalty, (0.1, 5)) == pytest.approx(5)


def test_a_floor_is_found_only_where_errors_are_too_small(random):
    error = np.repeat([0.001, 0.2], 500)
    assert most_probable_floor(random.normal(0, error), error) == 0
    residual = random.normal(0, np.maximum(error, 0.03))
    assert most_probable_floor(residual, error) == pytest.approx(0.03, rel=0.1)


def test_the_truncated_inverse_is_the_weighted_pseudo_inverse(random):
    matrix, deviation = random.normal(size=(5, 8)), random.uniform(0.2, 1, 8)
    found = Truncated.of(matrix, deviation)
    cut = 1 / np.linalg.norm(matrix * deviation, 2)
    inverse = deviation[:, None] * np.linalg.pinv(matrix * deviation, cut)
    assert 0 < found.rank < 5
    np.testing.assert_allclose(found.inverse, inverse, atol=1e-12)
    appraisal, missed = found.appraisal(), (np.eye(8) - inverse @ matrix) * deviation
    np.testing.assert_allclose(appraisal.resolution, inverse @ matrix, atol=1e-12)
    np.testing.assert_allclose(appraisal.covariance, inverse @ inverse.T, atol=1e-12)
    np.testing.assert_allclose(
        appraisal.posterior - appraisal.covariance, missed @ missed.T, atol=1e-12
    )
    with pytest.raises(InputError, match="only 5"):
        Truncated.of(matrix, deviation, 6)


def test_the_spread_of_a_box_is_its_width():
    width = np.array([2.0, 5, 10, 30])
    np.testing.assert_allclose(spread(np.eye(4), width), width)
    assert spread(np.array([[0, 1 / 3, 2 / 3, 0]]), width) == pytest.approx(15)


def test_two_variable_kernels_minimise_der_and_landismans_sum(random):
    matrix, width = random.normal(size=(9, 6)), np.tile([5.0, 10, 20], 2)
    kernels, errors = two_variable_kernels(matrix, width, list("aaabbb"), 0.6, 1.1)

    def cost(combination):
        part = (combination @ matrix) ** 2 * width[1] / width
        blur = np.sin(1.1) * (part[0] + part[2]) + np.cos(1.1) * part[3:].sum()
        return np.sin(0.6) * combination @ combination + np.cos(0.6) * blur

    unit = {"type": "eq", "fun": lambda combination: combination @ matrix[:, 1] - 1}
    best = optimize.minimize(cost, np.ones(9), constraints=unit, tol=1e-14).x
    np.testing.assert_allclose(kernels[1], best @ matrix, atol=1e-5)
    assert errors[1] == pytest.approx(np.linalg.norm(best), rel=1e-4)
