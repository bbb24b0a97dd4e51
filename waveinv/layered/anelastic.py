"""Exact modes of layers with complex velocities (Lee's equations 5.3 to 5.11).

Motion goes as exp(i(ωt − kx)) with k = ω/c − iγ. Each root starts as that of the elastic model with
the same body-wave speeds at its frequency, whose modes can be counted, and is followed while the
loss is turned on.
"""

from dataclasses import dataclass, replace

import numpy as np

from waveinv._arrays import Bools, Complexes, Floats, Ints
from waveinv._core.layered import Cases
from waveinv.earth.attenuation import VelocityFactor
from waveinv.layered.problem import (
    LOSS_P,
    LOSS_S,
    PROPERTIES,
    VP,
    VS,
    Request,
    Solution,
    Stacks,
    find_wavenumbers,
)

_SPEEDS, _LOSSES = slice(VP, VS + 1), slice(LOSS_P, LOSS_S + 1)

#: A root that is not followed surely in one number of steps is tried with the next.
_STEP_COUNTS = (1, 4, 16, 128)
_NEWTON_STEPS, _NEWTON_TOLERANCE = 12, 1e-11

#: The relative step in frequency across which partials of group velocity are differenced.
_FREQUENCY_STEP = 2e-5


@dataclass(frozen=True)
class Media:
    """The layers of each case at its own frequency, as [case, property, layer]."""

    stacks: Stacks
    wave: str
    omega: Floats
    reference: Floats
    factor: VelocityFactor

    @classmethod
    def at(cls, stacks: Stacks, wave: str, model: Ints, omega: Floats) -> "Media":
        values = stacks.values[model]
        factor = stacks.law.velocity_factor(
            omega[:, None, None], stacks.omega_reference, values[:, _LOSSES]
        )
        return cls(stacks, wave, omega, values, factor)

    def only(self, chosen: Bools) -> "Media":
        factor = VelocityFactor(*(part[chosen] for part in self.factor))
        return Media(self.stacks, self.wave, self.omega[chosen], self.reference[chosen], factor)

    def values(self, share: float) -> Complexes:
        """With that share of the imaginary part of each slowness; real if there is none."""
        slowness = 1 / self.factor.value
        values = self.reference.astype(np.complex128)
        values[:, _SPEEDS] /= slowness.real + 1j * share * slowness.imag
        return values if share else values.real

    def cases(self, values: Complexes) -> Cases:
        return self.stacks.cases(self.wave, values, np.arange(len(self.omega)), self.omega)

    def unstable(self) -> Bools:
        """The cases in which dispersion has taken a bulk or shear modulus to zero."""
        with np.errstate(invalid="ignore"):
            values = self.values(0)
        return ~(values[:, VS] < np.sqrt(0.75) * values[:, VP]).all(axis=1)


def _analyse(cases: Cases, wavenumber: Complexes, *wanted: str) -> list[Complexes]:
    found = cases.analyse(wavenumber.astype(np.complex128), wanted)
    return [found[name][0] + 1j * found[name][1] for name in wanted]


def _polish(cases: Cases, guess: Complexes) -> Complexes:
    """Newton's method; NaN where it does not settle."""
    roots, active = np.full_like(guess, np.nan), guess
    for _ in range(_NEWTON_STEPS):
        (step,) = _analyse(cases, active, "correction")
        active = active + step
        settled = np.abs(step) < _NEWTON_TOLERANCE * np.abs(active)
        roots[settled] = active[settled]
        active[settled | ~(np.abs(active - guess) < np.abs(guess) / 2)] = np.nan
        if np.isnan(active).all():
            break
    return roots


def _follow(media: Media, wavenumber: Complexes, gap: Floats, steps: int) -> Complexes:
    """Follow each root from the elastic to the anelastic model by predictor–corrector steps.

    NaN where a correction is large compared with the step or with the distance to the next root.
    """
    values = media.values(0)
    cases = media.cases(values)
    for step in range(1, steps + 1):
        (partials,) = _analyse(cases, wavenumber, "partials")
        before, values = values, media.values(step / steps)
        change = np.einsum("pmcl,cpl->mc", partials[_SPEEDS], (values - before)[:, _SPEEDS])
        shift = -change * wavenumber**2 / media.omega
        guess, cases = wavenumber + shift, media.cases(values)
        wavenumber = _polish(cases, guess)
        allowed = 0.2 * np.minimum(np.abs(shift), gap) + 1e-9 * np.abs(guess)
        wavenumber[np.abs(wavenumber - guess) > allowed] = np.nan
    return wavenumber


