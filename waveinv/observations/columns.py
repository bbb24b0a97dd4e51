"""Curves as plain columns: by period, frequency or wavelength, in m/s or km/s."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from waveinv import _text
from waveinv._checks import check_choice, check_range
from waveinv._files import Files, PathLike, read_text
from waveinv._text import at_line, named_number
from waveinv.errors import InputError
from waveinv.observations.data import WAVES, Observation

#: Each column's quantity, and its factor to s, Hz, km, km/s or s/km.
COLUMNS = {
    "period_s": ("period", 1.0),
    "frequency_hz": ("frequency", 1.0),
    "frequency_mhz": ("frequency", 1e-3),
    "wavelength_km": ("wavelength", 1.0),
    "wavelength_m": ("wavelength", 1e-3),
    **{
        f"{name}_{unit}": (name, factor)
        for name in ("velocity", "error", "low", "high")
        for unit, factor in (("km_s", 1.0), ("m_s", 1e-3))
    },
    "slowness_s_km": ("slowness", 1.0),
    "slowness_s_m": ("slowness", 1e3),
    "mode": ("mode", 1.0),
    "skip": ("skip", 1.0),
}
#: The words by which titles name each quantity. The first that fits counts.
_WORDS = {
    "error": r"(vel)?(std|stdev|stddev)|err|error|sigma|unc|uncertainty",
    "low": r"low|lower|min",
    "high": r"up|upper|high|max",
    "period": r"periods?|per|t",
    "frequency": r"frequency|frequencies|freq|f",
    "wavelength": r"wavelengths?|lambda|λ",
    "slowness": r"slowness",
    "mode": r"mode",
    "velocity": r"velocity|vel|speed|phase|group|[cuv]|v(r|ph|g)",
}
_KIND_WORDS = {"phase": {"phase", "c", "vph"}, "group": {"group", "u", "vg"}}
_UNIT = re.compile(r"(?:^|_)(?:(k?m)_?(?:s|sec|ps)(?:_1)?|(s_k?m|k?m|m?hz|s|sec|ms))$")
_ABSCISSAE = {"period", "frequency", "wavelength"}
_EXAMPLE = 'columns = ["frequency_hz", "velocity_m_s", "error_m_s"]'


@dataclass(frozen=True)
class CurveFile:
    """Curves in plain columns, and what their file does not say: a [[curves]] table of a job.

    Parameters
    ----------
    file : str or path
        It may be a glob or a list.
    wave : {"rayleigh", "love"}, optional
        The type of wave.
    kind : {"phase", "group"}, optional
        The kind of velocity.
    mode : int, optional
        By default the column "mode", or else 0.
    columns : tuple of str, optional
        A name for each column, in place of the file's titles. One of "period_s", "frequency_hz",
        "frequency_mhz", "wavelength_km" and "wavelength_m"; "velocity_km_s", "velocity_m_s",
        "slowness_s_km" or "slowness_s_m"; and perhaps "error_…", or "low_…" and "high_…", in km_s
        or m_s, "mode" and "skip".
    """

    file: Files
    wave: Literal["rayleigh", "love"] | None = None
    kind: Literal["phase", "group"] | None = None
    mode: int | None = None
    columns: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        for key, choices in (("wave", WAVES), ("kind", tuple(_KIND_WORDS))):
            if getattr(self, key) is not None:
                check_choice(key, getattr(self, key), choices)
        check_range("mode", self.mode, 0, 10_000)
        if self.columns is not None:
            for name in self.columns:
                check_choice("columns", name, list(COLUMNS))
            _check_quantities(list(self.columns))


def _check_quantities(columns: list[str]) -> None:
    found = [COLUMNS[name][0] for name in columns if name != "skip"]
    own = set(found)
    if (
        len(own) < len(found)
        or len(own & _ABSCISSAE) != 1
        or len(own & {"velocity", "slowness"}) != 1
        or sorted(own & {"error", "low", "high"}) not in ([], ["error"], ["high", "low"])
    ):
        raise InputError(
            f"the columns are {', '.join(columns)}; give one of period, frequency and wavelength,"
            f' one velocity, and perhaps its error or its low and high, as in {_EXAMPLE}; "skip"'
            " leaves one out"
        )


def _column(title: str) -> str:
    unit = _UNIT.search(title)
    words = title[: unit.start() if unit else None].split("_")
    name = next((n for n, w in _WORDS.items() if any(re.fullmatch(w, x) for x in words)), "")
    stated = "" if not unit else f"{unit[1]}_s" if unit[1] else unit[2].replace("sec", "s")
    stated = stated or {"period": "s", "frequency": "hz"}.get(name, "")
    if (column := f"{name}_{stated}".rstrip("_")) not in COLUMNS:
        fault = "states no unit" if name and not stated else "is unknown"
        raise InputError(f"the column {title!r} {fault}; name them in [[curves]], as in {_EXAMPLE}")
    return column


def _titles(text: str, first: int, count: int) -> tuple[int, list[str]]:
    """The last line above the data, even a comment, that has a title for each column."""
    for number, line in reversed(list(enumerate(text.split("\n")[: first - 1], 1))):
        if len(names := _text.column_names(line.strip().lstrip("#%").strip())) == count:
            return number, names
    return first, []


def _said(key: str, given: str | None, words: set[str], choices: dict[str, set[str]]) -> str:
    """What the job or the titles say of the wave or the kind. They must agree."""
    named = [choice for choice, own in choices.items() if own & words]
    if given and named and given not in named:
        raise InputError(f"its titles say {named[0]}, but {key} is {given!r}; mend one of them")
    if not given and len(named) != 1:
        options = " or ".join(f'"{choice}"' for choice in choices)
        raise InputError(f"it does not say its {key}; set {key} = {options} in a [[curves]] table")
    return given or named[0]


def read_columns(path: PathLike, given: CurveFile) -> list[Observation]:
    text = read_text(path)
    lines = _text.content_lines(text, path)
    rows = _text.number_rows(lines[len(_text.titles(lines)) :], path)
    if not rows:
        raise InputError(f"{path}: holds no observations; give SURF96 lines or columns of values")
    number, titles = _titles(text, rows[0].number, len(given.columns or rows[0].cells))
    with at_line(path, number):
        if not (given.columns or titles):
            raise InputError(
                "the columns have no titles; give the file in a [[curves]] table, with its wave,"
                f" kind and columns, as in {_EXAMPLE}"
            )
        columns = list(given.columns or map(_column, titles))
        _check_quantities(columns)
        used = [title for title, name in zip(titles, columns, strict=False) if name != "skip"]
        words, quantities = set("_".join(used).split("_")), {COLUMNS[c][0] for c in columns}
        words |= {"phase"} if "wavelength" in quantities else set()
        wave = _said("wave", given.wave, words, {name: {name} for name in WAVES})
        kind = _said("kind", given.kind, words, _KIND_WORDS)
        if "mode" in quantities and given.mode is not None:
            raise InputError("it has a column of modes; take the key mode out")
    found = []
    for number, cells in rows:
        with at_line(path, number):
            found.append(_observation(cells, columns, wave, kind, given.mode or 0))
    return found


def _observation(
    cells: list[str], columns: list[str], wave: str, kind: str, mode: int
) -> Observation:
    if len(cells) != len(columns):
        raise InputError(f"there are {len(cells)} cells; give one for each of {', '.join(columns)}")
    value = {
        COLUMNS[name][0]: COLUMNS[name][1] * named_number(name, cell)
        for name, cell in zip(columns, cells, strict=True)
        if name != "skip"
    }
    for name in value.keys() & {*_ABSCISSAE, "velocity", "slowness"}:
        if not 0 < value[name] < math.inf:
            raise InputError(f"the {name} is {value[name]:g}; give a positive one, or put # before")
    velocity = value.get("velocity") or 1 / value["slowness"]
    if velocity < 0.01:
        raise InputError(f"the velocity comes to {1000 * velocity:g} m/s; check its unit")
    if "wavelength" in value:
        value["period"] = value["wavelength"] / velocity
    period_s = value.get("period") or 1 / value["frequency"]
    error = value.get("error", (value.get("high", 0) - value.get("low", 0)) / 2)
    row = Observation(wave, kind, value.get("mode", mode), period_s, velocity, error or math.nan)  # type: ignore[arg-type]
    row.check()
    return row
