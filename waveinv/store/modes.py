"""Modes as a table, or as HDF5 with their eigenfunctions and kernels."""

from pathlib import Path

import numpy as np

from waveinv._files import PathLike, write_table
from waveinv.errors import InputError
from waveinv.modes.modes import Modes
from waveinv.store import hdf5


def check_modes_path(path: PathLike, *, kernels: bool) -> bool:
    """Whether the name asks for HDF5."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".h5", ".hdf5"):
        raise InputError(f"{path}: the name must end in .csv or .h5")
    if kernels and suffix == ".csv":
        raise InputError(f"{path}: a table cannot hold kernels; end the name in .h5")
    return suffix != ".csv"


def mode_table(modes: Modes) -> dict[str, np.ndarray]:
    return {
        "type": np.full(len(modes), modes.type),
        "n": modes.n,
        "l": modes.l,
        "f_mHz": modes.f_mhz,
        "phase_km_s": modes.phase_km_s,
        "group_km_s": modes.group_km_s,
        "Q": modes.q,
    }


def save_modes(modes: Modes, path: PathLike, *, kernels: bool = False, force: bool = False) -> None:
    """Write modes as a table, or as HDF5 with their eigenfunctions.

    Parameters
    ----------
    modes : Modes
        From `solve_modes`.
    path : str or path
        A .csv table, or a .h5 file that adds the model and the eigenfunctions at its knots.
    kernels : bool, default False
        Add the Fréchet kernels to a .h5 file.
    force : bool, default False
        Replace an existing file. Otherwise one is an InputError.

    Examples
    --------
    >>> from pathlib import Path
    >>> import waveinv as wi
    >>> wi.save_modes(wi.solve_modes(wi.load_model("prem"), "R", band_mhz=(0, 3)), "modes.csv")
    >>> print(Path("modes.csv").read_text().splitlines()[0])
    type,n,l,f_mHz,phase_km_s,group_km_s,Q
    """
    table = mode_table(modes)
    if not check_modes_path(path, kernels=kernels):
        write_table(path, table, force=force)
        return
    del table["type"]
    with hdf5.create(path, "modes", force=force) as file:
        file.attrs["type"] = modes.type
        hdf5.write(file.create_group("model"), modes.model)
        for (name, values), units in zip(
            table.items(), ("1", "1", "mHz", "km/s", "km/s", "1"), strict=True
        ):
            hdf5.write_array(file, name, values, units)
        hdf5.write(file.create_group("eigenfunctions"), modes.eigenfunctions())
        if kernels:
            hdf5.write(file.create_group("kernels"), modes.kernels())
