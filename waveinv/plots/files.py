"""Writing figures to a folder."""

from importlib import import_module
from pathlib import Path
from typing import Any

import matplotlib

from waveinv._files import PathLike, atomic_output, check_output, make_folder
from waveinv.kinds import DRAWN, kind_of
from waveinv.plots.style import SETTINGS, Figures, plain_ticks


def save_figures(figures: Figures, folder: PathLike, *, force: bool) -> list[Path]:
    paths = [make_folder(folder) / f"{name}.png" for name in figures]
    for path in paths:
        check_output(path, force=force)
    with matplotlib.rc_context(SETTINGS):
        for path, draw in zip(paths, figures.values(), strict=True):
            with atomic_output(path, force=force) as scratch:
                plain_ticks(draw()).savefig(scratch)
    return paths


def plot(result: Any, folder: PathLike, *, force: bool = False) -> list[Path]:
    """Draw the figures of a result as PNG files.

    Parameters
    ----------
    result : result, Curves or Measurements
        From an inversion, a study, a batch, `dispersion` or `measure`.
    folder : str or path
        It is made if need be.
    force : bool, default False
        Replace existing figures. Otherwise one is an InputError.

    Returns
    -------
    list of Path
        The files that were written.

    Examples
    --------
    >>> import waveinv as wi
    >>> crust = wi.LayeredModel([35], [6.3, 8.1], [3.6, 4.5], [2.8, 3.3])
    >>> curves = wi.dispersion(crust, "love", periods_s=[10, 20, 40])
    >>> [path.name for path in wi.plot(curves, "figures")]
    ['curves.png', 'eigenfunctions.png']
    """
    figures = import_module(f"waveinv.plots.{kind_of(result, DRAWN)}").figures(result)
    return save_figures(figures, folder, force=force)
