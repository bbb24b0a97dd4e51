"""A waveform inversion from end to end."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from waveinv._machine import serial_blas
from waveinv.earth.layers import as_sphere
from waveinv.earth.model import Model
from waveinv.earth.parameterisation import Parameterisation
from waveinv.earth.regional import REGIONS, regional_model, with_crust
from waveinv.errors import InputError, WaveinvWarning
from waveinv.inverse.solution import Provenance, Status
from waveinv.records.record import Record, Rejection
from waveinv.store.jobs import provenance
from waveinv.store.models import load_model
from waveinv.synthetics.excitation import check_source
from waveinv.waveform import report
from waveinv.waveform.dispersion import measure_dispersion
from waveinv.waveform.forward import Tables, mode_types
from waveinv.waveform.iteration import Attempt, Report, best_attempt
from waveinv.waveform.job import Job
from waveinv.waveform.result import RecordFit, WaveformResult
from waveinv.waveform.screening import screen
from waveinv.waveform.target import Target, sampling_interval, window_span_s
from waveinv.waveform.verdicts import POOR, implausibility, judge

#: Below this, branches are too short to be travelling waves; above, one model cannot fit a path.
_BAND_LIMITS_MHZ = (3.0, 200.0)

#: Times that the fit may be made again after records are narrowed or left out.
_REFITS = 3

#: If more than this share of the records cannot be fitted, the rest are not to be trusted either.
_MOST_LEFT_OUT = 0.34


def invert(job: Job, *, progress: Report | None = None) -> WaveformResult:
    """Fit one model to all the records of a job. `progress(text)` is told of each stage.

    Look at the result's `status` before its model. Anything but "converged", and any record that
    is left out, is also given as a warning.
    """
    progress = progress or (lambda text: None)
    model = job_model(job)
    progress("reading the records")
    records, unread = read_records(job, model)
    result = fit_records(
        job,
        Starts(job, model),
        records,
        unread,
        provenance(job, without=("resolve", "design")),
        progress,
    )
    for record in result.records:
        if record.verdict != "fitted":
            text = f"{record.id} ({record.event}) {record.verdict}: {record.reason}"
            warnings.warn(text, WaveinvWarning, stacklevel=2)
    if result.status != "converged":
        warnings.warn(f"{result.status}: {result.message}", WaveinvWarning, stacklevel=2)
    return result


def job_model(job: Job) -> Model:
    """The job's own starting model, once its band is known to suit travelling waves."""
    (low, high), (least, most) = job.band_mhz, _BAND_LIMITS_MHZ
    if low < least or high > most:
        raise InputError(
            f"band_mhz = [{low:g}, {high:g}]: give {least:g} to {most:g}, in mHz, and stay below"
            " the records' Nyquist frequency; waveinv born fits longer periods"
        )
    return with_crust(as_sphere(load_model(job.model)), job.start.crust_km, job.start.water_km)


def read_records(job: Job, model: Model) -> tuple[list[Record], list[RecordFit]]:
    """The records that can be compared with synthetics, and the fates of the others."""
    records, unread = [], []
    for dataset in job.records:
        source = dataset.source()
        check_source(model, source)
        found, rejections = dataset.read(
            source,
            components=job.components,
            band_mhz=job.band_mhz,
            dt_s=sampling_interval(job.band_mhz),
            window_s=partial(window_span_s, group_km_s=job.fit.group_km_s),
        )
        records += found
        unread += [RecordFit(r.id, source.name, False, "left out", r.reason) for r in rejections]
    return records, unread


class Starts:
    """The tables of a job's starting models, each computed when it is first needed."""

    def __init__(self, job: Job, model: Model) -> None:
        self.job, self.model = job, model
        self._tables: dict[str | None, Tables] = {}
        settings = job.parameters
        usual = {"vs", "moho"} <= set(settings.free) and not settings.constraints
        asked = job.start.try_also
        self.regions = asked if asked is not None else tuple(REGIONS) if usual else ()

    def tables(self, region: str | None = None) -> Tables:
        """Of a regional model, or by default of the job's own."""
        if region not in self._tables:
            job, model = self.job, self.model
            if region is not None:
                model = regional_model(model, region, job.start.crust_km, job.start.water_km)
            family = Parameterisation(model, job.parameters)
            self._tables[region] = (
                self.tables().of(family)
                if region
                else Tables.start(
                    family, mode_types(job.components), job.band_mhz, job.fit.branches
                )
            )
        return self._tables[region]

    def suited_to(self, targets: Sequence[Target]) -> list[Tables]:
        """The job's own, and then each regional model that has no source in its ocean."""
        shallowest = min(target.record.source.depth_km for target in targets)
        others = (self.tables(region) for region in self.regions)
        return [self.tables(), *(t for t in others if t.model.sea_floor_km <= shallowest)]


@dataclass
class _Entry:
    """A record on its way through the screens and the fits."""

    target: Target
    used: bool = True
    reason: str = ""
    fitted_once: bool = False


