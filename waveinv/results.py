"""Saving, loading and exporting results of every kind."""

from pathlib import Path
from typing import Any

from waveinv._files import PathLike, write_table
from waveinv.earth.files import save_model
from waveinv.errors import InputError
from waveinv.store import hdf5
from waveinv.waveform.result import WaveformResult

Result = WaveformResult

#: The `kind` attribute of a file, and what it holds.
KINDS: dict[str, type] = {"waveform": WaveformResult}


def save_result(result: Result, path: PathLike, *, force: bool = False) -> None:
    """Write one HDF5 file, whole or not at all; docs/file-formats.md gives its layout."""
    kind = next(name for name, holder in KINDS.items() if isinstance(result, holder))
    with hdf5.create(path, kind, force=force) as file:
        hdf5.write(file, result)


def load_result(path: PathLike) -> Any:
    """Read what `save_result` wrote."""
    with hdf5.open_file(path) as file:
        kind = str(file.attrs["kind"])
        if kind not in KINDS:
            raise InputError(f"{path}: holds {kind}, not the result of an inversion or a study")
        return hdf5.read(file, KINDS[kind])


def export(result: Result, path: PathLike, *, dispersion: bool = False, force: bool = False) -> None:
    """Write the final model as `save_model` does, or the measured `dispersion` as CSV."""
    if not dispersion:
        save_model(result.model, path, force=force)
    elif Path(path).suffix.lower() != ".csv":
        raise InputError(f"{path}: dispersion is written as a table; end the name in .csv")
    else:
        write_table(path, vars(result.dispersion), force=force)
