"""Branch synthetics of a model, and how they change with it.

Between mode solutions the dispersion is kept linear in the model, and the waveform is not: a
branch's spectrum is multiplied by exp(Δ (iδω − δα) dλ/dω), with δω = H δx and so for δα. That is
exact for any size of phase shift. The change in excitation is left to the next mode solution.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from waveinv._arrays import Complexes, Floats, Ints
from waveinv._core import branch as core
from waveinv.earth.model import Model
from waveinv.earth.parameterisation import Parameterisation
from waveinv.modes.branches import Branches, trace_branches
from waveinv.modes.solver import OMEGA_PER_MHZ, Kernel, ModeType
from waveinv.records.band import band_edges
from waveinv.records.geometry import Arc
from waveinv.synthetics.excitation import check_source, mode_ends
from waveinv.synthetics.travelling import Orbit, Spectra, standard_fades
from waveinv.waveform.target import Target

#: Each costs a few thousandths of a radian at 35 mHz and 90°.
_TOLERANCE, _INTERPOLATION_ERROR = 2e-5, 5e-6


def mode_types(components: Iterable[str]) -> tuple[ModeType, ...]:
    """The types that move the components, the main one first.

    Rayleigh waves leak on to T, and Love waves on to R, by about 2 / (λ sin Δ).
    """
    letters = set(components)
    return ("S",) if letters == {"Z"} else ("T", "S") if letters == {"T"} else ("S", "T")


class Tables:
    """The branches of one model of a family, with their derivatives."""

    def __init__(
        self,
        family: Parameterisation,
        x: Floats,
        types: Sequence[ModeType],
        band_mhz: tuple[float, float],
        branches: int | None,
        guide: Tables | None = None,
    ) -> None:
        self.family, self.x, self.band_mhz, self.count = family, x, band_mhz, branches
        self.model: Model = family.model(x)
        low, high = band_edges(band_mhz)
        self.branches: dict[ModeType, Branches] = {
            type: trace_branches(
                self.model,
                type,
                (low * OMEGA_PER_MHZ, high * OMEGA_PER_MHZ),
                branches,
                tolerance=_TOLERANCE,
                error=_INTERPOLATION_ERROR,
                guide=guide.branches[type] if guide else None,
            )
            for type in types
        }
        self._ends: dict[tuple[ModeType, float], Floats] = {}

    def at(self, x: Floats) -> Tables:
        """The tables of another model of the family."""
        return Tables(self.family, x, list(self.branches), self.band_mhz, self.count, self)

    @cached_property
    def derivatives(self) -> dict[ModeType, Floats]:
        """H, as [node, parameter]: δω for each parameter, then δα for each if Q is free."""
        gradient = self.family.gradient(self.x, self.model)
        elastic = np.concatenate((gradient.volume, gradient.rise[None]))
        rows = [*range(Kernel.LOSS_MU + 1), Kernel.BOUNDARY]
        used = elastic.any(axis=(1, 2))
        weights = elastic[used].reshape(-1, len(self.family))
        found = {}
        for type, table in self.branches.items():
            kernels = table.nodes.kernels(gradient.radius_km, gradient.above)
            columns = [
                kernels[:, np.array(rows)[used]].reshape(len(kernels), len(weights)) @ weights
            ]
            if "q" in self.family.names:
                columns.append(kernels[:, Kernel.DECAY_MU] @ gradient.volume[-1] / 2)
            found[type] = table.nodes.omega[:, None] * np.hstack(columns)
        return found

    def spectra(
        self, target: Target, type: ModeType, arc: Arc | None = None, depth_km: float | None = None
    ) -> Spectra:
        """The first orbit on the target's frequencies; `arc` and `depth_km` replace its own."""
        source, table = target.record.source, self.branches[type]
        depth = source.depth_km if depth_km is None else depth_km
        if (type, depth) not in self._ends:
            check_source(self.model, source)
            self._ends[type, depth] = mode_ends(table.nodes, depth, ground=False)
        ends = self._ends[type, depth]
        orbit = Orbit(table, ends, standard_fades(table), source, arc or target.arc)
        return orbit.spectra(target.omega, "displacement", target.late_s)


@dataclass(frozen=True, eq=False)
class Waves:
    """A target's branches as functions of the unknowns x[columns], which were `origin` for them.

    The first `main` branches are those of the component's own type of wave. `spectrum` is
    [frequency, branch], and `exponent` the derivative of its logarithm, [frequency, branch,
    column]. If `added` is given, it is the spectrum's derivative for one more, last, column.
    """

    target: Target
    main: int
    spectrum: Complexes
    exponent: Complexes
    columns: Ints
    origin: Floats
    wavenumber: Floats
    slowness: Floats
    added: Complexes | None = None

    @staticmethod
    def of(tables: Tables, target: Target) -> Waves:
        """As functions of the model's parameters alone."""
        component = target.record.component
        types = mode_types(component)
        size = len(tables.family)
        parts = [tables.spectra(target, type) for type in types]
        exponents = []
        for type, part in zip(types, parts, strict=True):
            table = tables.branches[type]
            change = core.resample(
                table.offsets, table.nodes.order + 0.5, tables.derivatives[type], part.wavenumber
            )
            rate = 1j * change[..., :size] - (change[..., size:] if change.shape[2] > size else 0)
            exponents.append(rate * (target.arc.radians[0] * part.slowness)[..., None])
        return Waves(
            target,
            len(parts[0].spectrum),
            component_spectra(parts, component),
            np.ascontiguousarray(np.concatenate(exponents).transpose(1, 0, 2)),
            np.arange(size, dtype=np.intc),
            tables.x,
            np.vstack([part.wavenumber for part in parts]).T,
            np.vstack([part.slowness for part in parts]).T,
        )

    def toward(self, target: Target) -> Waves:
        """The same waves for the same record in another band, or reversed."""
        return replace(self, target=target)

    def _evaluate(self, x: Floats) -> tuple[Complexes, Complexes]:
        """The spectra at x, and the factor that took them there."""
        used, shift = len(self.target.gain), x[self.columns] - self.origin
        factor = np.exp(self.exponent[:used] @ shift[: self.exponent.shape[2]])
        if self.added is None:
            return self.spectrum[:used] * factor, factor
        return (self.spectrum[:used] + shift[-1] * self.added[:used]) * factor, factor

    def spectra(self, x: Floats) -> Complexes:
        """[frequency, branch]."""
        return self._evaluate(x)[0]

    def synthetic(self, x: Floats) -> Floats:
        return self.target.traces(self.spectra(x).sum(axis=1))

    def branches(self, x: Floats) -> Floats:
        """[branch, sample] for the main branches."""
        return self.target.traces(self.spectra(x)[:, : self.main].T)

    def partials(self, x: Floats) -> Floats:
        """[column, sample]: the derivatives of the synthetic."""
        spectra, factor = self._evaluate(x)
        partials = (spectra[:, None, :] @ self.exponent[: len(spectra)])[:, 0].T
        if self.added is not None:
            partials = np.vstack((partials, (self.added[: len(spectra)] * factor).sum(axis=1)))
        return self.target.traces(partials)


def component_spectra(parts: Sequence[Spectra], component: str) -> Complexes:
    """[frequency, branch] of one component, for the branches of all the parts in turn."""
    return np.vstack([part.spectrum[..., "ZRT".index(component)] for part in parts]).T
