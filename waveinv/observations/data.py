"""Observations of surface-wave dispersion and attenuation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Bools, Floats, Ints
from waveinv._checks import check_choice
from waveinv.errors import InputError

WAVES = ("rayleigh", "love")
KINDS = ("phase", "group", "gamma")

_FASTEST_KM_S = 50.0
_HIGHEST_MODE = 10_000


class Observation(NamedTuple):
    """One row of `Observations`."""

    wave: str
    kind: str
    mode: int
    period_s: float
    value: float
    error: float = math.nan

    def check(self) -> None:
        check_choice("wave", self.wave, WAVES)
        check_choice("kind", self.kind, KINDS)
        if not (0 <= self.mode <= _HIGHEST_MODE and self.mode % 1 == 0):
            raise InputError(f"the mode is {self.mode:g}; give 0 for the fundamental, 1, 2, …")
        if not 0 < self.period_s < math.inf:
            raise InputError(f"the period is {self.period_s:g}; give a positive one, in seconds")
        if self.kind == "gamma" and not math.isfinite(self.value):
            raise InputError(f"gamma is {self.value:g}; give a finite value, in 1/km")
        if self.kind != "gamma" and not 0 < self.value <= _FASTEST_KM_S:
            raise InputError(
                f"the {self.kind} velocity is {self.value:g}; give a positive one, in km/s"
            )
        if self.error <= 0 or self.error == math.inf:
            raise InputError(f"the error is {self.error:g}; give a positive standard error")


@dataclass(frozen=True, eq=False)
class Observations:
    """Measured phase velocities, group velocities and attenuation, in any order and mix.

    The columns have one entry for each value, and a single value stands for a whole column. Index
    with a mask, a slice or indices to choose some rows, and iterate to get them as named tuples.

    Parameters
    ----------
    wave : str or sequence of str
        "rayleigh" or "love".
    kind : str or sequence of str
        "phase" or "group" for a velocity, or "gamma" for γ, where amplitude falls as exp(−γx).
    mode : array_like of int
        0 for the fundamental.
    period_s : array_like
        The periods.
    value : array_like
        In km/s, or 1/km for γ. A measured γ may be negative.
    error : array_like
        One standard error in the same unit, or NaN where none is stated.

    Examples
    --------
    >>> import waveinv as wi
    >>> kinds = ["phase", "phase", "group"]
    >>> data = wi.Observations("love", kinds, 0, [20, 40, 20], [3.9, 4.2, 3.4], 0.02)
    >>> print(data[data.where(kind="phase")].value)
    [3.9 4.2]
    """

    wave: tuple[str, ...]
    kind: tuple[str, ...]
    mode: Ints
    period_s: Annotated[Floats, "s"]
    value: Annotated[Floats, "km/s, or 1/km for gamma"]
    error: Annotated[Floats, "km/s, or 1/km for gamma"]

    def __post_init__(self) -> None:
        try:
            texts = [np.array(column, dtype=str, ndmin=1) for column in (self.wave, self.kind)]
            given = self.mode, self.period_s, self.value, self.error
            columns = np.broadcast_arrays(*texts, *(np.array(c, dtype=float) for c in given))
        except (TypeError, ValueError):
            raise InputError("observations: give numbers, in columns of equal length") from None
        if columns[0].ndim != 1:
            raise InputError("observations: give each column as a flat list")
        for number, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            try:
                Observation(*row).check()
            except InputError as error:
                raise InputError(f"observation {number}: {error}") from None
        for name, column in zip(Observation._fields, columns, strict=True):
            own = column.astype(int) if name == "mode" else column.copy()
            object.__setattr__(self, name, tuple(own.tolist()) if own.dtype.kind == "U" else own)

    @classmethod
    def from_rows(cls, rows: Iterable[Observation]) -> Observations:
        """Make observations from rows.

        Parameters
        ----------
        rows : iterable of tuple
            Each is (wave, kind, mode, period_s, value, error).

        Returns
        -------
        Observations
            In the order given.

        Examples
        --------
        >>> import waveinv as wi
        >>> love = wi.Observations("love", "phase", 0, 20, 3.9, 0.02)
        >>> wi.Observations.from_rows([*love, ("rayleigh", "phase", 0, 20, 3.5, 0.02)]).wave
        ('love', 'rayleigh')
        """
        columns = list(zip(*rows, strict=True)) or [()] * len(Observation._fields)
        return cls(*columns)  # type: ignore[arg-type]

    def __len__(self) -> int:
        return len(self.value)

    def __iter__(self) -> Iterator[Observation]:
        numbers = (c.tolist() for c in (self.mode, self.period_s, self.value, self.error))
        return map(Observation._make, zip(self.wave, self.kind, *numbers, strict=True))

    def __getitem__(self, index: ArrayLike | slice) -> Observations:
        rows = list(self)
        chosen = np.atleast_1d(np.arange(len(self))[index])  # type: ignore[index]
        return self.from_rows(rows[number] for number in chosen)

    def where(
        self, wave: str | None = None, kind: str | None = None, mode: int | None = None
    ) -> Bools:
        """Find the rows that match all that is given.

        Parameters
        ----------
        wave : {"rayleigh", "love"}, optional
            The type of wave.
        kind : {"phase", "group", "gamma"}, optional
            The kind of value.
        mode : int, optional
            The mode number.

        Returns
        -------
        ndarray of bool
            A mask with an entry for each row.
        """
        mask = np.ones(len(self), dtype=bool)
        for column, wanted in ((self.wave, wave), (self.kind, kind), (self.mode, mode)):
            if wanted is not None and len(self):
                mask &= np.asarray(column) == wanted
        return mask
