"""Finding every mode in a band: count them first, then solve them."""

from collections.abc import Callable

import numpy as np

from waveinv._arrays import Floats, Ints
from waveinv.earth.model import Model
from waveinv.errors import InputError, WaveinvError
from waveinv.modes.solver import ModeType, Solutions, Solver

MAX_MODES = 1_000_000

#: Modes are counted a little beyond the band, so that the count's own error loses none.
_MARGIN = 1e-3

#: Modes to a call of the C solver, so that an interrupt is noticed and progress can be shown.
_CHUNK = 8192

Progress = Callable[[int, int], None]


def highest_order(solver: Solver, omega: float) -> int:
    """An angular order beyond which no mode lies below `omega`."""
    model = solver.model
    slowest = np.where(model.vsv_km_s > 0, model.vsv_km_s, model.vpv_km_s).min()
    ladder = np.ceil(omega * model.surface_km / (0.4 * slowest) * 0.8 ** np.arange(32)) + 2
    for first in range(0, len(ladder), 8):
        occupied = np.flatnonzero(solver.count(ladder[first : first + 8], omega))
        if len(occupied):
            return int(ladder[max(first + occupied[0] - 1, 0)])
    return int(ladder[-1])


def _count_up_to(solver: Solver, orders: Floats, most: int | None) -> Ints:
    """The modes within reach at each order, or `most` where there are clearly more."""
    skipped = 0
    if most is not None and len(orders) > 32:
        # Counts fall as l rises, but for a core mode or two, and the lowest l cost the most.
        probes = np.arange(len(orders) // 8, len(orders), len(orders) // 8)[:8]
        plenty = solver.count(orders[probes], solver.omega_max) > most + 2
        skipped = int(probes[plenty].max(initial=0))
    counted = solver.count(orders[skipped:], solver.omega_max)
    return np.concatenate((np.full(skipped, most or 0, dtype=np.intc), counted))


def _list_modes(
    solver: Solver, orders: Floats, ranks: Ints | None, omega_min: float
) -> tuple[Floats, Ints]:
    """The order and rank of each mode in the band, sorted by rank and then order."""
    stop = _count_up_to(solver, orders, None if ranks is None else int(ranks[-1]) + 1)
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


def _tell_twins_apart(modes: Solutions, tolerance: float) -> Solutions:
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
    buoyancy = model._splines.greatest_buoyancy(model.core_radius_km)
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
    if type == "R":
        orders = np.zeros(1)
    elif orders is None:
        orders = np.arange(1.0, highest_order(solver, solver.omega_max) + 1)
    modes = _solve_listed(solver, *_list_modes(solver, orders, ranks, band[0]), progress)
    modes = _tell_twins_apart(modes, tolerance)
    modes = modes[(modes.omega >= band[0]) & (modes.omega <= band[1])]
    if type == "S":
        _check_stratification(model, modes)
    return modes
