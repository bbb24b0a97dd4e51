"""Judging the fit: of each record, of each of its branches, and of the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Floats
from waveinv.waveform.correlation import Correlator
from waveinv.waveform.forward import Tables, Waves
from waveinv.waveform.iteration import Attempt
from waveinv.waveform.screening import sub_bands, wrong_gain
from waveinv.waveform.target import Target

#: Variance reductions: a record under the first is not fitted, and a narrower band must reach the
#: second, with at least so many independent data.
POOR, _GOOD, _FEWEST_DATA = 0.6, 0.75, 20

_GAIN = 2.0

#: The χ² by which a reversed record must fit better before it is called reversed.
_REVERSED = 12.0

#: A branch under this share of the energy is not judged. One over the second must fit.
_EXCITED, _STRONG = 0.01, 0.15
_BRANCH_FIT = 0.5

#: Prior deviations beyond which a model is not believed.
_IMPLAUSIBLE = {"moho": 5.0, "q": 4.0}
_IMPLAUSIBLE_OTHERWISE = 4.5


@dataclass(frozen=True)
class Finding:
    """Why a record is not fitted as it stands, and the narrower target that would be, if any."""

    reason: str
    narrowed: Target | None = None


def branch_fits(
    waves: Waves, x: Floats, correlator: Correlator
) -> tuple[Floats, Floats, list[str]]:
    """Each branch's share of the energy, the likeness of its two correlations, and its verdict."""
    energy = np.sum(waves.branches(x) ** 2, axis=1)
    share = energy[: len(correlator.filters)] / max(energy.sum(), 1e-300)
    pair = correlator.correlate(np.array([waves.target.data, waves.synthetic(x)]))
    observed, synthetic = (pair * correlator.taper[:, None]).transpose(2, 0, 1)
    size = np.linalg.norm(observed, axis=1) * np.linalg.norm(synthetic, axis=1)
    likeness = np.sum(observed * synthetic, axis=1) / np.maximum(size, 1e-300)
    verdicts = [
        "not excited" if part < _EXCITED else "fitted" if alike >= _BRANCH_FIT else "poor"
        for part, alike in zip(share, likeness, strict=True)
    ]
    return share, likeness, verdicts


def judge(attempt: Attempt, starts: Sequence[Tables]) -> list[Finding | None]:
    """What is wrong with each record, or None."""
    fits = attempt.variance_reductions(corrected=True)
    # Half a cycle can be taken up by the model, unless other records keep it in place.
    outvoted = len(fits) >= 3 and np.median(fits) > _GOOD
    own = [s for s in starts if s is starts[0] or s.family is attempt.tables.family]
    findings: list[Finding | None] = []
    for waves, fit in zip(attempt.waves, fits, strict=True):
        if (
            attempt.job.fit.screen
            and not (outvoted and fit > _GOOD)
            and _is_reversed(attempt, waves.target, own)
        ):
            findings.append(
                Finding("reversed polarity: it fits much better upside down; check its response")
            )
        else:
            findings.append(_misfit(attempt, waves, fit))
    return findings


def _is_reversed(attempt: Attempt, target: Target, starts: Sequence[Tables]) -> bool:
    def best(candidate: Target) -> Attempt:
        trials = (Attempt.begin(attempt.job, tables, [candidate], 0) for tables in starts)
        return min(trials, key=lambda trial: trial.searched)

    flipped = best(target.reversed())
    if flipped.variance_reductions(corrected=True)[0] < POOR:
        return False
    upright = attempt if len(attempt.waves) == 1 else best(target)
    return flipped.searched < upright.searched - upright.handicap - _REVERSED


def _misfit(attempt: Attempt, waves: Waves, fit: float) -> Finding | None:
    target, x = waves.target, attempt.x
    plain = waves.synthetic(attempt.unknowns.without_errors(x))
    sizes = np.linalg.norm([target.data, plain], axis=1) + 1e-300
    ratio = float(sizes[0] / sizes[1])
    if not 1 / _GAIN < ratio < _GAIN and target.data @ plain > 0.7 * sizes[0] * sizes[1]:
        return Finding(wrong_gain(ratio))

    share, _, verdicts = branch_fits(waves, x, Correlator.of(waves, x, attempt.job.fit))
    missed = [m for m, verdict in enumerate(verdicts) if verdict == "poor" and share[m] > _STRONG]
    if fit >= POOR and not missed:
        return None
    reason = (
        f"it cannot be fitted: the variance reduction is {fit:.2f}"
        if fit < POOR
        else f"it cannot be fitted: branch {missed[0]} is strong and out of phase"
    )
    for band in sub_bands(target.band_mhz)[1:]:
        narrow = target.narrowed(*band)
        enough = narrow.independent_data >= _FEWEST_DATA
        if enough and narrow.variance_reduction(waves.toward(narrow).synthetic(x)) >= _GOOD:
            low, high = target.band_mhz
            return Finding(reason, narrow.noted(f"narrowed, as at {low:g}–{high:g} mHz {reason}"))
    return Finding(reason)


def implausibility(attempt: Attempt) -> str | None:
    """Why the model should not be believed, however well it fits; or None."""
    family, x = attempt.tables.family, attempt.tables.x
    limit = np.array([_IMPLAUSIBLE.get(name, _IMPLAUSIBLE_OTHERWISE) for name in family.names])
    # Constraints may force a large change, and hand damping says how large one is expected.
    change = np.abs(x - attempt.unknowns.nearest_start()[: len(x)])
    excess = change / family.deviation / limit * min(np.sqrt(family.settings.damping), 1)
    if excess.max() <= 1:
        return None
    worst = int(excess.argmax())
    size = f"{x[worst]:+.0f} km" if family.units[worst] == "km" else f"{np.expm1(x[worst]):+.0%}"
    return (
        f"the model is implausible: {family.names[worst]} near {family.depth_km[worst]:.0f} km"
        f" has changed by {size}"
    )
