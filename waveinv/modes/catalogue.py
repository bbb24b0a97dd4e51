"""Finding every mode in a band: count them first, then solve them."""

from collections.abc import Callable

import numpy as np

from waveinv._arrays import Floats, Ints
from waveinv.earth.model import Model, splines
from waveinv.errors import InputError, WaveinvError
from waveinv.modes.solver import ModeType, Solutions, Solver

MAX_MODES = 1_000_000

#: Modes are counted a little beyond the band, so that the count's own error loses none.
_MARGIN = 1e-3

_ORDER_FRACTIONS = 0.8 ** np.arange(32)

#: Modes to a call of the C solver, so that an interrupt is noticed and progress can be shown.
_CHUNK = 8192

Progress = Callable[[int, int], None]


class ModeCounts:
    """The number of modes below a solver's highest frequency, at a falling series of orders l.

    There is no mode beyond `highest_order`.
    """

    def __init__(self, solver: Solver) -> None:
        model, reach = solver.model, solver.omega_max
        slowest = np.where(model.vsv_km_s > 0, model.vsv_km_s, model.vpv_km_s).min()
        self._orders = np.ceil(reach * model.surface_km / (0.4 * slowest) * _ORDER_FRACTIONS) + 2
        self._counts: list[int] = []
        while not any(self._counts) and len(self._counts) < len(_ORDER_FRACTIONS):
            self._counts += solver.count(self._orders[len(self._counts) :][:16], reach).tolist()
        empty = next(
            (step for step, count in enumerate(self._counts) if count), len(_ORDER_FRACTIONS)
        )
        self.highest_order = int(self._orders[max(empty - 1, 0)])

    def order_with(self, count: int) -> float:
        """An order up to which every l has at least `count` modes, or 0 if none is known."""
        # Counts fall as l rises, but for a core mode or two.
        pairs = zip(self._orders, self._counts, strict=False)
        return next((order for order, found in pairs if found > count + 2), 0)


def _list_modes(
    solver: Solver, orders: Floats | None, ranks: Ints | None, omega_min: float
) -> tuple[Floats, Ints]:
    """The order and rank of each mode in the band, sorted by rank and then order."""
    wanted_count, full = 0 if ranks is None else int(ranks[-1]) + 1, 0
    if orders is None or (wanted_count and len(orders) > 32):
        counts = ModeCounts(solver)
        orders = np.arange(1.0, counts.highest_order + 1) if orders is None else orders
        # The lowest orders cost the most to count, and may have every rank that is wanted.
        full = int(orders.searchsorted(counts.order_with(wanted_count))) if wanted_count else 0
    stop = np.full(len(orders), wanted_count, dtype=np.intc)
    stop[full:] = solver.count(orders[full:], solver.omega_max)
    # At l = 1 the first ranks are rigid motions and, in a spheroidal mode, the inner core's drift.
    model = solver.model
    has_inner_core = model.core_radius_km > 0 and model.vsv_km_s[0] > 0
    not_seismic = {"S": 1 + has_inner_core, "T": 1, "R": 0}[solver.type]
    first = np.where(orders < 1.5, not_seismic, 0)
    if omega_min > 2e-3:
        first = np.maximum(first, solver.count(orders, omega_min * (1 - _MARGIN)))
    most = stop.max(initial=0)
    wanted = np.arange(most, dtype=np.intc) if ranks is None else ranks[ranks < most]
    total = np.maximum(np.searchsorted(wanted, stop) - np.searchsorted(wanted, first), 0).sum()
    if total > MAX_MODES:
        raise InputError(
            f"that is {total:,} modes, and the limit is {MAX_MODES:,}; narrow the band or the ranks"
        )
    row, column = np.nonzero((wanted[:, None] >= first) & (wanted[:, None] < stop))
    return orders[column], wanted[row]


def _solve_listed(
    solver: Solver, order: Floats, rank: Ints, progress: Progress | None
) -> Solutions:
    parts = []
    for first in range(0, max(len(order), 1), _CHUNK):
        chunk = order[first : first + _CHUNK], rank[first : first + _CHUNK]
        parts.append(solver.solve(*chunk, solver.close_guess(*chunk)))
        if progress and len(order):
            progress(first + len(parts[-1]), len(order))
    return Solutions.join(parts)


def _separate_close_modes(modes: Solutions, tolerance: float) -> Solutions:
    """Solve again, side by side, any two ranks that may have found the same mode.

    Where a core mode and a mantle mode are closer than the tolerance, their order depends on the
    mesh. Two ranks on different meshes can then both find one of them, and lose the other.
    """
    by_order = modes.order.argsort(kind="stable")
    omega = modes.omega[by_order]
    (close,) = (np.abs(omega[1:] - omega[:-1]) < 2 * tolerance * omega[1:]).nonzero()
    if not len(close):
        return modes
    pairs = by_order[close[:, None] + (0, 1)]
    shares = (modes.inner_core_share, modes.outer_core_share)
    unlike = sum(np.ptp(share[pairs], axis=1) for share in shares)
    again = pairs[(np.ptp(modes.order[pairs], axis=1) == 0) & (unlike < 0.3)].ravel()
    solved = modes.solver.solve(modes.order[again], modes.rank[again], modes.omega[again])
    rows = np.arange(len(modes))
    rows[again] = len(modes) + np.arange(len(again))
    return Solutions.join((modes, solved))[rows]


def _check_stratification(model: Model, modes: Solutions) -> None:
    """Ranks assume that every gravity mode of the core lies below the seismic ones."""
    buoyancy = splines(model).greatest_buoyancy(model.core_radius_km)
    if len(modes) and modes.omega.min() ** 2 < buoyancy:
        limit = 1e3 * np.sqrt(buoyancy) / (2 * np.pi)
        raise WaveinvError(
            f"{model.name}: the fluid core is so stratified that gravity modes reach {limit:.2g}"
            " mHz and mix with the seismic ones; start the band above that"
        )


def find_modes(
    model: Model,
    type: ModeType,
    band: tuple[float, float],
    tolerance: float,
    *,
    ranks: Ints | None = None,
    orders: Floats | None = None,
    progress: Progress | None = None,
) -> Solutions:
    """Every mode in a band (rad/s), sorted by rank and then order. `orders` must increase."""
    solver = Solver(model, type, band[1] * (1 + _MARGIN), tolerance)
    orders = np.zeros(1) if type == "R" else orders
    modes = _solve_listed(solver, *_list_modes(solver, orders, ranks, band[0]), progress)
    modes = _separate_close_modes(modes, tolerance)
    modes = modes[(modes.omega >= band[0]) & (modes.omega <= band[1])]
    if type == "S":
        _check_stratification(model, modes)
    return modes
