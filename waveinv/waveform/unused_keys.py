"""One job serves four commands. Each warns of the keys that are set but do nothing in it."""

from dataclasses import fields
from typing import Any, Literal

from waveinv._notices import warn
from waveinv.waveform.job import Job

Command = Literal["invert", "batch", "resolve", "design"]

#: The tables that only some commands read.
_READERS = {"resolve": ("resolve", "design"), "design": ("design",), "batch": ("batch",)}


def warn_of_unused_keys(job: Job, command: Command) -> None:
    for table, readers in _READERS.items():
        if command not in readers and (keys := _set_keys(getattr(job, table))):
            named = ", ".join(f"{table}.{key}" for key in keys)
            warn(f"{command} does not use {named}; [{table}] is for {' and '.join(readers)}")
    if command in ("resolve", "design"):
        for key, why in _unused_in_a_study(job):
            warn(f"{command} does not use {key}: {why}")


def _set_keys(table: Any) -> list[str]:
    """Those that differ from their defaults."""
    if table is None:
        return []
    return [key.name for key in fields(table) if getattr(table, key.name) != key.default]


def _unused_in_a_study(job: Job) -> list[tuple[str, str]]:
    own_noise = job.resolve.noise != "signal" or job.resolve.level is not None
    limits = any(not constraint.fixed for constraint in job.parameters.constraints)
    cases = (
        (job.start.try_also, "start.try_also", "it has one start, so make that the job's model"),
        (job.fit.noise and own_noise, "fit.noise", "[resolve] gives the noise in its place"),
        ("max_iterations" in _set_keys(job.fit), "fit.max_iterations", "it does not iterate"),
        (limits, "a constraint's min, max or increasing", "it is linear, so only fixed applies"),
        (
            any(dataset.instrument for dataset in job.records),
            "records.instrument",
            "it assumes a broadband one, so narrow band_mhz to suit",
        ),
    )
    return [(key, why) for is_set, key, why in cases if is_set]
