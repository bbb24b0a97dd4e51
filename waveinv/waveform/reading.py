"""The records of a job, in its band and over the times that its windows need."""

from functools import partial
from typing import Any

from waveinv._notices import each_once
from waveinv.earth.model import Model
from waveinv.records.events.source import Source
from waveinv.records.record import Record, Rejection
from waveinv.records.signals.stream import is_labelled_spherical
from waveinv.synthetics.excitation import check_above_core, check_source
from waveinv.waveform.job import Job
from waveinv.waveform.result import PathOutcome
from waveinv.waveform.windows import sampling_interval, window_span_s


def reading_options(job: Job) -> dict[str, Any]:
    return {
        "components": job.components,
        "band_mhz": job.band_mhz,
        "dt_s": sampling_interval(job.band_mhz),
        "window_s": partial(window_span_s, group_km_s=job.fit.group_km_s),
        "incomplete": True,
    }


def unread_outcome(rejection: Rejection, source: Source) -> PathOutcome:
    return PathOutcome(
        id=rejection.id, event=source.name, used=False, verdict="left out", reason=rejection.reason
    )


def labelled_spherical(job: Job) -> bool:
    """Whether every record says that `synthesize` made it, which is for a spherical Earth."""
    return all(is_labelled_spherical(dataset.waveforms) for dataset in job.records)


def check_job_source(job: Job, model: Model, source: Source) -> None:
    """In the real Earth a source has a crust of its own, whatever the job's model has above it."""
    if job.start.crust == "model" or labelled_spherical(job):
        check_source(model, source)
    else:
        check_above_core(model, source)


@each_once()
def read_records(job: Job, model: Model) -> tuple[list[Record], list[PathOutcome]]:
    """The records that can be compared with synthetics, and the outcomes of the others."""
    records, unread = [], []
    for dataset in job.records:
        source = dataset.source()
        check_job_source(job, model, source)
        found, rejections = dataset.read(source, **reading_options(job))
        records += found
        unread += [unread_outcome(rejection, source) for rejection in rejections]
    return records, unread
