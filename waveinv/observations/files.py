"""Observations as SURF96 lines or CSV. docs/measuring.md describes both."""

import difflib
import math
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from waveinv import _text
from waveinv._files import PathLike, atomic_output, format_table, read_text
from waveinv._globs import expand_paths
from waveinv._text import at_line, named_number
from waveinv.errors import InputError
from waveinv.observations.columns import CurveFile, read_columns
from waveinv.observations.data import Observation, Observations

_WAVE_LETTERS = {"rayleigh": "R", "love": "L"}
_KIND_LETTERS = {"phase": "C", "group": "U", "gamma": "G"}
_SURF96_FORM = "SURF96 R|L C|U|G X|T mode period value error"

#: The columns of value and error, in a CSV file that has no column `kind`.
_WIDE_COLUMNS = {
    "phase": ("phase_km_s", "phase_error_km_s"),
    "group": ("group_km_s", "group_error_km_s"),
    "gamma": ("gamma_per_km", "gamma_error_per_km"),
}

_Labelled = tuple[str, Observation]


def load_observations(
    source: PathLike | Observations | CurveFile | Iterable[PathLike | Observations | CurveFile],
) -> Observations:
    """Read dispersion curves from SURF96 lines, CSV or plain columns, told apart by content.

    docs/measuring.md gives the formats. Only blank lines, comments after # and titles above a CSV
    header are passed over.

    Parameters
    ----------
    source : str, path, Observations, DispersionJob.CurveFile, or a list of them
        A path may be a glob. A CurveFile adds what plain columns do not say.

    Returns
    -------
    Observations
        The rows of all the sources, in order.

    Raises
    ------
    InputError
        If a line cannot be understood. The message gives its number.

    Examples
    --------
    >>> from pathlib import Path
    >>> import waveinv as wi
    >>> _ = Path("one.dsp").write_text("SURF96 R U X 0 20.0 2.95 0.03")
    >>> print(*wi.load_observations("one.dsp"))
    Observation(wave='rayleigh', kind='group', mode=0, period_s=20.0, value=2.95, error=0.03)
    """
    if isinstance(source, Observations):
        return source
    if isinstance(source, str | os.PathLike):
        source = CurveFile(source)
    if isinstance(source, CurveFile):
        paths = expand_paths(source.file)
        return Observations.from_rows(row for path in paths for row in _described(path, source))
    if not isinstance(source, Iterable):
        raise InputError(f"curves: got a {type(source).__name__}; give paths or Observations")
    return Observations.from_rows(row for item in source for row in load_observations(item))


def load_paths(path: PathLike) -> dict[str, Observations]:
    """Read a file of several paths, named in a CSV column `path` or after SURF96's error."""
    rows = defaultdict(list)
    for label, row in _read(path):
        rows[label].append(row)
    return {label: Observations.from_rows(own) for label, own in rows.items()}


def save_observations(observations: Observations, path: PathLike, *, force: bool = False) -> None:
    """Write CSV if the name ends in .csv, and otherwise SURF96 lines."""
    if is_csv(path):
        text = format_table({name: getattr(observations, name) for name in Observation._fields})
    else:
        text = format_surf96(observations)
    with atomic_output(path, force=force) as scratch:
        scratch.write_text(text, encoding="utf-8")


