"""The vectorised loops against NumPy, in every instruction set and at awkward sizes."""

import numpy as np
import pytest
from reference import DEEP, STATIONS

import waveinv as wi
from waveinv._core import branch as core
from waveinv._core import radial
from waveinv._machine import SIMD_NAMES

SIMDS = range(radial.best_simd() + 1)


def complex_noise(random, *shape):
    return random.normal(size=shape) + 1j * random.normal(size=shape)


@pytest.mark.parametrize("simd", SIMDS)
@pytest.mark.parametrize(("modes", "samples"), [(0, 5), (1, 1), (13, 327), (24, 2000)])
def test_the_sum_is_that_of_damped_cosines(simd, modes, samples):
    random = np.random.default_rng(modes)
    nu = random.uniform(1e-3, 0.7, modes) - 1j * random.uniform(0, 2e-3, modes)
    factor, amplitude = complex_noise(random, modes), random.normal(size=(modes, 4))
    waves = factor[:, None] * np.exp(-4j * nu[:, None] * np.arange(samples))
    found = core.sum_modes(nu, factor, amplitude, 4.0, samples, simd)
    np.testing.assert_allclose(found, amplitude.T @ waves.real, atol=1e-9)


@pytest.mark.parametrize("simd", SIMDS)
@pytest.mark.parametrize(("turning", "growing"), [(21, 0), (3, 4), (22, 26), (26, 26)])
def test_perturbed_spectra_are_spectra_times_exponentials(simd, turning, growing):
    random, unknowns = np.random.default_rng(turning), 26
    phase, growth = random.normal(0, 30, (11, 7, turning)), random.normal(size=(11, 7, growing))
    spectrum, shift = complex_noise(random, 9, 7), random.normal(size=unknowns)
    spectrum[2:5, 3] = 0
    exponent = np.zeros((11, 7, unknowns), dtype=complex)
    exponent.imag[..., :turning], exponent.real[..., unknowns - growing :] = phase, growth
    expected = spectrum * np.exp(exponent[:9] @ shift)

    spectra = core.PerturbedSpectra(phase, growth, unknowns, simd)
    factor, total = spectra.perturb(spectrum, shift)
    np.testing.assert_allclose(spectrum * factor, expected, rtol=1e-11)
    np.testing.assert_allclose(total, expected.sum(axis=1), rtol=1e-10)
    partials = np.einsum("fb,fbc->cf", expected, exponent[:9])
    np.testing.assert_allclose(spectra.partials(spectrum, factor), partials, rtol=1e-9)


def test_travelling_waves_are_the_same_in_every_instruction_set(monkeypatch):
    found = []
    for simd in SIMDS:
        monkeypatch.setenv("WAVEINV_SIMD", SIMD_NAMES[simd])
        options = {"method": "branch", "branches": 3, "fmax_mhz": 12, "dt_s": 10}
        found.append(np.array(wi.synthesize(wi.load_model("prem"), DEEP, STATIONS, **options)))
    np.testing.assert_allclose(found, [found[0]] * len(found), atol=1e-7 * np.abs(found).max())
