"""The records of a job, in its band and over the times that its windows need."""

from functools import partial
from typing import Any

from waveinv.earth.model import Model
from waveinv.records.events.source import Source
from waveinv.records.record import Record, Rejection
from waveinv.synthetics.excitation import check_source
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


def read_records(job: Job, model: Model) -> tuple[list[Record], list[PathOutcome]]:
    """The records that can be compared with synthetics, and the outcomes of the others."""
    records, unread = [], []
    for dataset in job.records:
        source = dataset.source()
        check_source(model, source)
        found, rejections = dataset.read(source, **reading_options(job))
        records += found
        unread += [unread_outcome(rejection, source) for rejection in rejections]
    return records, unread
