"""What the path's average model leaves out: the crust's variations, and the structure at its ends.

In a slowly varying Earth a branch's phase is the integral of its local wavenumber, and its
amplitude is the product of a source term and a receiver term, each from the local modes at the same
frequency and divided by the root of their energy flux. Here those are computed once, in the
starting mantle, and stay fixed while the average model changes.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from waveinv._arrays import Floats
from waveinv._core import branch as core
from waveinv.earth.model import Model
from waveinv.modes.branches import Branches, solve_same_nodes
from waveinv.modes.solver import ModeType, Solutions
from waveinv.records.events.source import Source
from waveinv.records.stations.receiver import Receiver
from waveinv.synthetics.excitation import source_receiver_terms
from waveinv.waveform import thresholds
from waveinv.waveform.corridor import Corridor, Path

#: Which of `source_receiver_terms` belong to each end, and the power of k by which each is divided.
SOURCE_TERMS, RECEIVER_TERMS = slice(0, 4), slice(4, 6)
_POWERS_OF_K = np.array([0, 0, 1, 2, 0, 1])

#: Depths, within the mantle of any column, at which two models' eigenfunctions are compared.
_COMPARED_KM = np.geomspace(100 + 60, 2000 + 60, 20) - 60


@dataclass(frozen=True, eq=False)
class BranchFunctions:
    """Smooth functions of frequency on each branch, as values[node, function] at `omega`."""

    offsets: np.ndarray
    omega: Floats
    values: Floats

    def on_grid(self, omega: Floats, count: int) -> Floats:
        """[frequency, branch, function] for `count` branches; 0 on any that has no nodes."""
        offsets = self.offsets[: count + 1]
        found, at = np.zeros((len(omega), count, self.values.shape[1])), (len(offsets) - 1, 1)
        grid = np.tile(omega, at)
        core.resample(offsets, self.omega, self.values, grid, np.ones_like(grid), found, 0)
        return found

    def at_nodes(self, table: Branches) -> Floats:
        """[node, function] at the frequencies of another table's nodes."""
        place = np.arange(len(table.branch)) - table.offsets[table.branch]
        at, wanted = np.zeros((2, table.count, place.max(initial=0) + 1))
        at[table.branch, place], wanted[table.branch, place] = table.nodes.omega, 1
        found = np.zeros((at.shape[1], table.count, self.values.shape[1]))
        core.resample(self.offsets, self.omega, self.values, at, wanted, found, 0)
        return found[place, table.branch]


@dataclass(frozen=True, eq=False)
class LocalModes:
    """A column's modes at the nodes of a path's table, with signs that follow that table's."""

    table: Branches
    sign: Floats

    def terms(self, depth_km: float) -> BranchFunctions:
        """`source_receiver_terms`, in the form that does not depend on the path's wavenumber."""
        nodes = self.table.nodes
        terms = source_receiver_terms(nodes, depth_km, ground=False) * _path_factors(nodes)
        return BranchFunctions(self.table.offsets, nodes.omega, terms * self.sign[:, None])


@dataclass(frozen=True, eq=False)
class LocalSource:
    """A source's column and its modes. `depth_km` is where in that column the source is put."""

    model: Model
    depth_km: float
    modes: dict[ModeType, LocalModes]
    terms: dict[ModeType, BranchFunctions]


@dataclass(frozen=True, eq=False)
class PathCorrection:
    """`crust` is the mean of the local λ along the path less that of the average model.

    `stretch` is how much longer the path is than on the sphere.
    """

    crust: dict[ModeType, BranchFunctions]
    stretch: float


@dataclass(frozen=True, eq=False)
class Lateral:
    """All that stays fixed, for each source, receiver and path of a corridor."""

    corridor: Corridor
    sources: dict[Source, LocalSource]
    receivers: dict[Receiver, dict[ModeType, BranchFunctions]]
    paths: dict[Path, PathCorrection]


def _path_factors(nodes: Solutions) -> Floats:
    """[node, term]: what takes out the powers of k that the path's Legendre function puts back.

    It also normalises each end by its own energy flux, with the same power of λ at both so that
    source and receiver are reciprocal.
    """
    k = np.sqrt(nodes.order * (nodes.order + 1))[:, None]
    return k**_POWERS_OF_K * ((nodes.order + 0.5) ** 0.25 / np.sqrt(nodes.slope))[:, None]


def joined_terms(table: Branches, source: BranchFunctions, receiver: BranchFunctions) -> Floats:
    """In place of the table's own `source_receiver_terms`: those of two other columns."""
    terms = source.at_nodes(table)
    terms[:, RECEIVER_TERMS] = receiver.at_nodes(table)[:, RECEIVER_TERMS]
    return terms / _path_factors(table.nodes)


def mode_shapes(table: Branches) -> Floats:
    """[node, sample]: U and V through the mantle, of unit length, with no flip along a branch."""
    shapes = _shapes(table.nodes)
    flips = np.r_[False, np.sum(shapes[1:] * shapes[:-1], axis=1) < 0]
    return shapes * (-1.0) ** np.cumsum(flips)[:, None]


def _shapes(nodes: Solutions) -> Floats:
    model = nodes.solver.model
    depth = np.r_[model.sea_floor_km, _COMPARED_KM]
    fields = nodes.eigenfunctions(*model.locate(depth))[:, :2] * np.sqrt(np.gradient(depth))
    shapes = fields.reshape(len(nodes), -1)
    return shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-300)


def local_modes(table: Branches, shapes: Floats, model: Model) -> LocalModes:
    """Those of another column, given the path's table and its `mode_shapes`."""
    local, rows = solve_same_nodes(table, model, table.count, thresholds.LOCAL_MODE_TOLERANCE)
    overlap = np.sum(_shapes(local.nodes) * shapes[rows], axis=1)
    return LocalModes(local, np.where(overlap < 0, -1.0, 1.0))


def wavenumber_correction(
    table: Branches, kinds: list[tuple[float, Model]], highest: float
) -> BranchFunctions:
    """The mean of λ in some models, each with its share, less λ in the table's, at equal ω.

    Above the frequency `highest` it keeps its share of λ.
    """
    count = min(table.count, thresholds.CORRECTED_BRANCHES)
    offsets = table.offsets[: count + 1]
    branch, nodes = table.branch[: offsets[-1]], table.nodes[: offsets[-1]]
    change = np.zeros((len(branch), 1))
    for share, model in kinds:
        local, _ = solve_same_nodes(table, model, count, thresholds.LOCAL_MODE_TOLERANCE)
        change[:, 0] += share * (local.order_at(branch, nodes.omega) - nodes.order)
    for first, stop in pairwise(offsets):
        wavenumber, below = nodes.order[first:stop] + 0.5, nodes.omega[first:stop] <= highest
        held = (change[first:stop, 0] / wavenumber)[below][-1:].sum()
        change[first:stop, 0] = np.where(below, change[first:stop, 0], held * wavenumber)
    return BranchFunctions(offsets, nodes.omega, change)
