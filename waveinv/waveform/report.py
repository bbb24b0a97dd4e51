"""Turning a finished inversion into its result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from waveinv._arrays import Floats
from waveinv.earth.parameterisation import Parameterisation
from waveinv.inverse.least_squares import Appraisal
from waveinv.inverse.solution import ParameterTable
from waveinv.waveform.correlation import Correlator
from waveinv.waveform.forward import Tables, Waves
from waveinv.waveform.iteration import Attempt
from waveinv.waveform.result import History, Profiles, RecordFit, SourceShift, Traces
from waveinv.waveform.target import Target
from waveinv.waveform.verdicts import branch_fits


def parameter_table(family: Parameterisation, x: Floats, appraisal: Appraisal) -> ParameterTable:
    return ParameterTable.of(
        family.names, family.moved(x, family.depth_km), family.units, x, appraisal
    )


def profiles(family: Parameterisation, x: Floats, appraisal: Appraisal) -> Profiles:
    """At the model's knots, from the top down."""
    depth = family.knot_depth_km[::-1]
    designs = np.reshape(
        [family.design(name, depth) for name in family.bases], (-1, len(depth), len(x))
    )
    error, uncertainty = (
        np.sqrt(np.maximum(np.sum(designs @ matrix * designs, axis=2), 0))
        for matrix in (appraisal.covariance, appraisal.posterior)
    )
    moved = family.moved(x, family.start.depth_km[::-1])
    return Profiles(tuple(family.bases), moved, error, uncertainty)


def history(attempt: Attempt) -> History:
    steps = np.array([(s.objective, s.variance_reduction, s.length) for s in attempt.history])
    return History(*steps.T)


def source_shifts(attempt: Attempt) -> tuple[SourceShift, ...]:
    time, depth, x = attempt.unknowns.time, attempt.unknowns.depth, attempt.x
    return tuple(
        SourceShift(source.name, float(x[time[source]].sum()), float(x[depth[source]].sum()))
        for source in time
        if time[source] or depth[source]
    )


def describe(target: Target, *, used: bool, reason: str) -> RecordFit:
    """What is known of a record without a synthetic."""
    record, narrowed = target.record, target.band_mhz != target.full_band_mhz
    source, receiver = record.source, record.receiver
    verdict = "left out" if not used else "poor" if reason else "narrowed" if narrowed else "fitted"
    if not reason and narrowed:
        why = "; ".join(note for note in record.notes if note.startswith("narrowed"))
        reason = f"{why}: {target.band_mhz[0]:g}–{target.band_mhz[1]:g} mHz"
    elif not reason and record.gaps_s:
        spans = ", ".join(f"{start:.0f}–{end:.0f} s" for start, end in record.gaps_s)
        reason = f"a gap or glitch at {spans} is given no weight"
    return RecordFit(
        record.id,
        source.name,
        used,
        verdict,
        reason,
        record.notes,
        target.band_mhz,
        target.arc.distance_deg,
        target.arc.azimuth_deg,
        (source.latitude, source.longitude, source.depth_km),
        (receiver.latitude, receiver.longitude),
    )


def compare(attempt: Attempt, given: Tables, target: Target, fit: RecordFit) -> RecordFit:
    """Add the synthetics of the job's model and of the final one, with no error projected out."""
    target = replace(target, levelled=False)
    before, after = Waves.of(given, target), Waves.of(attempt.tables, target)
    x = attempt.tables.x
    traces = np.array([target.data, before.synthetic(given.x), after.synthetic(x)])
    correlator = Correlator.of(after, x, attempt.job.fit)
    observed, start, synthetic = correlator.correlate(traces).transpose(2, 0, 1)
    share, likeness, verdicts = branch_fits(after, x, correlator)
    return replace(
        fit,
        variance_reduction_start=target.variance_reduction(traces[1]),
        variance_reduction=target.variance_reduction(traces[2]),
        traces=Traces(
            unit="m" if target.record.response is None else "instrument",
            time_s=target.time_s,
            window=target.window,
            observed=traces[0],
            start=traces[1],
            synthetic=traces[2],
            lag_s=correlator.lag_s,
            bccf_observed=observed,
            bccf_start=start,
            bccf_synthetic=synthetic,
            branch_share=share,
            branch_likeness=likeness,
            branch_verdict=tuple(verdicts),
        ),
    )


def mean_fit(records: Sequence[RecordFit], name: str) -> float:
    return float(np.mean([getattr(record, name) for record in records if record.used]))
