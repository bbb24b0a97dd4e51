"""How Q, and with it every modulus, depends on frequency."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Complexes, Floats
from waveinv._checks import check_choice
from waveinv.errors import InputError

#: Each kind of law, and the settings that belong to it.
_SETTINGS = {
    "constant": (),
    "power": ("exponent",),
    "band": ("times_s",),
    "relaxations": ("times_s", "weights"),
}


class VelocityFactor(NamedTuple):
    """f in v(ω) = f·v₀, with ∂ln f/∂ln ω and ∂ln f/∂(1/Q)."""

    value: Complexes
    per_log_omega: Complexes
    per_inverse_q: Complexes


@dataclass(frozen=True)
class AttenuationLaw:
    """The shape of 1/Q in frequency. A model gives its size, at the model's reference period.

    - "constant": Q is the same at all frequencies.
    - "power": Q ∝ ω^`exponent`, with the exponent between −1 and 1.
    - "band": an absorption band, flat between the two relaxation times `times_s`.
    - "relaxations": standard linear solids with relaxation times `times_s` and strengths in the
      proportions `weights`, which are equal if left out.

    A relaxation of time τ absorbs most at the period 2πτ.
    """

    kind: str = "constant"
    exponent: float | None = None
    times_s: tuple[float, ...] | None = None
    weights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        check_choice("attenuation kind", self.kind, list(_SETTINGS))
        for name in ("exponent", "times_s", "weights"):
            if getattr(self, name) is not None and name not in _SETTINGS[self.kind]:
                raise InputError(f"attenuation: the {self.kind} law takes no {name}; remove it")
        for name in ("times_s", "weights"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _positive_values(name, getattr(self, name)))
        times = self.times_s or ()
        if self.kind == "power" and not 0 < abs(self.exponent or 0) < 1:
            raise InputError("attenuation: the power law needs an exponent between -1 and 1, not 0")
        if self.kind == "band" and not (len(times) == 2 and times[0] < times[1]):
            raise InputError("attenuation: the band needs times_s = [shortest, longest]")
        if self.kind == "relaxations" and not times:
            raise InputError("attenuation: relaxations need times_s, one time for each")
        if self.weights is not None and len(self.weights) != len(times):
            raise InputError("attenuation: give one of weights for each of times_s")

    def _spectrum(self, omega: Floats) -> tuple[Complexes, Complexes]:
        """The modulus's varying part, to any scale and offset, and its slope in ln ω.

        Each is analytic in iω off the negative real axis, which is what causality asks.
        """
        s = 1j * omega
        if self.kind == "constant":
            return np.log(s), np.ones_like(s)
        if self.exponent is not None:
            power = s**-self.exponent
            return -power / self.exponent, power
        z = s[..., None] * np.array(self.times_s)
        if self.kind == "band":
            return np.diff(np.log1p(z))[..., 0], np.diff(z / (1 + z))[..., 0]
        weights = np.array(self.weights or 1.0)
        return (weights * z / (1 + z)).sum(-1), (weights * z / (1 + z) ** 2).sum(-1)

    def response(self, omega: ArrayLike, omega_reference: float) -> tuple[Complexes, Complexes]:
        """F = x + iy of `first_order`, which is i at the reference, and dF/d ln ω."""
        value, slope = self._spectrum(np.asarray(omega, dtype=np.float64))
        reference = self._spectrum(np.asarray(omega_reference, dtype=np.float64))[0]
        return (value - reference.real) / reference.imag, slope / reference.imag

    def first_order(self, omega: ArrayLike, omega_reference: float) -> tuple[Floats, Floats]:
        """x and y at angular frequencies in rad/s, to first order in 1/Q.

        A modulus that is M₀ with 1/Q = q at the reference is M₀(1 + q·x) with 1/Q = q·y at ω.
        For constant Q, x = (2/π) ln(ω/ω₀) and y = 1.
        """
        value = self.response(omega, omega_reference)[0]
        return value.real, value.imag

    def velocity_factor(
        self, omega: ArrayLike, omega_reference: float, inverse_q: ArrayLike
    ) -> VelocityFactor:
        """The exact complex velocity √(M/ρ), for motion as exp(iωt), as a multiple of v₀.

        At the reference a plane wave has the phase velocity v₀, and Im M/Re M = q = tan δ. Bands
        and relaxations have M ∝ 1 + qF. The other laws, for which that would turn negative, have
        M ∝ exp(δF); for constant Q this is Kjartansson's model. NaN marks a negative modulus.
        """
        value, slope = self.response(omega, omega_reference)
        q = np.asarray(inverse_q, dtype=np.float64)
        angle, angle_per_q = np.arctan(q), 1 / (1 + q * q)
        scale, scale_per_q = np.cos(angle / 2), -np.tan(angle / 2) * angle_per_q / 2
        if self.times_s is None:
            factor = scale * np.exp(angle * value / 2)
            return VelocityFactor(factor, angle * slope / 2, scale_per_q + angle_per_q * value / 2)
        modulus = 1 + q * value
        factor = np.where(modulus.real > 0, scale * np.sqrt(np.cos(angle) * modulus), np.nan)
        per_q = scale_per_q + (value / modulus - q * angle_per_q) / 2
        return VelocityFactor(factor, q * slope / modulus / 2, per_q)


def _positive_values(name: str, values: ArrayLike) -> tuple[float, ...]:
    array = np.atleast_1d(np.asarray(values, dtype=np.float64))
    if array.ndim != 1 or not np.all((array > 0) & (array < np.inf)):
        raise InputError(f"attenuation: {name} must be a list of positive numbers")
    return tuple(array.tolist())
