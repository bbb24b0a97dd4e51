import numpy as np
import pytest
from numpy.testing import assert_allclose

import waveinv as wi

LAWS = [
    wi.AttenuationLaw(),
    wi.AttenuationLaw("power", exponent=0.3),
    wi.AttenuationLaw("power", exponent=-0.2),
    wi.AttenuationLaw("band", times_s=(0.01, 300)),
    wi.AttenuationLaw("relaxations", times_s=(0.1, 5, 80), weights=(1, 2, 0.5)),
]
OMEGA, REFERENCE = np.array([0.02, 0.3, 7.0]), 2.0


def kramers_kronig(imaginary, omega):
    """Re M(ω), but for a constant: −(1/π) PV∫ Im M(ωe^u)·coth u du, with its tails cancelled."""
    u = np.arange(-60, 60, 0.05) + 0.025
    kernel = 1 / np.tanh(u) - np.tanh(u + np.log(omega)[:, None])
    return -0.05 / np.pi * np.sum(imaginary(omega[:, None] * np.exp(u)) * kernel, axis=-1)


@pytest.mark.parametrize("law", LAWS)
def test_each_law_obeys_kramers_kronig(law):
    def modulus(omega):
        with np.errstate(invalid="ignore"):
            return law.velocity_factor(omega, REFERENCE, 0.02).value ** 2

    x = law.first_order(OMEGA, REFERENCE)[0]
    expected = kramers_kronig(lambda omega: law.first_order(omega, REFERENCE)[1], OMEGA)
    assert_allclose(np.diff(x), np.diff(expected), rtol=1e-4)
    if law.kind != "power":
        expected = kramers_kronig(lambda omega: modulus(omega).imag, OMEGA)
        assert_allclose(np.diff(modulus(OMEGA).real), np.diff(expected), rtol=1e-4)


@pytest.mark.parametrize("law", LAWS)
def test_speed_and_q_are_as_given_at_the_reference(law):
    factor = law.velocity_factor(REFERENCE, REFERENCE, 0.2).value
    assert_allclose([(1 / factor).real, np.tan(2 * np.angle(factor))], [1, 0.2])
    assert_allclose(law.first_order(REFERENCE, REFERENCE), [0, 1], atol=1e-15)


@pytest.mark.parametrize("law", LAWS)
def test_the_exact_modulus_tends_to_the_first_order_one(law):
    x, y = law.first_order(OMEGA, REFERENCE)
    modulus = law.velocity_factor(OMEGA, REFERENCE, 1e-7).value ** 2
    assert_allclose((modulus - 1) / 1e-7, x + 1j * y, rtol=1e-5)


def test_constant_and_power_laws_have_their_textbook_forms():
    x, y = LAWS[0].first_order(OMEGA, REFERENCE)
    assert_allclose([x, y], [2 / np.pi * np.log(OMEGA / REFERENCE), np.ones(3)])
    assert_allclose(LAWS[1].first_order(OMEGA, REFERENCE)[1], (REFERENCE / OMEGA) ** 0.3)


def test_a_law_is_hashable_however_it_is_given():
    assert {wi.AttenuationLaw("band", times_s=[0.01, 300]), LAWS[3]} == {LAWS[3]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kind": "powr"}, "did you mean 'power'"),
        ({"exponent": 0.2}, "takes no exponent"),
        ({"kind": "power", "exponent": 1}, "between -1 and 1"),
        ({"kind": "band", "times_s": (3, 1)}, "shortest, longest"),
        ({"kind": "relaxations", "times_s": (1, -1)}, "positive"),
        ({"kind": "relaxations", "times_s": (1, 2), "weights": (1,)}, "for each"),
    ],
)
def test_a_bad_law_is_refused(settings, message):
    with pytest.raises(wi.InputError, match=message):
        wi.AttenuationLaw(**settings)
