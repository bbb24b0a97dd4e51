"""Nominal responses of the long-period instruments of the WWSSN and the GDSN."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Complexes
from waveinv.errors import InputError

InstrumentName = Literal["wwssn-15-100", "wwssn-30-100", "sro", "dwwssn"]

# Seismometer period in s, its damping, and the coupling σ² at magnification 1500.
_WWSSN = {"wwssn-15-100": (15.0, 0.93, 0.050), "wwssn-30-100": (30.0, 1.5, 0.048)}
_GALVANOMETER_PERIOD_S, _GALVANOMETER_DAMPING = 100.0, 1.0
_DIGITAL_REFERENCE_PERIOD_S = 25.0


@dataclass(frozen=True)
class Instrument:
    """A long-period seismograph of the WWSSN or GDSN, whose response is its type's nominal one.

    A sudden movement of the ground up, north or east first moves the trace to positive values.
    docs/historical-records.md describes the responses.

    Parameters
    ----------
    name : {"wwssn-15-100", "wwssn-30-100", "sro", "dwwssn"}
        WWSSN records are in millimetres, and the others in counts.
    magnification : float, optional
        Needed for the WWSSN only: the ratio of trace to ground amplitude at the seismometer's
        period, 15 or 30 s.
    gain : float, optional
        Needed for SRO and DWWSSN only: counts per metre of displacement at 25 s.

    Examples
    --------
    Millimetres on the paper for each micrometre of ground motion, at 15 and 100 s:

    >>> import waveinv as wi
    >>> wwssn = wi.Instrument("wwssn-15-100", magnification=1500)
    >>> print((1e-6 * abs(wwssn.response([1 / 15, 1 / 100]))).round(2))
    [1.5  0.21]
    """

    name: InstrumentName
    magnification: float | None = None
    gain: float | None = None

    def __post_init__(self) -> None:
        if self.name not in get_args(InstrumentName):
            known = ", ".join(get_args(InstrumentName))
            raise InputError(f"instrument {self.name!r} is unknown; use one of {known}")
        wanted, unwanted, meaning = (
            ("magnification", "gain", "as written on the record, such as 1500")
            if self.name in _WWSSN
            else ("gain", "magnification", "in counts per metre at 25 s")
        )
        value = getattr(self, wanted)
        if value is None or not 0 < value < math.inf or getattr(self, unwanted) is not None:
            raise InputError(
                f"instrument {self.name}: give a positive {wanted} ({meaning}) and no {unwanted}"
            )
        if self.name in _WWSSN and self._coupling() >= 1:
            raise InputError(
                f"instrument {self.name}: magnification {value:g} is more than its coupling "
                "allows; long-period records have 375 to 6000"
            )

    def response(self, f_hz: ArrayLike) -> Complexes:
        """The complex response to ground displacement.

        Parameters
        ----------
        f_hz : array_like
            Frequencies.

        Returns
        -------
        ndarray of complex
            Millimetres or counts per metre. It multiplies a spectrum from `numpy.fft.rfft`.
        """
        if self.magnification is not None:
            size, period_s = 1000 * self.magnification, _WWSSN[self.name][0]
        else:
            size, period_s = self.gain or 0.0, _DIGITAL_REFERENCE_PERIOD_S
        return size * self._shape(f_hz) / np.abs(self._shape(1 / period_s))

    def _shape(self, f_hz: ArrayLike) -> Complexes:
        s = 2j * np.pi * np.asarray(f_hz, dtype=np.complex128)
        if self.name in _WWSSN:
            period_s, damping, _ = _WWSSN[self.name]
            return _galvanometric(s, period_s, damping, self._coupling())
        return _sro(s) if self.name == "sro" else _dwwssn(s)

    def _coupling(self) -> float:
        """One attenuator sets the current both ways, so σ grows as the magnification does."""
        return _WWSSN[self.name][2] * ((self.magnification or 0.0) / 1500) ** 2


def _galvanometric(s: Complexes, period_s: float, damping: float, coupling: float) -> Complexes:
    """Solve the coupled seismometer and galvanometer: s³ / (D_s D_g − 4σ² h_s ω_s h_g ω_g s²)."""
    seismometer = _oscillator(s, period_s, damping)
    galvanometer = _oscillator(s, _GALVANOMETER_PERIOD_S, _GALVANOMETER_DAMPING)
    rates = (2 * np.pi) ** 2 * damping / period_s * _GALVANOMETER_DAMPING / _GALVANOMETER_PERIOD_S
    return s**3 / (seismometer * galvanometer - 4 * coupling * rates * s**2)


def _sro(s: Complexes) -> Complexes:
    """The borehole sensor, the shaping filters, the 6 s notch and the 10 s anti-alias filter."""
    sensor = s**2 * _corners(s, 0.1257) / _corners(s, 48.3, 1.044, 0.7255, 0.1785, 0.0628)
    high_pass = s**3 / _corners(s, 667.0, 250.0, 22.3)
    low_pass = 1 / (_oscillator(s, 37.6, 0.80) * _oscillator(s, 20.0, 0.64) * _corners(s, 1.6))
    butterworth = _oscillator(s, 10.0, np.cos(np.pi / 8)) * _oscillator(s, 10.0, np.sin(np.pi / 8))
    return sensor * high_pass * low_pass * _oscillator(s, 6.0, 0.0) / butterworth


def _dwwssn(s: Complexes) -> Complexes:
    """The 15 s seismometer, two high-pass poles at 300 s, and low-pass poles at 23 and 10 s."""
    filters = _corners(s, 300.0) ** 2 * _corners(s, 23.0) ** 6 * _corners(s, 10.0)
    return s**5 / (_oscillator(s, 15.0, 0.88) * filters)


def _oscillator(s: Complexes, period_s: float, damping: float) -> Complexes:
    omega = 2 * np.pi / period_s
    return s**2 + 2 * damping * omega * s + omega**2


def _corners(s: Complexes, *periods_s: float) -> Complexes:
    return np.prod([s + 2 * np.pi / period_s for period_s in periods_s], axis=0)
