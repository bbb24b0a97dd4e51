"""The value that a layered model gives each observation, and its partial derivatives."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from waveinv._arrays import Bools, Floats, Ints
from waveinv._checks import check_range
from waveinv.curves.unknowns import Unknowns
from waveinv.earth.layers import LayeredModel
from waveinv.errors import WaveinvError
from waveinv.layered.curves import dispersion
from waveinv.layered.problem import PERIOD_RANGE_S, PROPERTIES
from waveinv.observations.data import KINDS, Observations


@dataclass(frozen=True, eq=False)
class Prediction:
    """`value` is NaN where a mode is not trapped. `partials` are [observation, unknown].

    `notes` are the warnings of the forward problem, which matter only for the final model.
    """

    x: Floats
    model: LayeredModel
    anelasticity: str
    value: Floats
    partials: Floats
    notes: tuple[str, ...]

    @property
    def exists(self) -> Bools:
        return np.isfinite(self.value) & np.isfinite(self.partials).all(axis=1)


@dataclass(frozen=True, eq=False)
class Problem:
    """Observations, every one with an error, and the unknowns that are to explain them."""

    data: Observations
    unknowns: Unknowns

    @cached_property
    def is_gamma(self) -> Bools:
        return self.data.where(kind="gamma")

    @cached_property
    def _branches(self) -> list[tuple[str, int, Floats, dict[str, tuple[Ints, Ints]]]]:
        """Each wave and mode, its distinct periods, and by kind its rows and their periods."""
        branches, kind = [], np.array(self.data.kind)
        for wave, mode in dict.fromkeys(zip(self.data.wave, self.data.mode.tolist(), strict=True)):
            rows = np.flatnonzero(self.data.where(wave, mode=mode))
            periods, place = np.unique(self.data.period_s[rows], return_inverse=True)
            kinds = {k: (rows[own], place[own]) for k in KINDS if (own := kind[rows] == k).any()}
            branches.append((wave, mode, periods, kinds))
        return branches

    def predict(self, x: Floats, anelasticity: str) -> Prediction:
        model = self.unknowns.model(x)
        chain = dict(zip(PROPERTIES, self.unknowns.chain(model), strict=True))
        moved = [name for name in PROPERTIES if chain[name].any()]
        value, partials = np.empty(len(self.data)), np.zeros((len(self.data), len(x)))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            for wave, mode, periods, kinds in self._branches:
                curves = dispersion(
                    model, wave, periods_s=periods, n=mode, anelasticity=anelasticity, partials=True
                )
                values = (curves.phase_km_s, curves.group_km_s, curves.gamma_per_km)
                for kind, (rows, place) in kinds.items():
                    value[rows] = np.asarray(values[KINDS.index(kind)])[0, place]
                    own = getattr(curves.partials, kind)
                    for name in (name for name in moved if name in own):
                        partials[rows] += (own[name][0] @ chain[name])[place]
        notes = tuple(dict.fromkeys(str(each.message) for each in caught))
        return Prediction(x, model, anelasticity, value, partials, notes)

    def attempt(self, x: Floats, anelasticity: str) -> Prediction | None:
        """None if x makes no sound model, as too long a step may."""
        try:
            return self.predict(x, anelasticity)
        except WaveinvError:
            return None

    def linearised(self, at: Prediction, rows: Bools) -> tuple[Floats, Floats]:
        """The partials and the residuals of some rows, in units of their errors."""
        error = self.data.error[rows]
        return at.partials[rows] / error[:, None], (self.data.value - at.value)[rows] / error


def at_period(model: LayeredModel, period_s: float) -> LayeredModel:
    """The same anelastic medium, with the velocities and Q that it has at another period."""
    check_range("period_s", period_s, *PERIOD_RANGE_S)
    omega, reference = 2 * np.pi / period_s, 2 * np.pi / model.reference_period_s
    columns = {}
    for speed, loss in (("vp_km_s", "inverse_qp"), ("vs_km_s", "inverse_qs")):
        factor = model.attenuation.velocity_factor(omega, reference, getattr(model, loss)).value
        columns[speed] = getattr(model, speed) / (1 / factor).real
        columns[loss] = np.tan(2 * np.angle(factor))
    return replace(model, reference_period_s=period_s, **columns)
