"""Pure-path regionalisation: from paths across several provinces to each one's curve, and back.

Travel times add along a path, and so does attenuation. With fⱼ the fraction of it in province j,

    1 / v = Σ fⱼ / vⱼ        γ = Σ fⱼ γⱼ
"""

from __future__ import annotations

import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from waveinv._arrays import Floats
from waveinv._checks import suggestion
from waveinv._files import PathLike, check_output, make_folder, read_text, write_table
from waveinv._text import (
    at_line,
    content_lines,
    find_header,
    named_number,
    named_rows,
    separator,
    split,
)
from waveinv.errors import InputError, WaveinvWarning
from waveinv.observations.data import Observation, Observations
from waveinv.observations.files import (
    load_observations,
    load_paths,
    save_observations,
)

Fractions: TypeAlias = "PathLike | Mapping[str, Mapping[str, float]]"
_Shares: TypeAlias = dict[str, dict[str, float]]

#: Fractions printed to two places may miss 1 by this much, and are then scaled to it.
_SUM_TOLERANCE = 0.021


class _Point(NamedTuple):
    wave: str
    kind: str
    mode: int
    period_s: float

    @staticmethod
    def of(row: Observation) -> _Point:
        return _Point(row.wave, row.kind, row.mode, float(f"{row.period_s:.6g}"))


@dataclass(frozen=True, eq=False)
class _Solution:
    """Slowness or γ of each province. Sums that have a part in `unseen` are not determined."""

    additive: Floats
    covariance: Floats
    unseen: Floats

    def along(self, point: _Point, shares: Floats) -> Observation | None:
        total = float(shares @ self.additive)
        if np.linalg.norm(self.unseen @ shares) > 1e-6:
            return None
        error = float(np.sqrt(shares @ self.covariance @ shares)) or np.nan
        if point.kind == "gamma":
            return Observation(*point, total, error)
        # A slowness within its error of zero gives no velocity.
        if total < 0.05 or total < error:
            return None
        return Observation(*point, 1 / total, error / total**2)


@dataclass(frozen=True, eq=False)
class Provinces:
    """The curves of provinces, and the paths that they came from."""

    names: tuple[str, ...]
    fractions: _Shares
    observed: dict[str, Observations]
    _solutions: dict[_Point, _Solution]

    @property
    def curves(self) -> dict[str, Observations]:
        """Each province's values, wherever the paths determine them."""
        return self.predict({name: {name: 1.0} for name in self.names})

    def predict(self, fractions: Fractions | None = None) -> dict[str, Observations]:
        """The curves of any paths, by default the given ones. Errors heed the covariances."""
        found = {}
        for path, own in (self.fractions if fractions is None else _shares(fractions)).items():
            for name in own.keys() - set(self.names):
                raise InputError(f"{path}: no province {name!r}; {suggestion(name, self.names)}")
            shares = np.array([own.get(name, 0.0) for name in self.names])
            rows = (solution.along(point, shares) for point, solution in self._solutions.items())
            found[path] = Observations.from_rows(row for row in rows if row is not None)
        return found

    def table(self) -> dict[str, list[Any]]:
        """The predicted value for each path, beside the observed one where there is one."""
        rows = []
        for path, predicted in self.predict().items():
            seen = {_Point.of(row): row for row in self.observed.get(path, ())}
            for row in predicted:
                own = seen.get(_Point.of(row))
                rows.append((path, *row, *(own[-2:] if own else (None, None))))
        names = "path", *Observation._fields, "observed", "observed_error"
        return {name: [row[column] for row in rows] for column, name in enumerate(names)}

    def save(self, folder: PathLike, *, force: bool = False) -> list[Path]:
        """Write PROVINCE.dsp for each province that has values, and the table as paths.csv."""
        folder = make_folder(folder)
        curves = {folder / f"{name}.dsp": own for name, own in self.curves.items() if len(own)}
        for path in (*curves, folder / "paths.csv"):
            check_output(path, force=force)
        for path, own in curves.items():
            save_observations(own, path, force=force)
        write_table(folder / "paths.csv", self.table(), force=force)
        return [*curves, folder / "paths.csv"]


def regionalise(
    fractions: Fractions, curves: PathLike | Mapping[str, Any] | None = None
) -> Provinces:
    """Find the curve of each province from paths that cross several: the pure-path method.

    With fⱼ the fraction of a path in province j, 1/v = Σ fⱼ/vⱼ and γ = Σ fⱼγⱼ. Each period is
    solved by weighted least squares. Errors grow where the paths disagree by more than their own.

    Parameters
    ----------
    fractions : mapping, str or path
        {path: {province: fraction}}, or a CSV file with a column "path" and one for each province.
        A path's fractions sum to 1.
    curves : mapping, str or path, optional
        {path: Observations or their file}, or a file of several paths from `save_measurements`. By
        default each path is the name of a file. A path that has no curve is only predicted.

    Returns
    -------
    Provinces
        `curves` maps each province to its `Observations`, `predict(fractions)` gives those of any
        paths, and `save(folder)` writes them.

    Raises
    ------
    InputError
        If the paths determine no province at any period.

    Examples
    --------
    >>> import waveinv as wi
    >>> fractions = {"a": {"land": 1.0}, "b": {"land": 0.5, "sea": 0.5}}
    >>> curves = {
    ...     "a": wi.Observations("rayleigh", "group", 0, 30, 3.0, 0.02),
    ...     "b": wi.Observations("rayleigh", "group", 0, 30, 3.4, 0.02),
    ... }
    >>> print(wi.regionalise(fractions, curves).curves["sea"].value.round(2))
    [3.92]
    """
    shares = _shares(fractions)
    names = tuple(dict.fromkeys(name for own in shares.values() for name in own))
    observed = _observed(fractions, shares, curves)
    at_point = defaultdict(list)
    for path, own in observed.items():
        for row in own:
            at_point[_Point.of(row)].append(([shares[path].get(name, 0.0) for name in names], row))
    solutions = {point: _solve(point, rows) for point, rows in sorted(at_point.items())}
    found = Provinces(names, shares, observed, solutions)
    counts = Counter({name: len(own) for name, own in found.curves.items()})
    cure = "measure all paths at the same periods, or add paths with other fractions"
    if not counts.total():
        raise InputError(f"the paths determine no province at any period; {cure}")
    for name, count in counts.items():
        if count < len(solutions):
            missing = f"{len(solutions) - count} of {len(solutions)} values"
            warnings.warn(f"{name}: {missing} are undetermined; {cure}", WaveinvWarning, 2)
    return found


