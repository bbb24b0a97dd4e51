"""Resolving kernels as functions of depth, and the figures of merit that come from them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.earth.parameterisation import Parameterisation
from waveinv.errors import InputError
from waveinv.waveform.study_settings import Resolve

_STEP_KM, _TARGET_STEP_KM = 2.0, 20.0


@dataclass(frozen=True, eq=False)
class Averaging:
    """How one property at each target depth is read from the parameters.

    Its estimate at a target is `at_target` @ x, which is ∫ K(z) δm(z) dz for the true change δm
    with the kernel K = at_target @ R @ dual. `dual` is the basis dual to the property's own.
    `judged` marks the targets over which a study is judged.
    """

    name: str
    target_km: Annotated[Floats, "km"]
    depth_km: Annotated[Floats, "km"]
    at_target: Annotated[Floats, "1"]
    dual: Annotated[Floats, "1/km"]
    judged: Annotated[Bools, "1"]

    @staticmethod
    def of(parameters: Parameterisation, name: str, span_km: tuple[float, float]) -> Averaging:
        segments = parameters.bases[name].segments
        top, bottom = segments[0].breaks[0], segments[-1].breaks[-1]
        depth = np.arange(top + _STEP_KM / 2, bottom, _STEP_KM)
        target = np.arange(_TARGET_STEP_KM / 2, bottom - _TARGET_STEP_KM, _TARGET_STEP_KM)
        own = parameters.columns(name)
        at_target = own * parameters.design(name, target)
        free = at_target.any(axis=1)
        dual = np.linalg.pinv(own * parameters.design(name, depth), 1e-8) / _STEP_KM
        judged = (target >= span_km[0]) & (target <= span_km[1])
        return Averaging(name, target[free], depth, at_target[free], dual, judged[free])

    def variance(self, covariance: Floats) -> Floats:
        """At each target; leading axes of the matrix are kept."""
        return np.maximum(np.sum(self.at_target @ covariance * self.at_target, axis=-1), 0)

    def kernels(self, resolution: Floats) -> Floats:
        return self.at_target @ resolution @ self.dual

    def spread_km(self, resolution: Floats, chosen: Bools | slice = slice(None)) -> Floats:
        """Backus and Gilbert's 12 ∫ (z − z₀)² K² dz / (∫ K dz)²: a boxcar's is its width.

        It is capped at ten times the depths covered, where a kernel has next to no area.
        """
        rows = self.at_target[chosen] @ resolution
        moments = [self.dual * self.depth_km**power @ self.dual.T * _STEP_KM for power in range(3)]
        plain, first, second = (np.sum(rows @ moment * rows, axis=-1) for moment in moments)
        target, area = self.target_km[chosen], rows @ self.dual.sum(axis=1) * _STEP_KM
        spread = (
            12 * (second - 2 * target * first + target**2 * plain) / np.maximum(area**2, 1e-300)
        )
        return np.where(area == 0, np.inf, spread).clip(0, 10 * self.depth_km[-1])

    def length_km(self, resolution: Floats) -> Floats:
        """The reciprocal of the mean of K(z₀, z₀) over the judged targets."""
        own = np.abs(self.depth_km - self.target_km[self.judged, None]).argmin(axis=1)
        peaks = np.sum(self.at_target[self.judged] @ resolution * self.dual[:, own].T, axis=-1)
        return 1 / np.maximum(peaks.mean(axis=-1), 1e-9)

    def width_km(self, resolution: Floats) -> Floats:
        """The span of the middle 76 % of |K|, which for a Gaussian is its width at half height."""
        widths = []
        for total in np.cumsum(np.abs(self.kernels(resolution)), axis=1):
            low, high = np.interp(total[-1] * np.array([0.12, 0.88]), total, self.depth_km)
            widths.append(high - low)
        return np.array(widths)

    def leakage(self, resolution: Floats, penalty: Floats) -> Floats:
        """The share of an estimate's expected variance that other kinds of parameter cause."""
        rows, prior = self.at_target @ resolution, np.linalg.inv(penalty)
        others = rows * ~self.dual.any(axis=1)
        return np.sum(others @ prior * others, axis=1) / np.maximum(
            np.sum(rows @ prior * rows, axis=1), 1e-300
        )


def averagings(parameters: Parameterisation, settings: Resolve) -> tuple[Averaging, ...]:
    """One for each free property, beginning with the one that the study is judged by."""
    names = [name for name, basis in parameters.bases.items() if basis.segments]
    if settings.property is not None:
        if settings.property not in names:
            raise InputError(f"resolve.property is {settings.property}, which is not free")
        names.insert(0, names.pop(names.index(settings.property)))
    found = tuple(Averaging.of(parameters, name, settings.depth_km) for name in names)
    if found and not found[0].judged.any():
        top, bottom = settings.depth_km
        raise InputError(
            f"resolve.depth_km: {names[0]} has no target from {top:g} to {bottom:g} km; targets are"
            f" {_TARGET_STEP_KM:g} km apart, wherever it is free"
        )
    return found
