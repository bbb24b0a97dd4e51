"""Inverting the Okhotsk records that come with the package."""

from collections.abc import Callable
from importlib.resources import files

from waveinv._files import PathLike, atomic_output, check_output, make_folder
from waveinv.kinds import load_job
from waveinv.plots.files import plot
from waveinv.results import save_result
from waveinv.waveform.inversion import invert
from waveinv.waveform.result import WaveformResult


def run_demo(
    folder: PathLike, *, force: bool = False, progress: Callable[[str], None] | None = None
) -> WaveformResult:
    """Invert the records of the 2013 Sea of Okhotsk earthquake that come with the package.

    Parameters
    ----------
    folder : str or path
        Gets job.toml and its data, result.h5 and the figures. It is made if need be.
    force : bool, default False
        Replace existing files. Otherwise one is an InputError.
    progress : callable, optional
        Called with a line of text at each stage.

    Returns
    -------
    WaveformResult
        One model for the vertical records in Alaska and Arizona.

    Examples
    --------
    >>> import waveinv as wi
    >>> result = wi.run_demo("demo")
    >>> result.status, [record.id for record in result.records if record.used]
    ('converged', ['AE.113A..LHZ', 'TA.POKR..LHZ'])
    """
    folder = make_folder(folder)
    shipped = list(files("waveinv.demo").joinpath("okhotsk").iterdir())
    for name in ("result.h5", *(file.name for file in shipped)):
        check_output(folder / name, force=force)
    for file in shipped:
        with atomic_output(folder / file.name, force=force) as scratch:
            scratch.write_bytes(file.read_bytes())
    result = invert(load_job(folder / "job.toml"), progress=progress)
    save_result(result, folder / "result.h5", force=force)
    if progress:
        progress("drawing the figures")
    plot(result, folder, force=force)
    return result
