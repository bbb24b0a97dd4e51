"""Judging the fit: of each record, of each of its branches, and of the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from waveinv._arrays import Floats
from waveinv.inverse.solution import Status
from waveinv.records.screens import correlation_coefficient, reversed_polarity, wrong_gain
from waveinv.waveform import thresholds
from waveinv.waveform.branches import SolvedModel
from waveinv.waveform.correlation import MatchedFilters
from waveinv.waveform.estimate import Estimate, first_estimate
from waveinv.waveform.filters import PathRecord, narrowed
from waveinv.waveform.iteration import Searched, Solution, search_from
from waveinv.waveform.job import Job
from waveinv.waveform.linearisation import BranchSynthetic
from waveinv.waveform.screening import Screened, sub_bands
from waveinv.waveform.search import lower_bands


class Finding(NamedTuple):
    """Why a record is not fitted as it stands, and the narrower band that would be, if any."""

    reason: str
    narrowed: PathRecord | None = None


class BranchVerdicts(NamedTuple):
    """Each branch's share of the energy, how its two correlations agree, and its verdict."""

    share: Floats
    coefficient: Floats
    verdict: tuple[str, ...]


def judge_records(
    job: Job, solution: Solution, starts: Sequence[SolvedModel]
) -> list[Finding | None]:
    """What is wrong with each record, or None. The first of `starts` is the preferred one."""
    estimate = solution.estimate
    fits = estimate.variance_reductions(corrected=True)
    # Half a cycle can be taken up by the model, unless other records keep it in place.
    outvoted = len(fits) >= thresholds.OUTVOTING_RECORDS and np.median(fits) > thresholds.GOOD_FIT
    tried = list(dict.fromkeys((starts[0], solution.searched.start.solved)))
    findings = []
    for synthetic, fit in zip(estimate.synthetics, fits, strict=True):
        doubtful = job.fit.screen and not (outvoted and fit > thresholds.GOOD_FIT)
        reason = _polarity(job, solution, synthetic.windowed, tried) if doubtful else None
        findings.append(Finding(reason) if reason else _misfit(estimate, synthetic, fit))
    return findings


def judge_branches(
    synthetic: BranchSynthetic, x: Floats, filters: MatchedFilters
) -> BranchVerdicts:
    energy = np.sum(synthetic.branch_traces(x) ** 2, axis=1)
    share = energy[: len(filters.branches)] / max(energy.sum(), 1e-300)
    pair = filters.correlate(np.array([synthetic.windowed.data, synthetic.predict(x).synthetic]))
    coefficient = correlation_coefficient(*(pair * filters.taper[:, None]).transpose(2, 0, 1))
    verdicts = np.where(coefficient >= thresholds.BRANCH_FIT, "fitted", "poor")
    verdicts = np.where(share < thresholds.EXCITED_BRANCH, "not excited", verdicts)
    return BranchVerdicts(share, coefficient, tuple(verdicts.tolist()))


def judge_model(
    solution: Solution, records: Sequence[Screened], variance_reduction: float
) -> tuple[Status, str]:
    """The status of the whole inversion, and the reason for it."""
    tried = [record for record in records if record.tried]
    poor = [record for record in tried if record.used and record.reason]
    dropped = sum(not record.used for record in tried)
    if poor:
        more = f" (and {len(poor) - 1} more)" * (len(poor) > 1)
        return "poor_fit", f"{poor[0].windowed.record.id}{more}: {poor[0].reason}"
    if dropped > thresholds.MOST_LEFT_OUT * len(tried):
        return "poor_fit", f"{dropped} of {len(tried)} records do not fit the model of the others"
    if variance_reduction < thresholds.POOR_UNCORRECTED_FIT:
        return (
            "poor_fit",
            f"amplitudes are far off: the variance reduction is {variance_reduction:.2f}",
        )
    if doubt := _implausibility(solution.estimate):
        return "poor_fit", doubt
    steps = len(solution.estimate.history) - 1
    if solution.converged:
        return "converged", f"in {steps} steps from {solution.estimate.solved.model.name}"
    if solution.stalled:
        return "not_converged", f"after {steps} steps no further one helped, short of a minimum"
    return "not_converged", f"the model was still changing after {steps} steps"


def _polarity(
    job: Job, solution: Solution, windowed: PathRecord, starts: Sequence[SolvedModel]
) -> str | None:
    """Search for the record alone and upside down, and see whether it fits much better so."""

    def best_search(candidate: PathRecord) -> Searched:
        bands = lower_bands([candidate])
        each = (search_from(first_estimate(job, start, [candidate]), bands) for start in starts)
        return min(each, key=lambda searched: searched.minimum.value)

    start, flipped = best_search(windowed.reversed())
    if replace(start, x=flipped.x).variance_reductions(corrected=True)[0] < thresholds.POOR_FIT:
        return None
    alone = len(solution.estimate.synthetics) == 1
    upright = (solution.searched if alone else best_search(windowed)).minimum
    return reversed_polarity(upright.value, flipped.value, thresholds.REVERSED)


def _misfit(estimate: Estimate, synthetic: BranchSynthetic, fit: float) -> Finding | None:
    windowed, x = synthetic.windowed, estimate.x
    uncorrected = synthetic.predict(estimate.unknowns.without_errors(x)).synthetic
    in_phase = correlation_coefficient(windowed.data, uncorrected) > thresholds.IN_PHASE
    if in_phase and (reason := wrong_gain(windowed.data, uncorrected, thresholds.FITTED_GAIN)):
        return Finding(reason)

    share, _, verdicts = judge_branches(synthetic, x, estimate.filters(synthetic))
    missed = np.flatnonzero((np.array(verdicts) == "poor") & (share > thresholds.STRONG_BRANCH))
    if fit < thresholds.POOR_FIT:
        reason = f"it cannot be fitted: the variance reduction is {fit:.2f}"
    elif len(missed):
        reason = f"it cannot be fitted: branch {missed[0]} is strong and out of phase"
    else:
        return None
    for band in sub_bands(windowed.band_mhz)[1:]:
        narrow = narrowed(windowed, *band)
        enough = narrow.independent_data >= thresholds.FEWEST_DATA
        predicted = synthetic.of_record(narrow).predict(x).synthetic
        if enough and narrow.variance_reduction(predicted) >= thresholds.GOOD_FIT:
            low, high = windowed.band_mhz
            note = f"narrowed, as at {low:g}–{high:g} mHz {reason}"
            return Finding(reason, narrow.with_note(note))
    return Finding(reason)


def _implausibility(estimate: Estimate) -> str | None:
    """Why the model should not be believed, however well it fits; or None."""
    parameters, x = estimate.solved.parameterisation, estimate.solved.x
    limit = [
        thresholds.IMPLAUSIBLE.get(n, thresholds.IMPLAUSIBLE_OTHERWISE) for n in parameters.names
    ]
    # Constraints may force a large change, and hand damping says how large one is expected.
    change = np.abs(x - estimate.unknowns.nearest_start()[: len(x)])
    excess = change / parameters.deviation / limit * min(np.sqrt(parameters.settings.damping), 1)
    if excess.max() <= 1:
        return None
    worst = int(excess.argmax())
    in_km = parameters.units[worst] == "km"
    size = f"{x[worst]:+.0f} km" if in_km else f"{np.expm1(x[worst]):+.0%}"
    return (
        f"the model is implausible: {parameters.names[worst]} near"
        f" {parameters.depth_km[worst]:.0f} km has changed by {size}"
    )
