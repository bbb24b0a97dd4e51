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
    """Draw a result, curves or measurements as PNG files in `folder`; return their paths."""
    figures = import_module(f"waveinv.plots.{kind_of(result, DRAWN)}").figures(result)
    return save_figures(figures, folder, force=force)