def _solve(point: _Point, rows: list[tuple[list[float], Observation]]) -> _Solution:
    matrix = np.array([shares for shares, _ in rows])
    value, error = np.array([row[-2:] for _, row in rows]).T
    stated = np.isfinite(error)
    if stated.any() and not stated.all():
        raise InputError(
            f"{point.wave} {point.kind} at {point.period_s:g} s: only some paths state an error;"
            " give one for all or for none"
        )
    error = np.nan_to_num(error, nan=1.0)
    if point.kind != "gamma":
        value, error = 1 / value, error / value**2
    _, singular, directions = np.linalg.svd(matrix, full_matrices=len(rows) < matrix.shape[1])
    rank = int(np.sum(singular > 1e-8 * singular[0]))
    seen = directions[:rank].T
    inverse = seen @ np.linalg.pinv(matrix @ seen / error[:, None])
    additive = inverse @ (value / error)
    spare = len(rows) - rank
    misfit = np.sum(((matrix @ additive - value) / error) ** 2) / spare if spare else np.nan
    scale = np.fmax(misfit, 1.0) if stated.all() else misfit
    return _Solution(additive, scale * inverse @ inverse.T, directions[rank:])


def _observed(
    fractions: Fractions, shares: _Shares, curves: PathLike | Mapping[str, Any] | None
) -> dict[str, Observations]:
    if curves is None:
        folder = Path(fractions).parent if isinstance(fractions, str | os.PathLike) else Path()
        return {path: load_observations(folder / path) for path in shares}
    if isinstance(curves, Mapping):
        given = {str(path): load_observations(own) for path, own in curves.items()}
    else:
        given = load_paths(curves)
    if not given.keys() & shares.keys():
        first = next(iter(shares))
        raise InputError(f"no curve is named like a path; {first!r}: {suggestion(first, [*given])}")
    for paths, fate in (
        (given.keys() - shares.keys(), "have no fractions, and are left out"),
        (shares.keys() - given.keys(), "have no curves, and are only predicted"),
    ):
        if paths:
            warnings.warn(f"these paths {fate}: {', '.join(sorted(paths))}", WaveinvWarning, 3)
    return {path: own for path, own in given.items() if path in shares}


def _shares(fractions: Fractions) -> _Shares:
    if isinstance(fractions, Mapping):
        shares = {str(path): _normalised(str(path), own) for path, own in fractions.items()}
    else:
        shares = _read_fractions(fractions)
    if not shares:
        raise InputError("the fractions list no paths; give at least one")
    return shares


def _normalised(path: str, fractions: Mapping[str, float]) -> dict[str, float]:
    for name in fractions:
        if not name or set(name) & set("/\\") or name.startswith("."):
            raise InputError(f"the province {name!r} needs a name that a file can have")
    total = sum(fractions.values())
    if not abs(total - 1) <= _SUM_TOLERANCE or min(fractions.values()) < 0:
        raise InputError(
            f"the fractions of {path} sum to {total:g}; give fractions from 0 to 1 that sum to 1"
        )
    return {name: share / total for name, share in fractions.items()}


def _read_fractions(path: PathLike) -> _Shares:
    shares: _Shares = {}
    lines = content_lines(read_text(path), path)
    if not lines:
        return shares
    top = find_header(lines, lambda names: names[:1] == ["path"]) or 0
    (number, names), rows = named_rows(lines[top:], path)
    # Provinces name files, so they keep their own spelling.
    header = split(lines[top][1], separator(lines[top][1]))[: len(names)]
    with at_line(path, number):
        if names[:1] != ["path"] or not 1 < len(set(header)) == len(header):
            raise InputError("the header must be path, and then each province once")
    for number, (name, *cells) in rows:
        with at_line(path, number):
            if len(cells) + 1 != len(header):
                raise InputError(
                    f"there are {len(cells) + 1} cells; give {len(header)}, as in the header"
                )
            if name in shares:
                raise InputError(f"the path {name!r} is listed twice; keep one")
            own = (named_number("fraction", cell or "0") for cell in cells)
            shares[name] = _normalised(name, dict(zip(header[1:], own, strict=True)))
    return shares
