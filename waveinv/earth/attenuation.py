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
    """How 1/Q depends on frequency, and with it, by causality, every modulus.

    The law gives only the shape. A model gives the size, at its reference period.

    Parameters
    ----------
    kind : {"constant", "power", "band", "relaxations"}, default "constant"
        Q is the same at all frequencies; or Q ∝ ω^`exponent`; or there is an absorption band, flat
        between two relaxation times; or a sum of standard linear solids.
    exponent : float, optional
        For "power" only: between −1 and 1, and not 0.
    times_s : sequence of float, optional
        Relaxation times: the shortest and longest of a "band", or one for each of the
        "relaxations". A relaxation of time τ absorbs most at the period 2πτ.
    weights : sequence of float, optional
        For "relaxations" only: their relative strengths, which are equal by default.

    Examples
    --------
    If Q ∝ ω^0.15, then 1/Q at 100 s is twice that at 1 s.

    >>> from math import tau
    >>> import waveinv as wi
    >>> law = wi.AttenuationLaw("power", exponent=0.15)
    >>> x, y = law.first_order(tau / 100, tau / 1)
    >>> print(f"{y:.3f}")
    1.995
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
        """The complex change of a modulus for unit 1/Q, and its slope in frequency.

        Parameters
        ----------
        omega : array_like
            Angular frequencies in rad/s.
        omega_reference : float
            The reference frequency in rad/s.

        Returns
        -------
        value : ndarray of complex
            F = x + iy, with x and y as in `first_order`. It is i at the reference.
        slope : ndarray of complex
            dF / d ln ω.

        Examples
        --------
        For constant Q the slope is 2/π.

        >>> import waveinv as wi
        >>> value, slope = wi.AttenuationLaw().response(0.1, 1.0)
        >>> print(f"{slope.real:.4f}")
        0.6366
        """
        value, slope = self._spectrum(np.asarray(omega, dtype=np.float64))
        reference = self._spectrum(np.asarray(omega_reference, dtype=np.float64))[0]
        return (value - reference.real) / reference.imag, slope / reference.imag

    def first_order(self, omega: ArrayLike, omega_reference: float) -> tuple[Floats, Floats]:
        """Physical dispersion and attenuation, to first order in 1/Q.

        A modulus that is M₀ with 1/Q = q at the reference is M₀(1 + q·x) with 1/Q = q·y at ω.
        For constant Q, x = (2/π) ln(ω/ω₀) and y = 1.

        Parameters
        ----------
        omega : array_like
            Angular frequencies ω in rad/s.
        omega_reference : float
            The reference frequency ω₀ in rad/s.

        Returns
        -------
        x, y : ndarray
            Dimensionless, with the shape of `omega`.
        """
        value = self.response(omega, omega_reference)[0]
        return value.real, value.imag

    def velocity_factor(
        self, omega: ArrayLike, omega_reference: float, inverse_q: ArrayLike
    ) -> VelocityFactor:
        """The exact complex velocity √(M/ρ), for motion as exp(iωt), as a multiple of v₀.

        At the reference a plane wave has the phase velocity v₀, and Im M/Re M = q = tan δ. With F
        from `response`, bands and relaxations have M ∝ 1 + qF. The other laws, for which that
        would turn negative, have M ∝ exp(δF); for constant Q this is Kjartansson's model.

        Parameters
        ----------
        omega : array_like
            Angular frequencies in rad/s.
        omega_reference : float
            The reference frequency in rad/s.
        inverse_q : array_like
            q, which is 1/Q at the reference. It broadcasts with `omega`.

        Returns
        -------
        VelocityFactor
            The factor f as `value`, ∂ln f/∂ln ω as `per_log_omega` and ∂ln f/∂q as
            `per_inverse_q`. The factor is NaN where the modulus would be negative.

        Examples
        --------
        With Q = 80, waves are nearly 2 % slower at 100 s than at 1 s.

        >>> from math import tau
        >>> import waveinv as wi
        >>> factor = wi.AttenuationLaw().velocity_factor(tau / 100, tau / 1, 1 / 80)
        >>> print(f"{factor.value.real:.3f}")
        0.982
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
