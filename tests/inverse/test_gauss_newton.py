"""The iteration and the noise model that the inversions share, on problems with known answers."""

import numpy as np
import pytest

from waveinv.inverse.gauss_newton import Step, gauss_newton, halvings
from waveinv.inverse.noise import ColouredNoise


def rosenbrock(x):
    """Residuals whose squares sum to Rosenbrock's function, which is 0 at (1, 1)."""
    return np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]])


def proposer(*, predict=True, sign=1, allowed=lambda x: True, **settings):
    def propose(x, number):
        residual = rosenbrock(x)
        step = sign * np.linalg.solve([[-20 * x[0], 10], [-1, 0]], -residual)

        def take(length):
            trial = x + length * step
            return (trial, np.sum(rosenbrock(trial) ** 2)) if allowed(trial) else None

        objective = residual @ residual
        return Step(
            objective, take, halvings(12), 1e-20, objective if predict else None, **settings
        )

    return propose


START = np.array([-1.2, 1.0])


@pytest.mark.parametrize("predict", [True, False])
def test_the_minimum_of_rosenbrocks_function_is_reached_downhill(predict):
    objectives = []

    def accept(x):
        objectives.append(np.sum(rosenbrock(x) ** 2))
        return x

    descent = gauss_newton(START, proposer(predict=predict), 30, accept=accept)
    assert descent.converged
    assert descent.state == pytest.approx([1, 1])
    assert np.all(np.diff(objectives) < 0)


@pytest.mark.parametrize("predict", [True, False])
def test_running_out_of_steps_is_neither_convergence_nor_a_stall(predict):
    taken = []
    descent = gauss_newton(
        START, proposer(predict=predict), 3, accept=lambda x: taken.append(x) or x
    )
    assert (descent.converged, descent.stalled, len(taken)) == (False, False, 3)


@pytest.mark.parametrize(("stall_tolerance", "converged"), [(24, False), (25, True)])
def test_a_stall_is_convergence_only_if_little_was_predicted(stall_tolerance, converged):
    # The function is 24.2 at the start, and the step is uphill.
    descent = gauss_newton(START, proposer(sign=-1, stall_tolerance=stall_tolerance), 30)
    assert (descent.stalled, descent.converged) == (True, converged)
    assert descent.state is START


def test_a_step_to_an_impossible_model_is_shortened():
    descent = gauss_newton(START, proposer(allowed=lambda x: x[0] < 0), 30)
    assert -0.01 < descent.state[0] < 0
    assert not descent.converged


def test_a_provisional_step_ends_nothing():
    assert not gauss_newton(np.ones(2), proposer(provisional=True), 5).converged
    assert gauss_newton(np.ones(2), proposer(), 5).converged


def test_the_covariance_of_sums_of_coloured_noise_is_that_of_its_autocorrelation():
    # A running mean of two white samples has the autocorrelation ½, ¼ and the spectrum cos²(ω/2).
    window, rows = np.hanning(40), np.random.default_rng(0).normal(size=(3, 40))
    rows -= np.linalg.lstsq(np.c_[window], rows.T)[0].T * window  # nothing at zero frequency
    expected = np.eye(40) / 2 + (np.eye(40, k=1) + np.eye(40, k=-1)) / 4
    power = np.cos(np.pi * np.fft.rfftfreq(128)) ** 2
    found = ColouredNoise(window, 128, np.ones(1)).covariance(rows, power)
    np.testing.assert_allclose(found, rows * window @ expected @ (rows * window).T, atol=1e-12)


def test_white_noise_has_a_flat_spectrum():
    noise = ColouredNoise(np.ones(20_000), 20_000, np.ones(501))
    power = noise.power(3 * np.random.default_rng(0).normal(size=20_000))
    assert power[300:-300] == pytest.approx(9, rel=0.2)


def test_fitting_a_sinusoid_absorbs_all_the_noise_at_its_frequency_and_no_other():
    angle = 2 * np.pi * 5 * np.arange(64) / 64
    partials = np.array([np.cos(angle), np.sin(angle)])
    absorbed = ColouredNoise(np.ones(64), 64, np.ones(1)).absorbed(
        partials, np.linalg.pinv(partials.T)
    )
    assert absorbed == pytest.approx(np.eye(33)[5])
