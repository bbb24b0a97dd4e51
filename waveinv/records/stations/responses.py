"""Instrument responses as gains from ground displacement in metres, with s = +iω as in NumPy."""

from __future__ import annotations

import copy
import re
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from waveinv._arrays import Complexes, Floats
from waveinv.records.stations.epochs import Evaluator, UnusableError

if TYPE_CHECKING:
    from obspy.core.inventory import Response

_METRES = {"M": 1.0, "CM": 1e-2, "MM": 1e-3, "UM": 1e-6, "NM": 1e-9}
_TIME_DERIVATIVES = {"": 0, "/S": 1, "/S2": 2, "/S**2": 2, "/S^2": 2, "/S/S": 2}
_TABLE_SIZE = 512
# A broadband sensor is still flat in velocity at 5 s; the long-period ones have long since fallen.
_PROBE_HZ = 0.2
_LEAST_GAIN_AT_PROBE = 0.25
# Deconvolution may raise the noise at one end of the band by at most this factor over the other.
_WIDEST_GAIN_RATIO = 20.0


@dataclass(frozen=True, eq=False)
class TabulatedGain:
    """A response interpolated in log gain against log frequency, and held beyond the table."""

    f_hz: Floats
    log_gain: Complexes

    def __call__(self, f_hz: Floats) -> Complexes:
        inside = np.clip(np.abs(f_hz), self.f_hz[0], self.f_hz[-1])
        gain = np.exp(np.interp(np.log(inside), np.log(self.f_hz), self.log_gain))
        return np.where(np.asarray(f_hz) < 0, gain.conj(), gain)


@dataclass(frozen=True)
class Calibration:
    """A channel's response over the band, and whether it is too narrow to be deconvolved."""

    gain: TabulatedGain
    narrow: bool
    notes: tuple[str, ...]


@dataclass(frozen=True)
class PolesZeros:
    """constant · Π(s − zero) / Π(s − pole), with roots in rad/s, for an input in `units`."""

    zeros: tuple[complex, ...]
    poles: tuple[complex, ...]
    constant: float
    units: str = "M"
    notes: tuple[str, ...] = ()

    def __call__(self, f_hz: Floats) -> tuple[Complexes, tuple[str, ...]]:
        for roots in (self.zeros, self.poles):
            if not all(np.isclose(np.conj(root), roots, rtol=1e-3).any() for root in roots):
                raise UnusableError(
                    "its response has a complex pole or zero without the conjugate; "
                    "give a station file with the whole response"
                )
        s = 2j * np.pi * f_hz[:, None]
        ratio = np.prod(s - np.array(self.zeros), axis=1) / np.prod(
            s - np.array(self.poles), axis=1
        )
        return self.constant * ratio * _from_displacement(self.units, f_hz), self.notes


def calibrate(
    response: Evaluator, edges_mhz: tuple[float, float], band_mhz: tuple[float, float], dt_s: float
) -> Calibration:
    """Evaluate, in one call, the response of a channel sampled every `dt_s`."""
    f_hz = np.geomspace(*edges_mhz, _TABLE_SIZE) / 1000
    gain, notes = response(np.append(f_hz, _PROBE_HZ))
    gain, probe = gain[:-1], abs(gain[-1]) / _PROBE_HZ
    if not (np.isfinite(gain).all() and gain.all()):
        raise UnusableError("its response is zero or not finite in the band; mend the station file")
    table = TabulatedGain(f_hz, np.log(np.abs(gain)) + 1j * np.unwrap(np.angle(gain)))
    passed_hz = np.geomspace(*band_mhz) / 1000
    velocity = np.abs(table(passed_hz)) / passed_hz
    uneven = velocity.max() > _WIDEST_GAIN_RATIO * velocity.min()
    peaked = dt_s * _PROBE_HZ < 0.25 and probe < _LEAST_GAIN_AT_PROBE * velocity.max()
    return Calibration(table, bool(uneven or peaked), notes)


def evaluate_stages(response: Response, f_hz: Floats) -> tuple[Complexes, tuple[str, ...]]:
    """Evaluate an ObsPy response, which is left unchanged, with all its stages."""
    if not response.response_stages:
        raise UnusableError(
            "its response has no stages; get the station file at the level 'response'"
        )
    response = copy.copy(response)
    response.response_stages = [copy.copy(stage) for stage in response.response_stages]
    first, overall = response.response_stages[0], response.instrument_sensitivity
    conversion = _from_displacement(first.input_units or (overall and overall.input_units), f_hz)
    first.input_units = "M"  # ObsPy scales some prefixed units and not others.
    notes = tuple(_mend_gain(stage) for stage in response.response_stages if stage.stage_gain == 0)
    if overall is not None and not overall.value:
        response.instrument_sensitivity = None
    try:
        with warnings.catch_warnings(action="ignore"):
            gain = response.get_evalresp_response_for_frequencies(
                f_hz, output="DISP", hide_sensitivity_mismatch_warning=True
            )
    except Exception as error:  # evalresp's faults arrive as many types, Exception included.
        raise UnusableError(
            f"its response cannot be evaluated ({error}); mend the station file"
        ) from None
    return gain * conversion, notes


def _mend_gain(stage: Any) -> str:
    """Give unit gain to a digital stage that has no filter, and so passes its counts on."""
    units = f"{stage.input_units} {stage.output_units}".upper()
    terms = ("coefficients", "numerator", "denominator", "poles", "zeros")
    fault = f"zero stage gain in stage {stage.stage_sequence_number}"
    if units.count("COUNT") != 2 or any(getattr(stage, name, None) for name in terms):
        raise UnusableError(f"its response has a {fault}; put the true gain in the station file")
    stage.stage_gain = 1.0
    return f"{fault} taken as 1, as that stage only passes counts on"


def _from_displacement(units: str | None, f_hz: Floats) -> Complexes:
    """Return the gain from displacement in metres to ground motion in `units`."""
    plain = re.sub(r"[() ]", "", str(units).upper()).replace("SEC", "S")
    length, slash, rest = plain.partition("/")
    if length not in _METRES or slash + rest not in _TIME_DERIVATIVES:
        raise UnusableError(
            f"its response takes {units}, which is not ground motion; use a seismometer's channel"
        )
    s = 2j * np.pi * f_hz.astype(np.complex128)
    return s ** _TIME_DERIVATIVES[slash + rest] / _METRES[length]
