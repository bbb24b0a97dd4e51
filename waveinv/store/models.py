"""Loading a model by name, from a model file or from a result."""

from pathlib import Path

from waveinv._files import PathLike
from waveinv.earth.files import BUILT_IN, read_model
from waveinv.earth.layers import LayeredModel
from waveinv.earth.model import Model
from waveinv.errors import InputError
from waveinv.store import hdf5


def load_model(source: PathLike | Model | LayeredModel) -> Model | LayeredModel:
    """A built-in model by name, or one from a file, whose format is told by its content.

    The names are prem, prem-ocean, ak135f and 1066a. A MINEOS card or a TauP .nd file gives a
    Model, a CPS model96 file or a plain table a LayeredModel, and a result the kind that it holds.
    """
    if isinstance(source, Model | LayeredModel):
        return source
    is_name = isinstance(source, str) and source.lower() in BUILT_IN
    if is_name or not Path(source).is_file() or not hdf5.is_hdf5(source):
        return read_model(source)
    with hdf5.open_file(source) as file:
        if "model" not in file:
            raise InputError(f"{source}: this kind of result holds no model")
        group = hdf5.member(file, "model")
        return hdf5.read(group, LayeredModel if "thickness_km" in group else Model)
