"""Departures from a spherical model, as spherical harmonics in depth shells."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Bools, Floats, Ints
from waveinv._checks import check_choice, check_range
from waveinv._files import PathLike, parse_number, read_text
from waveinv._text import content_lines, find_header, named_rows
from waveinv.born.harmonics import colatitude, harmonics
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.earth.model import Model
from waveinv.errors import InputError

PARAMETERS = ("rigidity", "q")
MAX_DEGREE = 24
MAX_SHELLS = 100

#: A coefficient beyond this is no small perturbation, and was probably meant in other units.
LARGEST = {"rigidity": 0.2, "q": 0.1}

#: A parameter, and the depths of a shell's top and bottom.
Layer = tuple[str, float, float]


def check_degree(key: str, degree: float) -> None:
    check_range(key, degree, 0, MAX_DEGREE)
    if degree % 2 == 1:
        raise InputError(
            f"{key} = {degree:g}: odd degrees do not split an isolated multiplet, so self-coupling"
            " can neither model nor recover them; use even degrees only"
        )


def _check_row(parameter: str, *numbers: float) -> None:
    top_km, bottom_km, degree, order, value = numbers
    check_choice("parameter", parameter, PARAMETERS)
    if not 0 <= top_km < bottom_km <= EARTH_RADIUS_KM:
        raise InputError(f"the shell is {top_km:g} to {bottom_km:g} km; give its top first, in km")
    check_degree("degree", degree)
    check_range("order", order, -degree, degree)
    if degree % 1 or order % 1 or not np.isfinite(value):
        raise InputError("the degree and order must be whole numbers, and the value finite")


@dataclass(frozen=True, eq=False)
class Heterogeneity:
    """Departures from a spherical model, as real spherical harmonics in depth shells.

    Each entry is a coefficient that is constant between two depths, and the entries add up. One of
    degree s and order ±t multiplies √[(2 − δₜ₀)(2s + 1)(s − t)!/(s + t)!] Pₛᵗ(cos θ), without the
    factor (−1)ᵗ, times cos tφ or sin tφ. So 0.01 is 1 % in root mean square. Density and the bulk
    modulus stay as they are.

    Parameters
    ----------
    parameter : sequence of str
        "rigidity" for δμ/μ at the model's reference period, or "q" for δ(1/Qμ).
    top_km, bottom_km : array_like
        The depths of each entry's shell.
    degree : array_like of int
        s, which is even and at most 24.
    order : array_like of int
        t ≥ 0 for cos tφ, or −t for sin tφ.
    value : array_like
        The dimensionless coefficients.

    Examples
    --------
    The zonal harmonic of degree 2 is √5 at the poles, and −√5/2 on the equator.

    >>> import waveinv as wi
    >>> zonal = wi.Heterogeneity.from_rows([("rigidity", 0, 420, 2, 0, 0.01)])
    >>> print(zonal.at([90, 0], [0, 0], depth_km=100).round(4))
    [ 0.0224 -0.0112]
    >>> list(zonal.columns())
    ['parameter', 'top_km', 'bottom_km', 'degree', 'order', 'value']
    """

    parameter: tuple[str, ...]
    top_km: Annotated[Floats, "km"]
    bottom_km: Annotated[Floats, "km"]
    degree: Annotated[Ints, "1"]
    order: Annotated[Ints, "1"]
    value: Annotated[Floats, "1"]

    def __post_init__(self) -> None:
        parameter, *columns = self.columns().values()
        try:
            table = np.array(columns, dtype=np.float64).reshape(5, len(parameter))
        except (TypeError, ValueError):
            raise InputError("a Heterogeneity needs six lists of the same length") from None
        for number, row in enumerate(zip(parameter, *table, strict=True), 1):
            try:
                _check_row(*row)
            except InputError as error:
                raise InputError(f"coefficient {number}: {error}") from None
        object.__setattr__(self, "parameter", tuple(map(str, parameter)))
        for name, values in zip(_COLUMNS[1:], table, strict=True):
            array = values.astype(int if name in ("degree", "order") else float)
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[Any]]) -> Heterogeneity:
        """Make the coefficients from rows.

        Parameters
        ----------
        rows : iterable of tuple
            Each is (parameter, top_km, bottom_km, degree, order, value).

        Returns
        -------
        Heterogeneity
            With an entry for each row.
        """
        rows = list(rows)
        if any(len(row) != len(_COLUMNS) for row in rows):
            raise InputError(f"each row of a Heterogeneity is {', '.join(_COLUMNS)}")
        columns: list[Any] = [[row[i] for row in rows] for i in range(len(_COLUMNS))]
        return cls(*columns)

    def __len__(self) -> int:
        return len(self.parameter)

    def __repr__(self) -> str:
        return f"<Heterogeneity: {len(self)} coefficients to degree {self.degree.max(initial=0)}>"

    def columns(self) -> dict[str, Any]:
        """The entries by name, as a CSV file holds them.

        Returns
        -------
        dict of str to sequence
            The six fields, in order.
        """
        return {name: getattr(self, name) for name in _COLUMNS}

    def at(
        self,
        latitude: ArrayLike,
        longitude: ArrayLike,
        depth_km: float,
        parameter: str = "rigidity",
    ) -> Floats:
        """Evaluate a map at one depth.

        Parameters
        ----------
        latitude, longitude : array_like
            Geographic degrees.
        depth_km : float
            A shell includes its top, but not its bottom.
        parameter : {"rigidity", "q"}, default "rigidity"
            The property to map.

        Returns
        -------
        ndarray
            δμ/μ or δ(1/Qμ) at each place; 0 outside all shells.
        """
        check_choice("parameter", parameter, PARAMETERS)
        inside = (self.top_km <= depth_km) & (depth_km < self.bottom_km)
        rows = inside & np.isin(self.parameter, parameter)
        places = colatitude(latitude), np.radians(longitude)
        return harmonics(self.degree[rows], self.order[rows], *places) @ self.value[rows]


_COLUMNS = tuple(field.name for field in fields(Heterogeneity))


def layers(terms: Heterogeneity) -> dict[Layer, Bools]:
    """Which entries belong to each parameter in each shell."""
    keys = list(zip(terms.parameter, terms.top_km.tolist(), terms.bottom_km.tolist(), strict=True))
    return {layer: np.array([key == layer for key in keys]) for layer in dict.fromkeys(keys)}


def select(terms: Heterogeneity, chosen: Bools) -> Heterogeneity:
    columns: list[Any] = [np.asarray(column)[chosen] for column in terms.columns().values()]
    return Heterogeneity(*columns)


def harmonic_name(degree: int, order: int) -> str:
    """Such as 2:0, 2:1c or 2:1s."""
    return f"{degree}:{abs(order)}{'' if order == 0 else 'c' if order > 0 else 's'}"


def check_shells(model: Model, terms: Heterogeneity) -> None:
    """Refuse shells that do not lie in the model's crust and mantle."""
    mantle_km = model.surface_km - model.core_radius_km
    shells = {layer[1:] for layer in layers(terms)}
    if len(shells) > MAX_SHELLS:
        raise InputError(f"there are {len(shells)} shells; the limit is {MAX_SHELLS}")
    for top, bottom in shells:
        if bottom <= model.sea_floor_km or top >= mantle_km or bottom > mantle_km + 10:
            raise InputError(
                f"the shell from {top:g} to {bottom:g} km is not in the crust and mantle of"
                f" {model.name}; keep it between {model.sea_floor_km:g} and {mantle_km:g} km"
            )


