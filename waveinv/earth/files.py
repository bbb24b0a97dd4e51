"""Models by name or from a file, and models to a file."""

from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from waveinv._files import PathLike, atomic_output, format_table, read_text
from waveinv.earth import card, nd
from waveinv.earth.model import Model
from waveinv.earth.prem import prem
from waveinv.earth.quality import to_inverse_q, to_q
from waveinv.errors import InputError, WaveinvError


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


def read_model(source: PathLike) -> Model:
    """A built-in model, or a text file whose format is told by its content."""
    if isinstance(source, str) and source.lower() in BUILT_IN:
        return built_in(source.lower())
    if not Path(source).is_file():
        raise InputError(f"{source}: neither a file nor a built-in model ({', '.join(BUILT_IN)})")
    text = read_text(source)
    return (card.parse_card if card.is_card(text) else nd.parse_nd)(text, str(source))


def _format_csv(model: Model) -> str:
    columns = {"depth_km": model.depth_km, "vs_km_s": model.vs_km_s, "vp_km_s": model.vp_km_s}
    columns |= model.columns()
    for name in ("q_kappa", "q_mu"):
        columns[name] = to_q(columns.pop(f"inverse_{name}"))
    return format_table({name: values[::-1] for name, values in columns.items()})


_WRITERS = {".card": card.format_card, ".nd": nd.format_nd, ".csv": _format_csv}


def save_model(model: Model, path: PathLike, *, force: bool = False) -> None:
    """Write a MINEOS card, a TauP file or a table, as the suffix .card, .nd or .csv says."""
    writer = _WRITERS.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"{path}: the name must end in one of {', '.join(_WRITERS)}")
    with atomic_output(path, force=force) as scratch:
        scratch.write_text(writer(model), encoding="utf-8")
