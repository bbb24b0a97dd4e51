"""Turning a finished inversion into its result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from waveinv.inverse.solution import ParameterTable, Provenance
from waveinv.waveform.appraisal import appraise_model, error_profiles
from waveinv.waveform.branches import SolvedModel
from waveinv.waveform.correlation import matched_filters
from waveinv.waveform.dispersion import measure_dispersion
from waveinv.waveform.estimate import Estimate
from waveinv.waveform.filters import PathRecord, unlevelled
from waveinv.waveform.iteration import Solution
from waveinv.waveform.job import Job
from waveinv.waveform.linearisation import BranchSynthetic, linearise
from waveinv.waveform.result import (
    BranchTraces,
    History,
    PathOutcome,
    SourceShift,
    WaveformResult,
)
from waveinv.waveform.screening import Screened
from waveinv.waveform.unknowns import list_unknowns
from waveinv.waveform.verdicts import judge_branches, judge_model


def make_result(
    job: Job,
    own: SolvedModel,
    solution: Solution,
    records: Sequence[Screened],
    unread: Sequence[PathOutcome],
    inputs: Provenance,
) -> WaveformResult:
    """`own` is the job's own model, to which the variance reduction at the start refers."""
    estimate = solution.estimate
    outcomes = [*(_outcome(record, own, estimate) for record in records), *unread]
    fits = [(r.variance_reduction_start, r.variance_reduction) for r in outcomes if r.used]
    before, after = np.array(fits).mean(axis=0).tolist()
    status, message = judge_model(solution, records, after)
    both_waves = set(job.components) > {"T"}
    if status == "poor_fit" and both_waves and "anisotropy" not in job.parameters.free:
        message += "; Love and Rayleigh waves may need anisotropy to be free"
    for verdict in ("narrowed", "left out"):
        if count := sum(outcome.verdict == verdict for outcome in outcomes):
            message += f"; {count} of {len(outcomes)} records {verdict}"

    parameters, x = estimate.solved.parameterisation, estimate.solved.x
    appraisal, depth_km = appraise_model(estimate), parameters.moved(x, parameters.depth_km)
    return WaveformResult(
        status=status,
        message=message,
        variance_reduction_start=before,
        variance_reduction=after,
        model=estimate.solved.model,
        start_model=parameters.start,
        job_model=own.model,
        parameters=ParameterTable.of(parameters.names, depth_km, parameters.units, x, appraisal),
        resolution=appraisal.resolution,
        covariance=appraisal.covariance,
        profiles=error_profiles(parameters, x, appraisal),
        records=tuple(sorted(outcomes, key=lambda outcome: (outcome.event, outcome.id))),
        source_shifts=_source_shifts(estimate),
        dispersion=measure_dispersion(estimate, job.band_mhz),
        history=History(*np.array(estimate.history).T),
        inputs=inputs,
    )


def _source_shifts(estimate: Estimate) -> tuple[SourceShift, ...]:
    time, depth, x = estimate.unknowns.time, estimate.unknowns.depth, estimate.x
    return tuple(
        SourceShift(source.name, float(x[time[source]].sum()), float(x[depth[source]].sum()))
        for source in time
        if time[source] or depth[source]
    )


def _verdict(screened: Screened) -> tuple[str, str]:
    """A record's verdict, and the reason for it or a caution."""
    windowed, record = screened.windowed, screened.windowed.record
    if screened.reason:
        return "poor" if screened.used else "left out", screened.reason
    if windowed.band_mhz != windowed.filter.full_band_mhz:
        why = "; ".join(note for note in record.notes if note.startswith("narrowed"))
        return "narrowed", f"{why}: {windowed.band_mhz[0]:g}–{windowed.band_mhz[1]:g} mHz"
    spans = ", ".join(f"{start:.0f}–{end:.0f} s" for start, end in record.gaps_s)
    return "fitted", spans and f"a gap or glitch at {spans} is given no weight"


def _outcome(screened: Screened, own: SolvedModel, estimate: Estimate) -> PathOutcome:
    windowed, record = unlevelled(screened.windowed), screened.windowed.record
    source, (verdict, reason) = record.source, _verdict(screened)
    outcome = PathOutcome(
        id=record.id,
        event=source.name,
        used=screened.used,
        verdict=verdict,
        reason=reason,
        notes=record.notes,
        band_mhz=windowed.band_mhz,
        distance_deg=windowed.arc.distance_deg,
        azimuth_deg=windowed.arc.azimuth_deg,
        event_position=(source.latitude, source.longitude, source.depth_km),
        station_position=(record.receiver.latitude, record.receiver.longitude),
    )
    if not screened.tried:
        return outcome
    traces = _traces(windowed, own, estimate)
    return replace(
        outcome,
        variance_reduction_start=windowed.variance_reduction(traces.start),
        variance_reduction=windowed.variance_reduction(traces.synthetic),
        traces=traces,
    )


def _uncorrected(solved: SolvedModel, windowed: PathRecord) -> BranchSynthetic:
    unknowns = list_unknowns(solved.parameterisation, [windowed.record.source])
    return linearise(solved, [windowed], unknowns)[0]


def _traces(windowed: PathRecord, own: SolvedModel, estimate: Estimate) -> BranchTraces:
    """With the synthetics of the job's model and of the final one, and no error projected out."""
    final, x = _uncorrected(estimate.solved, windowed), estimate.solved.x
    start = _uncorrected(own, windowed).predict(own.x).synthetic
    traces = np.array([windowed.data, start, final.predict(x).synthetic])
    filters = matched_filters(final.branch_traces(x), windowed.record.dt_s, estimate.settings)
    correlations = filters.correlate(traces).transpose(2, 0, 1)
    branches = judge_branches(final, x, filters)
    return BranchTraces(
        unit=windowed.unit,
        time_s=windowed.time_s,
        window=windowed.window,
        observed=traces[0],
        start=traces[1],
        synthetic=traces[2],
        lag_s=filters.lag_s,
        bccf_observed=correlations[0],
        bccf_start=correlations[1],
        bccf_synthetic=correlations[2],
        branch_share=branches.share,
        branch_likeness=branches.coefficient,
        branch_verdict=branches.verdict,
    )