def check_small(terms: Heterogeneity) -> None:
    for parameter, value in zip(terms.parameter, terms.value, strict=True):
        if abs(value) > LARGEST[parameter]:
            raise InputError(
                f"a coefficient of {parameter} is {value:g}, and the limit is"
                f" {LARGEST[parameter]:g}; give δμ/μ as a fraction (0.01 is 1 %) and q as δ(1/Qμ)"
            )


def read_coefficients(path: PathLike) -> Heterogeneity:
    """From a CSV file. Other columns, blank lines and lines that begin with # are passed over."""
    lines = content_lines(read_text(path), path)
    top = find_header(lines, lambda names: set(_COLUMNS) <= set(names))
    if top is None or top + 1 == len(lines):
        raise InputError(
            f"{path}: give a first line of {','.join(_COLUMNS)}, and then one for each coefficient"
        )
    (_, header), table = named_rows(lines[top:], path)
    rows: dict[tuple[Any, ...], float] = {}
    for number, cells in table:
        try:
            if len(cells) != len(header):
                raise InputError(f"has {len(cells)} values; give {len(header)}, one a column")
            parameter, *words = (cells[header.index(name)] for name in _COLUMNS)
            numbers = [parse_number(word) for word in words]
            _check_row(parameter, *numbers)
            if (key := (parameter, *numbers[:-1])) in rows:
                raise InputError("repeats a coefficient; a sine has a negative order")
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        rows[key] = numbers[-1]
    return Heterogeneity.from_rows((*key, value) for key, value in rows.items())
