"""A model from wherever users keep one."""

from pathlib import Path

from waveinv._files import PathLike
from waveinv.earth.files import BUILT_IN, read_model
from waveinv.earth.model import Model
from waveinv.errors import InputError
from waveinv.store import hdf5


def load_model(source: PathLike | Model) -> Model:
    """A built-in model by name, or one from a MINEOS card, a TauP .nd file or a result file.

    The names are prem, prem-ocean, ak135f and 1066a. A file's format is told by its content.
    """
    if isinstance(source, Model):
        return source
    is_name = isinstance(source, str) and source.lower() in BUILT_IN
    if is_name or not Path(source).is_file() or not hdf5.is_hdf5(source):
        return read_model(source)
    with hdf5.open_file(source) as file:
        if "model" not in file:
            raise InputError(f"{source}: this kind of result holds no model")
        return hdf5.read(hdf5.member(file, "model"), Model)
