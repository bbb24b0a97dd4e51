"""Loading a model by name, from a model file or from a result."""

from pathlib import Path

from waveinv._files import PathLike
from waveinv.earth.files import BUILT_IN, read_model
from waveinv.earth.layers import LayeredModel
from waveinv.earth.mantle import MantleChanges, NodeMantle, Reference
from waveinv.earth.model import Model
from waveinv.errors import InputError
from waveinv.store import emc, hdf5

_NOT_RADIAL = "this is a 3-D model; to start paths from it, give it as mantle under [start]"


def load_model(source: PathLike | Model | LayeredModel) -> Model | LayeredModel:
    """Load a built-in model by name, or a model from a file.

    Parameters
    ----------
    source : str, path, Model or LayeredModel
        "prem" (with crust in place of its ocean), "prem-ocean", "ak135f" or "1066a"; or a file,
        whose format is told by its content. A model is returned as it is.

    Returns
    -------
    Model or LayeredModel
        A name, a MINEOS card or a TauP .nd file gives a Model. A CPS model96 file or a plain table
        gives a LayeredModel. A result file gives its final model.

    Raises
    ------
    InputError
        If there is no such model, or the file is malformed or physically impossible.

    Examples
    --------
    >>> import waveinv as wi
    >>> wi.load_model("prem-ocean").sea_floor_km
    3.0
    """
    if isinstance(source, Model | LayeredModel):
        return source
    if str(source).lower().endswith(".nc"):
        raise InputError(f"{source}: {_NOT_RADIAL}")
    is_name = isinstance(source, str) and source.lower() in BUILT_IN
    if is_name or not Path(source).is_file() or not hdf5.is_hdf5(source):
        return read_model(source)
    with hdf5.open_file(source) as file:
        if "mantle" in file:
            raise InputError(f"{source}: {_NOT_RADIAL}")
        if "model" not in file:
            raise InputError(f"{source}: this kind of result holds no model")
        group = hdf5.member(file, "model")
        return hdf5.read(group, LayeredModel if "thickness_km" in group else Model)


def load_changes(path: PathLike, reference: Reference) -> MantleChanges:
    """A 3-D mantle, from a result of `invert_tomography` or a netCDF file of the EMC."""
    if not hdf5.is_result(path):
        return emc.read_changes(path, reference)
    with hdf5.open_file(path) as file:
        if "mantle" not in file:
            raise InputError(f"{path}: this kind of result holds no 3-D model")
        return hdf5.read(hdf5.member(file, "mantle"), NodeMantle).changes(reference)