def fit_records(
    job: Job,
    starts: Starts,
    records: Sequence[Record],
    unread: Sequence[RecordFit],
    inputs: Provenance,
    progress: Report,
) -> WaveformResult:
    """All of `invert` that follows the reading of files."""
    with serial_blas():
        progress("computing the modes of the starting model")
        given, entries = starts.tables(), []
        for record in records:
            target = Target.of(record, job.band_mhz, job.fit.group_km_s)
            outcome = screen(target, given, job.fit)
            if isinstance(outcome, Rejection):
                entries.append(_Entry(target, False, outcome.reason))
            else:
                entries.append(_Entry(outcome))
        if not any(entry.used for entry in entries):
            reasons = [(e.target.record.id, e.reason) for e in entries]
            raise InputError(_nothing_usable(reasons + [(fit.id, fit.reason) for fit in unread]))
        attempt = _fit(job, starts, entries, progress)
        progress("appraising the model")
        return _conclude(attempt, given, entries, unread, inputs)


def _nothing_usable(reasons: Sequence[tuple[str, str]]) -> str:
    listed = "; ".join(f"{id}: {reason}" for id, reason in reasons[:8])
    return f"no record can be used. {listed}{f'; and {len(reasons) - 8} more' * (len(reasons) > 8)}"


def _fit(job: Job, starts: Starts, entries: Sequence[_Entry], progress: Report) -> Attempt:
    """Fit, then narrow or leave out what does not fit, unless that is all, and fit again."""
    for refits_left in range(_REFITS * job.fit.screen, -1, -1):
        used = [entry for entry in entries if entry.used]
        tables = starts.suited_to([entry.target for entry in used])
        attempt = best_attempt(job, tables, [entry.target for entry in used], progress)
        findings = judge(attempt, tables)
        for entry, finding in zip(used, findings, strict=True):
            entry.reason, entry.fitted_once = finding.reason if finding else "", True
        hopeless = all(finding and not finding.narrowed for finding in findings)
        if not any(findings) or hopeless or not refits_left:
            break
        for entry, finding in zip(used, findings, strict=True):
            if finding and finding.narrowed:
                entry.target = finding.narrowed
            elif finding:
                entry.used = False
    return attempt


def _status(attempt: Attempt, entries: Sequence[_Entry], fit: float) -> tuple[Status, str]:
    tried = [entry for entry in entries if entry.fitted_once]
    poor = [entry for entry in tried if entry.used and entry.reason]
    dropped = sum(not entry.used for entry in tried)
    if poor:
        more = f" (and {len(poor) - 1} more)" * (len(poor) > 1)
        return "poor_fit", f"{poor[0].target.record.id}{more}: {poor[0].reason}"
    if dropped > _MOST_LEFT_OUT * len(tried):
        return "poor_fit", f"{dropped} of {len(tried)} records do not fit the model of the others"
    if fit < POOR - 0.1:
        return "poor_fit", f"amplitudes are far off: the variance reduction is {fit:.2f}"
    if doubt := implausibility(attempt):
        return "poor_fit", doubt
    steps = len(attempt.history) - 1
    if attempt.converged:
        return "converged", f"in {steps} steps from {attempt.tables.model.name}"
    if attempt.stalled:
        return "not_converged", f"after {steps} steps no further one helped, short of a minimum"
    return "not_converged", f"the model was still changing after {steps} steps"


def _conclude(
    attempt: Attempt,
    given: Tables,
    entries: Sequence[_Entry],
    unread: Sequence[RecordFit],
    inputs: Provenance,
) -> WaveformResult:
    records = []
    for entry in entries:
        fit = report.describe(entry.target, used=entry.used, reason=entry.reason)
        records.append(
            report.compare(attempt, given, entry.target, fit) if entry.fitted_once else fit
        )
    records += unread
    reduction = report.mean_fit(records, "variance_reduction")
    status, message = _status(attempt, entries, reduction)
    letters = set(attempt.job.components)
    if status == "poor_fit" and letters > {"T"} and "anisotropy" not in attempt.job.parameters.free:
        message += "; Love and Rayleigh waves may need anisotropy to be free"
    for verdict in ("narrowed", "left out"):
        if count := sum(record.verdict == verdict for record in records):
            message += f"; {count} of {len(records)} records {verdict}"

    family, x = attempt.tables.family, attempt.tables.x
    objective = attempt.correlation_objective()
    appraisal = objective.appraise(objective.at(attempt.x)).leading(len(family))
    return WaveformResult(
        status=status,
        message=message,
        variance_reduction_start=report.mean_fit(records, "variance_reduction_start"),
        variance_reduction=reduction,
        model=attempt.tables.model,
        start_model=family.start,
        job_model=given.model,
        parameters=report.parameter_table(family, x, appraisal),
        resolution=appraisal.resolution,
        covariance=appraisal.covariance,
        profiles=report.profiles(family, x, appraisal),
        records=tuple(sorted(records, key=lambda record: (record.event, record.id))),
        source_shifts=report.source_shifts(attempt),
        dispersion=measure_dispersion(attempt),
        history=report.history(attempt),
        inputs=inputs,
    )
