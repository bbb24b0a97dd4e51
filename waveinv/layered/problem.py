"""The checked input of the layered solver, and the arrays that it returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Bools, Complexes, Floats, Ints
from waveinv._checks import check_choice
from waveinv._core.layered import Cases
from waveinv._machine import simd
from waveinv.earth.attenuation import AttenuationLaw
from waveinv.errors import InputError

WAVES = ("rayleigh", "love")
ANELASTICITIES = ("noncausal", "first_order", "exact")

#: The properties of a layer in the order of `LayeredModel.columns`, as partials name them.
PROPERTIES = ("thickness", "vp", "vs", "density", "inverse_qp", "inverse_qs")
THICKNESS, VP, VS, DENSITY, LOSS_P, LOSS_S = range(len(PROPERTIES))

#: Each velocity's row, with that of its 1/Q.
SPEEDS = ((VP, LOSS_P), (VS, LOSS_S))

HIGHEST_MODE = 10_000
PERIOD_RANGE_S = (1e-5, 1e5)
_MOST_VALUES = 200_000_000

#: Derivatives by the name of the property, each as [mode, case, layer].
Derivatives = dict[str, Floats]


@dataclass(frozen=True)
class Request:
    """Modes and periods, checked and in the order given."""

    wave: str
    n: Ints
    periods_s: Floats
    anelasticity: str
    group: bool = True
    partials: bool = False


def make_request(
    wave: str,
    n: int | Iterable[int],
    periods_s: ArrayLike,
    anelasticity: str,
    *,
    group: bool,
    partials: bool = False,
) -> Request:
    wave = str(wave).lower()
    check_choice("wave", wave, WAVES)
    check_choice("anelasticity", anelasticity, ANELASTICITIES)
    if partials and not group:
        raise InputError("partials come with group velocity; leave out group=False")
    return Request(wave, _modes(n), _periods(periods_s), anelasticity, group, partials)


def _modes(n: int | Iterable[int]) -> Ints:
    if isinstance(n, range) and n.step > 0 and 0 <= n.start < n.stop <= HIGHEST_MODE + 1:
        return np.arange(n.start, n.stop, n.step)
    if type(n) is int and 0 <= n <= HIGHEST_MODE:
        return np.array([n])
    too_long = isinstance(n, range) and len(n) > HIGHEST_MODE + 1
    modes = np.array([] if too_long else list(n) if isinstance(n, Iterable) else [n])
    if (
        modes.ndim != 1
        or modes.dtype.kind not in "iu"
        or modes.min() < 0
        or modes.max() > HIGHEST_MODE
    ):
        raise InputError(f"n = {n}: give whole mode numbers from 0 (fundamental) to {HIGHEST_MODE}")
    return modes.astype(np.int64)


def _periods(periods_s: ArrayLike) -> Floats:
    try:
        periods = np.array(periods_s, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        periods = np.empty(0)
    if periods.ndim != 1 or not len(periods):
        raise InputError("periods_s: give a list of one or more periods in seconds")
    low, high = PERIOD_RANGE_S
    if np.count_nonzero(good := (periods >= low) & (periods <= high)) < len(periods):
        raise InputError(f"the period {periods[~good][0]:g} s is not from {low:g} to {high:g} s")
    return periods


def span_of(n: Ints) -> range:
    """The modes that are searched for: all from the lowest to the highest."""
    modes = n.tolist()
    return range(min(modes), max(modes) + 1)


def check_size(request: Request, depth: int, what: str) -> None:
    """Refuse a result with `depth` values for each mode and period, if it is absurdly large."""
    count = len(span_of(request.n)) * len(request.periods_s) * depth
    if count > _MOST_VALUES:
        raise InputError(
            f"modes × periods × {what} come to {count:.3g} values, and the limit is"
            f" {_MOST_VALUES:.0e}; ask for them in several calls"
        )


@dataclass(frozen=True)
class Stacks:
    """Checked models as [model, property, layer], with equally many water layers and no core."""

    values: Floats
    water: int
    law: AttenuationLaw
    reference_period_s: float
    radius_km: float | None

    @property
    def omega_reference(self) -> float:
        return 2 * np.pi / self.reference_period_s

    def each_case(self, request: Request) -> tuple[Ints, Floats]:
        """The model and the angular frequency of each case, in the order [model, period]."""
        omega, models = 2 * np.pi / request.periods_s, len(self.values)
        if models == 1:
            return np.zeros(len(omega), np.int64), omega
        return np.arange(models).repeat(len(omega)), np.tile(omega, models)

    def cases(self, wave: str, values: Complexes, model: Ints, omega: Floats) -> Cases:
        return Cases(values, self.water, wave == "rayleigh", model, omega, simd())


def find_wavenumbers(cases: Cases, n: Ints) -> tuple[Floats, Bools]:
    """The real roots of the modes `n` as [mode, case], and the cases whose search failed."""
    span = span_of(n)
    wavenumber, failed = cases.roots(span.start, len(span))
    if np.count_nonzero(failed):
        wavenumber[:, failed] = np.nan
    if n.tolist() == list(span):
        return wavenumber, failed
    return wavenumber.take(n - span.start, axis=0), failed


@dataclass
class Solution:
    """Arrays are [mode, case]; the last three are None if only phase velocity was asked for.

    `failed` marks cases with no answer, and `lost` real modes that have no complex counterpart.
    """

    omega: Floats
    failed: Bools
    phase: Floats
    group: Floats | None = None
    gamma: Floats | None = None
    ellipticity: Floats | None = None
    lost: Bools | None = None
    phase_partials: Derivatives = field(default_factory=dict)
    group_partials: Derivatives = field(default_factory=dict)
    gamma_partials: Derivatives = field(default_factory=dict)