def is_csv(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".csv"


def format_surf96(observations: Iterable[Observation], label: str = "") -> str:
    """An error that is not stated is written as 0. `label` ends each line."""
    return "".join(
        f"SURF96 {_WAVE_LETTERS[row.wave]} {_KIND_LETTERS[row.kind]} X {row.mode:3d}"
        f" {row.period_s:#12.7g} {row.value:#13.7g} {np.nan_to_num(row.error):#11.4g}"
        f"{' ' * bool(label)}{label}\n"
        for row in observations
    )


def _counted(cells: list[str], count: int) -> list[str]:
    if len(cells) != count:
        raise InputError(f"there are {len(cells)} cells; give {count}, as in the header")
    return cells


def _described(path: PathLike, given: CurveFile) -> list[Observation]:
    """Files that name each value's wave describe themselves, and the job must agree with them."""
    lines = _text.content_lines(read_text(path), path)
    titles = _text.titles(lines)
    names = {name for _, line in titles for name in _text.column_names(line)}
    worded = any(
        re.search(r"(?i)\b(SURF96|MFT96|rayleigh|love)\b", x) for _, x in lines[len(titles) :]
    )
    worded |= any(re.match(r"(?i)\W*(SURF|MFT)96\b", line) for _, line in titles)
    bare = given == CurveFile(given.file)
    own_form = "wave" in names or (bare and {"period_s", "phase_km_s"} <= names)
    if lines and not (worded or own_form):
        return read_columns(path, given)
    if given.columns:
        raise InputError(f"{path}: names its own values; take the key columns out")
    rows = [row for _, row in _read(path)]
    for key in ("wave", "kind", "mode"):
        wanted = getattr(given, key)
        if wanted is not None and (other := {getattr(row, key) for row in rows} - {wanted}):
            raise InputError(f"{path}: has the {key} {min(other)}, not {wanted}; take the key out")
    return rows


def _read(path: PathLike) -> list[_Labelled]:
    lines, header, found = _text.content_lines(read_text(path), path), None, []
    top = _text.find_header(lines, lambda names: bool({"wave", "period_s", "period"} & set(names)))
    if top is None or any("SURF96" in line.upper().split()[:1] for _, line in lines[: top + 2]):
        rows = _text.spaced_rows(lines, path)
    else:
        (number, header), rows = _text.named_rows(lines[top:], path)
        with at_line(path, number):
            _check_header(header)
    for number, cells in rows:
        with at_line(path, number):
            own = _csv_row(header, cells) if header else [_surf96_row(cells)]
            for _, row in own:
                row.check()
        found += own
    if not found:
        raise InputError(f"{path}: holds no observations; give SURF96 lines or CSV with values")
    return found


def _surf96_row(words: list[str]) -> _Labelled:
    if words[0].upper() == "MFT96":
        raise InputError("MFT96 lines list every peak of a record; give the picks, as SURF96 lines")
    if words[0].upper() != "SURF96" or len(words) < 8:
        raise InputError(
            f"{' '.join(words)[:60]!r} is not of the form {_SURF96_FORM}, nor a CSV header with"
            " wave and period_s; mend it, or put # before it"
        )
    if "SURF96" in " ".join(words[1:]).upper():
        raise InputError("two SURF96 lines have run together; part them")
    if words[3].upper() not in ("X", "T"):
        raise InputError(f"the flag is {words[3]!r}; give X (observed) or T (theoretical)")
    return " ".join(words[8:]), _observation(words[1], words[2], *words[4:8])


def _check_header(names: list[str]) -> None:
    wide = [name for pair in _WIDE_COLUMNS.values() for name in pair]
    known = Observation._fields if "kind" in names else ("wave", "mode", "period_s", *wide)
    absent = [name for name in known if name not in names]
    for name in names:
        if name in known and names.count(name) > 1:
            raise InputError(f"there are two columns {name!r}; keep one")
        if name not in known and (near := difflib.get_close_matches(name, absent, 1, 0.85)):
            raise InputError(f"the column {name!r} is unknown; did you mean {near[0]!r}?")
        if name not in known and name.startswith(("err", "sigma", "std", "uncert")):
            errors = ", ".join(column for column in known if "error" in column)
            raise InputError(f"the column {name!r} is unknown; errors go in {errors}")
    values = ["value"] if "kind" in names else wide[::2]
    if not ({"wave", "period_s"} <= set(names) and set(values) & set(names)):
        raise InputError(
            "the header needs wave and period_s, and either kind and value or some of "
            + ", ".join(wide[::2])
        )


def _csv_row(header: list[str], cells: list[str]) -> list[_Labelled]:
    cell = dict(zip(header, _counted(cells, len(header)), strict=True))
    if "kind" in cell:
        given = [(cell["kind"], cell["value"], cell.get("error", ""))]
    else:
        given = [
            (kind, cell[value], cell.get(error, ""))
            for kind, (value, error) in _WIDE_COLUMNS.items()
            if cell.get(value, "").lower() not in ("", "nan")
        ]
    wave, mode, period = cell["wave"], cell.get("mode", "0"), cell["period_s"]
    return [
        (cell.get("path", ""), _observation(wave, kind, mode, period, value, error))
        for kind, value, error in given
    ]


def _observation(
    wave: str, kind: str, mode: str, period: str, value: str, error: str
) -> Observation:
    return Observation(
        _spelt_out(wave, _WAVE_LETTERS),
        _spelt_out(kind, _KIND_LETTERS),
        named_number("mode", mode),  # type: ignore[arg-type]
        named_number("period", period),
        named_number("value", value),
        named_number("error", error or "0") or math.nan,
    )


def _spelt_out(word: str, letters: Mapping[str, str]) -> str:
    return next((name for name, letter in letters.items() if letter == word.upper()), word.lower())
