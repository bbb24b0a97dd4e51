"""Phase velocity on the paths of a set of noise correlations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from waveinv._arrays import Floats
from waveinv.measuring.bessel_fit import MeanCurve, PhaseFit, fit_phase
from waveinv.measuring.cycles import Stretch, count_cycles, initial_phase_deg, stretches
from waveinv.measuring.group_velocity import PathCurve, first_reasons
from waveinv.measuring.job import Filter
from waveinv.measuring.reference import ReferenceCurve

#: An uneven field of sources shifts the phase by about so many radians, which no record shows.
_SOURCE_PHASE = 0.04
#: Errors are widened by this, since stray waves are far from Gaussian.
_TAILS = 1.25
#: Distances on an ellipsoid and on a sphere differ by about this fraction.
_LEAST_ERROR = 0.001
#: Phase must have been found within this step of ln T from a period. A curve that ends within the
#: second is still a check on it.
_REACH, _HOLE = 0.06, 0.5
#: The mean curve needs so many paths with errors below this, and they spread by at least this.
_FEWEST_PATHS, _USEFUL_ERROR, _LEAST_SPREAD = 8, 0.02, 0.005
#: A path leans to the mean's shape if that moves it by under so many errors, in this share of its
#: band.
_MOST_BENT, _AGREEING = 3.0, 0.7

_SHIFTED = {
    -90: 'they are Green\'s functions; set content = "green" in [[records]]',
    180: "their sign is reversed; turn it over",
    90: 'they are derivatives of the wrong sign, or content = "green" is set for correlations',
}


def add_phase_velocity(
    paths: Sequence[PathCurve],
    components: Sequence[str],
    settings: Filter,
    model: ReferenceCurve | None,
) -> list[PathCurve]:
    """The paths, which are of one kind of wave, with their phase velocities."""
    like = [pair[0] == pair[1] for pair in components]
    parts = [part for n, path in enumerate(paths) if like[n] for part in stretches(n, path)]
    if shift := initial_phase_deg(parts, paths[0].wave):
        reason = (
            f"the paths agree only if all phases are turned by {shift}°, as if {_SHIFTED[shift]}"
        )
        return [_without(path, reason) for path in paths]
    settled: list[list[tuple[Stretch, float]]] = [[] for _ in paths]
    for part, cycles in zip(parts, count_cycles(parts, paths[0].wave, model), strict=True):
        if cycles is not None:
            settled[part.path].append((part, cycles))
    horizontal = [pair != "ZZ" for pair in components]
    fits = [
        _fits(path, settled[number], settings, horizontal=horizontal[number])
        for number, path in enumerate(paths)
    ]
    if mean := _mean_curve(fits):
        fits = [
            _like_the_rest(path, fits[number], mean, settings, horizontal=horizontal[number])
            for number, path in enumerate(paths)
        ]
    found, with_ridge = [], {part.path for part in parts}
    for number, (path, pair) in enumerate(zip(paths, components, strict=True)):
        if not like[number]:
            found.append(
                _without(path, f"the sign of {pair} differs between programs; use ZZ or RR")
            )
        elif number not in with_ridge:
            found.append(_without(path, "the ridge is nowhere clear enough to give a phase"))
        elif not settled[number]:
            cure = "add shorter paths, or give a model"
            found.append(_without(path, f"the count of whole cycles is in doubt; {cure}"))
        else:
            found.append(_measured(path, fits[number], settings))
    return found


def _without(path: PathCurve, reason: str) -> PathCurve:
    return replace(path, phase_reasons=(reason,) * len(path.period_s))


def _fits(
    path: PathCurve,
    starts: list[tuple[Stretch, float]],
    settings: Filter,
    *,
    horizontal: bool,
) -> list[PhaseFit]:
    """Grow a curve from the longest stretch, and then from any that it did not reach."""
    ridge, fits = path.ridge, list[PhaseFit]()
    clear = ~(ridge.peaks.snr < settings.min_snr) & ~ridge.rivalled
    for start, cycles in sorted(starts, key=lambda each: -len(each[0].f_hz)):
        if np.isfinite(_values(fits, start.f_hz)[0]).mean() > 0.5:
            continue
        fit = fit_phase(path, start, cycles, clear, None, horizontal=horizontal)
        if fit and (not fits or _continues(fits[0], fit, path.distance_km)):
            fits.append(fit)
    return fits


def _continues(first: PhaseFit, other: PhaseFit, distance_km: float) -> bool:
    """Whether the first curve, carried on, comes nearer to the other than to its next cycle."""
    f_hz = other.found_hz[np.abs(np.log(other.found_hz / np.median(first.found_hz))).argmin()]
    own, found = (np.interp(f_hz, each.f_hz, each.slowness_s_km) for each in (first, other))
    error = np.interp(f_hz, first.f_hz, first.error) * own
    return bool(abs(own - found) < max(0.5 / (f_hz * distance_km), 3 * error))


def _values(fits: Sequence[PhaseFit], f_hz: Floats) -> tuple[Floats, Floats]:
    """Slowness and its relative error, from the first fit that reaches each frequency."""
    slowness, error = np.full((2, len(f_hz)), np.nan)
    for fit in reversed(fits):
        near = np.abs(np.log(f_hz[:, None] / fit.found_hz)).min(axis=1) < _REACH
        slowness[near] = np.interp(f_hz[near], fit.f_hz, fit.slowness_s_km)
        error[near] = np.interp(f_hz[near], fit.f_hz, fit.error)
    for fit in fits if len(fits) > 1 else ():  # curves from two sides of a hole should meet
        near = np.abs(np.log(f_hz[:, None] / fit.found_hz)).min(axis=1) < _HOLE
        apart = np.abs(np.interp(f_hz, fit.f_hz, fit.slowness_s_km) / slowness - 1)
        allowed = np.hypot(error, np.interp(f_hz, fit.f_hz, fit.error))
        error = np.where(near, np.hypot(error, np.maximum(apart - allowed, 0) / 2), error)
    return slowness, error


def _mean_curve(fits: Sequence[Sequence[PhaseFit]]) -> MeanCurve | None:
    """Where enough paths have values. Slopes are averaged, so that paths may come and go."""
    if sum(map(bool, fits)) < _FEWEST_PATHS:
        return None
    found_hz = np.concatenate([fit.found_hz for own in fits for fit in own])
    f_hz = np.exp(np.arange(np.log(found_hz.min()), np.log(found_hz.max()), _REACH))
    slowness, error = np.array([_values(own, f_hz) for own in fits]).swapaxes(0, 1)
    level = np.log(np.where(error < _USEFUL_ERROR, slowness, np.nan))
    enough = np.flatnonzero(np.isfinite(np.diff(level)).sum(axis=0) >= _FEWEST_PATHS)
    if len(enough) < 4:
        return None
    steps = np.arange(enough[0], enough[-1] + 1)
    slope = np.interp(steps, enough, np.nanmedian(np.diff(level)[:, enough], axis=0))
    level, shape = level[:, steps], np.cumsum(slope) - slope
    shape += np.nanmedian(level - shape)
    spread = 1.48 * np.nanmedian(np.abs(level - shape)[:, enough - enough[0]], axis=0)
    spread = np.maximum(np.interp(steps, enough, spread), _LEAST_SPREAD)
    return MeanCurve(f_hz[steps], np.exp(shape), spread)


def _like_the_rest(
    path: PathCurve, alone: list[PhaseFit], mean: MeanCurve, settings: Filter, *, horizontal: bool
) -> list[PhaseFit]:
    """Fit again from the mean's shape, unless that bends the curve more than its data allow.

    Where a ridge might be an overtone, the other paths vouch for a velocity that is like theirs.
    """
    ridge, (own, error) = path.ridge, _values(alone, mean.f_hz)
    if not (known := np.isfinite(own)).any():
        return alone
    start = mean.stretch(path.distance_km, own, error)
    clear = ~(ridge.peaks.snr < settings.min_snr)
    if not (fit := fit_phase(path, start, 0, clear, mean, horizontal=horizontal)):
        return alone
    usual, spread = mean.at(fit.found_hz)
    typical = np.abs(_values([fit], fit.found_hz)[0] / usual - 1) < _MOST_BENT * spread
    rivalled = np.interp(1 / fit.found_hz, ridge.period_s, 1.0 * ridge.rivalled) > 0
    if not (kept := typical | ~rivalled).any():
        return alone
    fit = replace(fit, found_hz=fit.found_hz[kept])
    bent = np.abs(_values([fit], mean.f_hz)[0] / own - 1) / np.maximum(error, _LEAST_ERROR)
    return [fit] if np.mean(bent[known] < _MOST_BENT) > _AGREEING else alone


def _measured(path: PathCurve, fits: Sequence[PhaseFit], settings: Filter) -> PathCurve:
    f_hz = 1 / path.period_s
    slowness, error = _values(fits, f_hz)
    kr = 2 * np.pi * f_hz * path.distance_km * slowness
    error = np.sqrt((_TAILS * error) ** 2 + (_SOURCE_PHASE / kr) ** 2 + _LEAST_ERROR**2)
    least = settings.min_wavelengths / 2
    reasons = first_reasons(
        {
            "the phase cannot be followed to this period": np.isnan(slowness),
            f"the path is under half of filter.min_wavelengths = {2 * least:g}": (
                kr < 2 * np.pi * least
            ),
            f"its error is over filter.max_phase_error = {settings.max_phase_error:g}": (
                error > settings.max_phase_error
            ),
        }
    )
    phase_km_s = np.where(np.array(reasons) == "", 1 / slowness, np.nan)
    return replace(
        path, phase_km_s=phase_km_s, phase_error_km_s=phase_km_s * error, phase_reasons=reasons
    )
