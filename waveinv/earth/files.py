"""Models by name or from a file, and models to a file."""

import warnings
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from waveinv._files import PathLike, atomic_output, format_table, read_text
from waveinv._text import check_line_count
from waveinv.earth import card, geopsy, layer_table, model96, nd
from waveinv.earth.checks import MOST_KNOTS
from waveinv.earth.layers import LayeredModel, as_layers, as_sphere
from waveinv.earth.model import Model
from waveinv.earth.prem import prem
from waveinv.earth.quality import to_inverse_q, to_q
from waveinv.errors import InputError, WaveinvError, WaveinvWarning


def _from_obspy(file: str, name: str, period_s: float | None) -> Model:
    """One of ObsPy's tables whose fifth column is Qκ. ObsPy itself is not imported."""
    spec = find_spec("obspy")
    if spec is None or spec.origin is None:
        raise WaveinvError(f"the model {name} comes with ObsPy, which is not installed")
    rows = nd.parse_rows(read_text(Path(spec.origin).parent / "taup" / "data" / file), name)
    loss_kappa = to_inverse_q(rows[:, 4])
    # 1066A's fluid core is elastic; its table repeats a mantle value on the core's top row.
    if period_s is None:
        loss_kappa[rows[:, 2] == 0] = 0
    return nd.from_rows(rows, loss_kappa, name, period_s)


BUILT_IN: dict[str, Callable[[], Model]] = {
    "prem": lambda: prem(ocean=False),
    "prem-ocean": lambda: prem(ocean=True),
    "ak135f": lambda: nd.straightened(_from_obspy("ak135f_no_mud.nd", "ak135f", 1.0)),
    "1066a": lambda: _from_obspy("1066a.nd", "1066a", None),
}


@cache
def built_in(name: str) -> Model:
    return BUILT_IN[name]()


def read_model(source: PathLike) -> Model | LayeredModel:
    """A built-in model, or a text file whose format is told by its content."""
    if isinstance(source, str) and source.lower() in BUILT_IN:
        return built_in(source.lower())
    if not Path(source).is_file():
        raise InputError(f"{source}: neither a file nor a built-in model ({', '.join(BUILT_IN)})")
    text, name = read_text(source), str(source)
    check_line_count(text, name, 2 * MOST_KNOTS)
    # An absurd value may overflow on its way to the check that refuses it.
    with np.errstate(all="ignore"):
        if card.is_card(text):
            return card.parse_card(text, name)
        if model96.is_model96(text):
            return model96.parse_model96(text, name)
        if geopsy.is_geopsy(text, name):
            return geopsy.parse_geopsy(text, name)
        if layer_table.is_layer_table(text, name):
            return layer_table.parse_layer_table(text, name)
        return nd.parse_nd(text, name)


def _format_csv(model: Model | LayeredModel) -> str:
    if isinstance(model, LayeredModel):
        return layer_table.format_layer_table(model)
    columns = {"depth_km": model.depth_km, "vs_km_s": model.vs_km_s, "vp_km_s": model.vp_km_s}
    columns |= model.columns()
    for name in ("q_kappa", "q_mu"):
        columns[name] = to_q(columns.pop(f"inverse_{name}"))
    return format_table({name: values[::-1] for name, values in columns.items()})


def _format_mod(model: Model | LayeredModel) -> str:
    if isinstance(model, Model) and not model.is_isotropic:
        warnings.warn(
            "the .mod file gets the Voigt average of an anisotropic model; a .card keeps all",
            WaveinvWarning,
            stacklevel=2,
        )
    return model96.format_model96(as_layers(model))


_WRITERS: dict[str, Callable[[Model | LayeredModel], str]] = {
    ".card": lambda model: card.format_card(as_sphere(model)),
    ".nd": lambda model: nd.format_nd(as_sphere(model)),
    ".mod": _format_mod,
    ".csv": _format_csv,
}


def save_model(model: Model | LayeredModel, path: PathLike, *, force: bool = False) -> None:
    """Write a model in the format that the name's suffix asks for.

    Parameters
    ----------
    model : Model or LayeredModel
        Layers are set on top of PREM for .card and .nd, and a sphere is cut into layers for .mod.
    path : str or path
        A MINEOS .card, a TauP .nd file, a CPS model96 .mod file or a .csv table.
    force : bool, default False
        Replace an existing file. Otherwise one is an InputError.

    Warns
    -----
    WaveinvWarning
        If the format cannot hold the model's anisotropy or its law of attenuation.

    Examples
    --------
    >>> import waveinv as wi
    >>> wi.save_model(wi.load_model("prem"), "prem.card")
    >>> print(f"{wi.load_model('prem.card').moho_km:.1f}")
    24.4
    """
    writer = _WRITERS.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"{path}: the name must end in one of {', '.join(_WRITERS)}")
    if (law := model.attenuation.kind) != "constant" and writer is not _format_mod:
        message = f"{path}: this format cannot hold the {law} law of attenuation, so Q is constant"
        warnings.warn(message, WaveinvWarning, stacklevel=2)
    with atomic_output(path, force=force) as scratch:
        scratch.write_text(writer(model), encoding="utf-8")
