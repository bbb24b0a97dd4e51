"""Lee's square-matrix analysis: solve exactly for each choice of as many data as unknowns."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from waveinv._arrays import Bools, Floats, Ints
from waveinv.errors import InputError
from waveinv.inverse.polytope import Polytope

#: With more choices than this, so many are drawn at random, with a fixed seed.
MOST_CHOICES = 200_000
MOST_ROWS, MOST_UNKNOWNS = 2000, 20
_BATCH = 2000


@dataclass(frozen=True, eq=False)
class SquareSolutions:
    """The `solutions` that lie in the polytope, and the `rows` that gave each, out of `tried`."""

    solutions: Floats
    rows: Ints
    tried: int
    exhaustive: bool
    row_count: int

    @property
    def focusing_index(self) -> float:
        """The percentage accepted over the volume of the box that holds them, or else NaN."""
        volume = np.prod(np.ptp(self.solutions, axis=0)) if len(self.solutions) else 0
        return float(100 * len(self.solutions) / self.tried / volume) if volume else math.nan

    @property
    def incompatible(self) -> Bools:
        """The rows that take part in no accepted solution."""
        return np.bincount(self.rows.ravel(), minlength=self.row_count) == 0

    @property
    def correlated(self) -> Bools:
        """[row, row]: each takes part in some accepted solution, but never both in one."""
        together = np.eye(self.row_count, dtype=bool)
        together[self.rows[:, :, None], self.rows[:, None, :]] = True
        takes_part = ~self.incompatible & (self.rows.shape[1] > 1)
        return ~together & np.outer(takes_part, takes_part)


def _choices(rows: int, size: int) -> Ints:
    if math.comb(rows, size) <= MOST_CHOICES:
        return np.array(list(combinations(range(rows), size)))
    random = np.random.default_rng(0)
    batches = (random.random((_BATCH, rows)) for _ in range(MOST_CHOICES // _BATCH))
    return np.vstack([np.argpartition(keys, size)[:, :size].copy() for keys in batches])


def solve_squares(system: Polytope, binding: Bools | None = None) -> SquareSolutions:
    """A solution is accepted if it lies in the polytope of the `binding` rows, by default all."""
    rows, size = system.matrix.shape
    if not size <= rows <= MOST_ROWS or size > MOST_UNKNOWNS:
        raise InputError(
            f"square-matrix analysis of {rows} data and {size} unknowns: give at most"
            f" {MOST_UNKNOWNS} unknowns, and from as many data to {MOST_ROWS}"
        )
    judge = system if binding is None else system.only(binding)
    choices, solutions, accepted = _choices(rows, size), [], []
    for chosen in np.array_split(choices, len(choices) // _BATCH + 1):
        chosen = chosen[np.linalg.slogdet(system.matrix[chosen])[0] != 0]
        points = np.linalg.solve(system.matrix[chosen], system.data[chosen][..., None])[..., 0]
        good = judge.allows(points)
        solutions.append(points[good])
        accepted.append(chosen[good])
    exhaustive = math.comb(rows, size) <= MOST_CHOICES
    return SquareSolutions(
        np.vstack(solutions), np.vstack(accepted), len(choices), exhaustive, rows
    )


def correlation_lengths(matrix: Floats) -> Floats:
    """[row, row]: half the long diagonal of the parallelogram in which two rows both hold.

    With the half-widths σ = 1/‖row‖ and the angle θ between the rows it is
    √(σ₁² + σ₂² + 2σ₁σ₂|cos θ|)/sin θ, in the units of x. Parallel rows give infinity.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        half = 1 / np.linalg.norm(matrix, axis=1)
        cosine = np.minimum(np.abs(matrix @ matrix.T) * np.outer(half, half), 1)
        np.fill_diagonal(cosine, 1)
        square = np.add.outer(half**2, half**2) + 2 * np.outer(half, half) * cosine
        return np.sqrt(square / (1 - cosine**2))
