"""Which modes go into a seismogram, and which of them go as travelling waves."""

from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Floats, Ints
from waveinv._core import branch as core
from waveinv.earth.model import Model
from waveinv.modes.branches import Branches, trace_branches
from waveinv.modes.catalogue import Progress, find_modes
from waveinv.modes.mantle import label_branches
from waveinv.modes.solver import ModeType, Solutions
from waveinv.synthetics.travelling import standard_fades

#: The bound on each frequency's relative error. Source strains are good to about its square root.
TOLERANCE = 1e-7

#: The error in phase, in radians, that interpolating a branch may cause by the end of a record.
_PHASE_ERROR = 0.01

#: Below these wavenumbers the Stoneley mode mixes with overtones, so a rank is not one branch's.
_PAST_WIDE_CROSSINGS = (28.0, 38.0)

#: A fade that has not begun at any wavenumber.
_ABSENT = (np.inf, np.inf, np.inf, np.inf)


@dataclass(frozen=True, eq=False)
class WeightedModes:
    """Modes, each with its weight in the sum and its mantle branch.

    A Stoneley or inner-core mode has −1 − m, where m is the mantle branch below it.
    """

    modes: Solutions
    weight: Floats
    branch: Ints


@dataclass(frozen=True, eq=False)
class Selection:
    """The modes up to `omega_max` of the given ranks, or of the first mantle branches, or all."""

    model: Model
    omega_max: float
    ranks: Ints | None
    branches: int | None
    tolerance: float = TOLERANCE

    def standing(
        self, type: ModeType, highest_l: int | None = None, progress: Progress | None = None
    ) -> WeightedModes:
        """The chosen modes with weight 1, among others of lower rank with weight 0."""
        if self.ranks is not None:
            ranks = np.arange(self.ranks[-1] + 1, dtype=np.intc)
        elif self.branches is not None:
            # At low l, up to one spheroidal mode in three belongs to the inner core.
            ranks = np.arange(
                self.branches + (type == "S") * (self.branches // 2 + 3), dtype=np.intc
            )
        else:
            ranks = None
        orders = None if highest_l is None else np.arange(1.0, highest_l + 1)
        band = (0.0, self.omega_max)
        modes = find_modes(
            self.model, type, band, self.tolerance, ranks=ranks, orders=orders, progress=progress
        )
        branch, in_mantle = label_branches(modes)
        chosen = np.ones(len(modes), dtype=bool)
        if self.ranks is not None:
            chosen = np.isin(modes.rank, self.ranks)
        elif self.branches is not None:
            chosen = in_mantle & (branch < self.branches)
        return WeightedModes(modes, chosen.astype(float), np.where(in_mantle, branch, -1 - branch))

    def travelling(
        self, type: ModeType, duration_s: float
    ) -> tuple[Branches, Floats, WeightedModes]:
        """The table of branches with its fades, and the standing modes that the fades leave out.

        The two together are exactly the selection: a mode's weights in them add up to 1.
        """
        count = self.branches if self.ranks is None else int(self.ranks[-1]) + 1
        error = _PHASE_ERROR / max(duration_s, 3000)
        table = trace_branches(
            self.model, type, (0.0, self.omega_max), count, tolerance=self.tolerance, error=error
        )
        fades = self._fades(table)
        rest = self.standing(type, self._last_faded_order(table, fades))
        modes, weight = rest.modes, rest.weight.copy()
        for branch in np.unique(table.branch):
            on = rest.branch == branch
            weight[on] -= core.fade_weight(fades[branch], modes.order[on] + 0.5, modes.omega[on])
        return table, fades, WeightedModes(modes, weight, rest.branch)

    def _fades(self, table: Branches) -> Floats:
        """The tapers of each branch in wavenumber and speed; see `standard_fades`.

        Branch m has rank m where it is slower than the Stoneley mode and m + 1 where it is faster.
        If rank m + 1 is not chosen, the branch is tapered off below that mode's speed.
        """
        fades = standard_fades(table)
        if self.ranks is not None:
            branch, stoneley = np.arange(table.count), table.limits.stoneley
            if np.isfinite(stoneley):
                fades[1:, :2] = _PAST_WIDE_CROSSINGS
                fades[~np.isin(branch + 1, self.ranks) & (branch > 0), 2:] = (
                    0.7 * stoneley,
                    0.85 * stoneley,
                )
            fades[~np.isin(branch, self.ranks)] = _ABSENT
        return fades

    def _last_faded_order(self, table: Branches, fades: Floats) -> int | None:
        """An l above which every chosen mode that shakes the surface is a travelling wave."""
        nodes, slowest = table.nodes, fades[:, 2].min(initial=np.inf)
        last = fades[np.isfinite(fades[:, 1]), 1].max(initial=table.limits.wavenumber[1])
        if self.ranks is None and self.branches is None:
            return int(max(last, self.omega_max / slowest)) + 1
        faded = nodes.omega / (nodes.order + 0.5) > slowest
        beyond = np.minimum(np.flatnonzero(faded) + 1, len(nodes) - 1)
        last = max(last, nodes.order[faded].max(initial=0), nodes.order[beyond].max(initial=0))
        if len(np.unique(table.branch)) < table.count:
            last = max(last, self.omega_max / slowest)
        return int(last) + 1
