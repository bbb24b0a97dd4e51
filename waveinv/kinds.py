"""The kinds of job and of result. Their classes are named here, and imported only when needed."""

from pkgutil import resolve_name
from typing import Any

from waveinv._files import PathLike
from waveinv.errors import InputError
from waveinv.store.jobs import read_job, read_table

#: A key that marks a kind of job file, and its class. A file with none of them is a waveform job.
_JOBS = {
    "measurements": "waveinv.tomography.job:MapJob",
    "batches": "waveinv.tomography.job:TomographyJob",
    "curves": "waveinv.curves.job:DispersionJob",
    "periods_s": "waveinv.measuring.job:MeasureJob",
    "born": "waveinv.born.job:BornJob",
}
_WAVEFORM_JOB = "waveinv.waveform.job:Job"

#: The `kind` attribute of a result file, and its class. waveinv/plots/KIND.py draws it.
RESULTS = {
    "waveform": "waveinv.waveform.result:WaveformResult",
    "batch": "waveinv.batch.result:BatchResult",
    "resolution": "waveinv.resolving.result:ResolutionResult",
    "curves": "waveinv.curves.result:DispersionResult",
    "born": "waveinv.born.result:BornResult",
    "map": "waveinv.tomography.result:MapResult",
    "tomography": "waveinv.tomography.result:TomographyResult",
}

#: Those, and what is drawn but saved only as a table.
DRAWN = RESULTS | {
    "layered": "waveinv.layered.curves:Curves",
    "measurement": "waveinv.measuring.measurement:Measurements",
}


def load_job(path: PathLike) -> Any:
    """Read a TOML job file of any kind.

    Parameters
    ----------
    path : str or path
        Paths in the file are relative to it. The files that they name are not read yet.

    Returns
    -------
    Job, MapJob, TomographyJob, DispersionJob, MeasureJob or BornJob
        The first of the keys "measurements", "batches", "curves", "periods_s" and "born" that the
        file has makes it one of the last five. Otherwise it is a waveform Job.

    Raises
    ------
    InputError
        If a value is wrong or a key is unknown. The message suggests the nearest key.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import waveinv as wi
    >>> demo = files("waveinv.demo") / "okhotsk"
    >>> job = wi.load_job(demo / "job.toml")
    >>> type(job).__name__, job.band_mhz
    ('Job', (5.0, 25.0))
    """
    table = read_table(path)
    kind = next((name for key, name in _JOBS.items() if key in table), _WAVEFORM_JOB)
    return read_job(path, resolve_name(kind))


def kind_of(result: Any, kinds: dict[str, str] = RESULTS) -> str:
    name = f"{type(result).__module__}:{type(result).__name__}"
    for kind, holder in kinds.items():
        if holder == name:
            return kind
    raise InputError(f"a {type(result).__name__} is not among the results that this takes")