def _complex_roots(media: Media, n: Ints) -> tuple[Complexes, Bools, Bools]:
    """The roots, the cases that failed, and the real roots that were lost on the way."""
    around = np.concatenate((n, np.abs(n - 1), n + 1))
    real, failed = find_wavenumbers(media.cases(media.values(0)), around)
    start, slower, faster = np.split(real, 3)
    gap = np.fmin(np.fmin(np.abs(slower - start), np.abs(start - faster)), np.inf)
    roots = np.full(start.shape, np.nan, dtype=np.complex128)
    for steps in _STEP_COUNTS:
        missing = np.isfinite(start) & np.isnan(roots)
        chosen = np.count_nonzero(missing, axis=0) > 0
        if not np.any(chosen):
            break
        # Modes of separate channels can lie closer than any step resolves, and need not be.
        room = gap if steps < _STEP_COUNTS[-1] else np.full_like(gap, np.inf)
        begin = np.where(missing, start, np.nan)[:, chosen]
        followed = _follow(media.only(chosen), begin, room[:, chosen], steps)
        roots[:, chosen] = np.where(missing[:, chosen], followed, roots[:, chosen])
    return roots, failed, np.isfinite(start) & np.isnan(roots)


def _derivatives(media: Media, wavenumber: Complexes) -> tuple[Complexes, Complexes, Complexes]:
    """∂k/∂p as [property, mode, case, layer] for the real properties, dk/dω, and ellipticity."""
    values = media.values(1)
    partials, group, ellipticity = _analyse(
        media.cases(values), wavenumber, "partials", "group", "ellipticity"
    )
    partials *= (-(wavenumber**2) / media.omega)[..., None]
    factor, per_log_omega, per_q, speeds = (
        part.transpose(1, 0, 2)[:, None] for part in (*media.factor, values[:, _SPEEDS])
    )
    per_log_speed = partials[_SPEEDS] * speeds
    with np.errstate(invalid="ignore"):
        slowness = 1 / group + (per_log_speed * per_log_omega).sum(axis=(0, 3)) / media.omega
    partials[_SPEEDS] *= factor
    return np.concatenate((partials, per_log_speed * per_q)), slowness, ellipticity


def _slowness_partials(media: Media, wavenumber: Complexes, slowness: Complexes) -> Floats:
    """∂(1/U)/∂p, as the slope in frequency of the analytic ∂k/∂p."""
    step, sides = _FREQUENCY_STEP * media.omega, []
    own = replace(media.stacks, values=media.reference)
    for shift in (-step, step):
        near = Media.at(own, media.wave, np.arange(len(step)), media.omega + shift)
        roots = _polish(near.cases(near.values(1)), wavenumber + shift * slowness)
        sides.append(_derivatives(near, roots)[0].real)
    return (sides[1] - sides[0]) / (2 * step[:, None])


def stable_media(stacks: Stacks, request: Request) -> tuple[Media, Bools]:
    """The media of all cases. Those that are unstable are marked, and left undispersed."""
    media = Media.at(stacks, request.wave, *stacks.each_case(request))
    unstable = media.unstable()
    media.factor.value[unstable] = 1
    return media, unstable


def solve_anelastic(stacks: Stacks, request: Request) -> Solution:
    """c = ω/Re k, γ = −Im k and U = 1/Re(dk/dω), with the moduli's dispersion in all three."""
    media, unstable = stable_media(stacks, request)
    wavenumber, failed, lost = _complex_roots(media, request.n)
    wavenumber[:, unstable] = np.nan
    solution = Solution(media.omega, failed | unstable, media.omega / wavenumber.real, lost=lost)
    if not request.group:
        return solution
    partials, slowness, ellipticity = _derivatives(media, wavenumber)
    solution.group, solution.ellipticity = 1 / slowness.real, ellipticity.real
    solution.gamma = 0 * wavenumber.real - wavenumber.imag
    if request.partials:
        phase = -(solution.phase / wavenumber.real)[..., None] * partials.real
        group = -(solution.group**2)[..., None] * _slowness_partials(media, wavenumber, slowness)
        solution.phase_partials = dict(zip(PROPERTIES, phase, strict=True))
        solution.group_partials = dict(zip(PROPERTIES, group, strict=True))
        solution.gamma_partials = dict(zip(PROPERTIES, -partials.imag, strict=True))
    return solution
