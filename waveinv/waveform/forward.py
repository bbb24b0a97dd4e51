"""Branch synthetics of a model, and how they change with it.

Between mode solutions the dispersion is kept linear in the model, and the waveform is not: a
branch's spectrum is multiplied by exp(Δ (iδω − δα) dλ/dω), with δω = H δx and so for δα. That is
exact for any size of phase shift. The change in excitation is left to the next mode solution.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from waveinv._arrays import Complexes, Floats, Ints
from waveinv._core import branch as core
from waveinv._machine import simd
from waveinv.earth.model import Model
from waveinv.earth.parameterisation import Gradient, Parameterisation
from waveinv.modes.branches import Branches, retrace_branches, trace_branches
from waveinv.modes.solver import OMEGA_PER_MHZ, Kernel, ModeType, Weights
from waveinv.records.signals.band import band_edges
from waveinv.synthetics.excitation import check_source, source_receiver_terms
from waveinv.synthetics.travelling import Spectra, Wavefield, standard_fades
from waveinv.waveform.target import Target

_TOLERANCE = 3e-5

#: Of ω between nodes, in rad/s, by branch: 0.02 radians at 90° for the first few, and more for
#: higher overtones, which are weak in the window and would need many nodes.
_INTERPOLATION_ERROR = 7e-6 * (1 + (np.arange(20) / 3) ** 2)

_LEAK_SLACK = 10

#: Spheroidal branches faster than this, in km/s, throughout the band are P waves and steep S waves
#: that hardly reach the window. Toroidal ones do, as ScS, and are all kept.
_FASTEST_KM_S = 9.5


def mode_types(components: Iterable[str]) -> tuple[ModeType, ...]:
    """The types that move the components, the main one first.

    Rayleigh waves leak on to T, and Love waves on to R, by about 2 / (λ sin Δ).
    """
    letters = set(components)
    return ("S",) if letters == {"Z"} else ("T", "S") if letters == {"T"} else ("S", "T")


def _accuracy(type: ModeType, types: Iterable[ModeType]) -> dict[str, Any]:
    """Where T alone is fitted, spheroidal waves are a few per cent of it and may be rougher."""
    slack = _LEAK_SLACK if type == "S" and next(iter(types)) == "T" else 1
    return {"tolerance": slack * _TOLERANCE, "error": slack * _INTERPOLATION_ERROR}


def _kernel_weights(gradient: Gradient, *, lossy: bool) -> list[Weights]:
    """For the change in ln ω with each parameter, and then, if `lossy`, that in α/ω."""
    kernel, point, column = gradient.volume.nonzero()
    volume, (_, points, size) = gradient.volume[kernel, point, column], gradient.volume.shape
    side, moved = gradient.rise.nonzero()
    terms: list[Weights] = [
        (kernel, point, column, volume),
        (np.full_like(side, Kernel.BOUNDARY), points + side, moved, gradient.rise[side, moved]),
    ]
    if lossy:
        on = kernel == Kernel.LOSS_MU
        decay = np.full_like(point[on], Kernel.DECAY_MU)
        terms.append((decay, point[on], size + column[on], volume[on] / 2))
    return terms


@dataclass(frozen=True, eq=False)
class Tables:
    """The branches of one model of a family, with their derivatives."""

    family: Parameterisation
    x: Floats
    model: Model
    branches: dict[ModeType, Branches]
    _ends: dict[tuple[ModeType, float], Floats] = field(default_factory=dict)

    @staticmethod
    def start(
        family: Parameterisation,
        types: Sequence[ModeType],
        band_mhz: tuple[float, float],
        count: int | None,
    ) -> Tables:
        """Those of the family's starting model, for `count` branches or all that matter."""
        low, high = band_edges(band_mhz)
        branches = {
            type: trace_branches(
                family.start,
                type,
                (low * OMEGA_PER_MHZ, high * OMEGA_PER_MHZ),
                count,
                **_accuracy(type, types),
                fastest=_FASTEST_KM_S / family.start.surface_km if type == "S" else np.inf,
            )
            for type in types
        }
        return Tables(family, np.zeros(len(family)), family.start, branches)

    def at(self, x: Floats) -> Tables:
        """Those of another model of the family."""
        change = {type: h[:, : len(x)] @ (x - self.x) for type, h in self.derivatives.items()}
        return self._retraced(self.family, x, self.family.model(x), change)

    def of(self, family: Parameterisation) -> Tables:
        """Those of another family's starting model, which is like this one's below the crust."""
        change = dict.fromkeys(self.branches, np.zeros(1))
        return self._retraced(family, np.zeros(len(family)), family.start, change)

    def _retraced(
        self, family: Parameterisation, x: Floats, model: Model, change: Mapping[ModeType, Floats]
    ) -> Tables:
        branches = {}
        for type, table in self.branches.items():
            guess = np.maximum(table.nodes.omega + change[type], table.nodes.omega / 2)
            branches[type] = retrace_branches(table, model, guess, **_accuracy(type, self.branches))
        return Tables(family, x, model, branches)

    @cached_property
    def derivatives(self) -> dict[ModeType, Floats]:
        """H, as [node, parameter]: δω for each parameter, then δα for each if Q is free."""
        gradient = self.family.gradient(self.x, self.model)
        size, lossy = len(self.family), "q" in self.family.names
        terms, found = _kernel_weights(gradient, lossy=lossy), dict[ModeType, Floats]()
        for type, table in self.branches.items():
            nodes, width = table.nodes, size * (1 + lossy)
            h = nodes.kernel_integrals(gradient.radius_km, gradient.above, terms, width)
            h[:, size:] *= nodes.loss_factor[:, None]
            found[type] = nodes.omega[:, None] * h
        return found

    def spectra(
        self,
        target: Target,
        type: ModeType,
        turns_deg: Iterable[float] = (0.0,),
        depth_km: float | None = None,
    ) -> Spectra:
        """The first orbit on the target's frequencies, with its azimuth turned by each angle."""
        source, table = target.record.source, self.branches[type]
        depth = source.depth_km if depth_km is None else depth_km
        if (type, depth) not in self._ends:
            check_source(self.model, source)
            if len(self._ends) > 64:  # starting tables serve a whole catalogue
                self._ends.clear()
            self._ends[type, depth] = source_receiver_terms(table.nodes, depth, ground=False)
        field = Wavefield(table, self._ends[type, depth], standard_fades(table), source)
        arcs = [replace(target.arc, azimuth_deg=target.arc.azimuth_deg + t) for t in turns_deg]
        return field.spectra(arcs, target.omega, target.late_s)

    def component(
        self, target: Target, turns_deg: Iterable[float], depth_km: float | None = None
    ) -> Complexes:
        """[turn, frequency, branch] of the target's own component, from every type of wave."""
        letter = target.record.component
        parts = [self.spectra(target, type, turns_deg, depth_km) for type in mode_types(letter)]
        return component_spectra(parts, letter)


@dataclass(frozen=True, eq=False)
class Waves:
    """A target's branches as functions of the unknowns x[columns], which were `origin` for them.

    The first `main` branches are those of the component's own type of wave. `spectrum` is
    [frequency, branch]. `phase` is the derivative of its phase with respect to the first few
    columns, [frequency, branch, column], and `growth` that of its logarithm of amplitude with
    respect to the last few. If `added` is given, it is the spectrum's derivative for one more
    column, after all those.
    """

    target: Target
    main: int
    spectrum: Complexes
    phase: Floats
    growth: Floats
    columns: Ints
    origin: Floats
    added: Complexes | None = None
    _last: list[Any] = field(default_factory=list, init=False)

    @staticmethod
    def of(tables: Tables, target: Target) -> Waves:
        """As functions of the model's parameters alone."""
        component = target.record.component
        types = mode_types(component)
        size = len(tables.family)
        parts = [tables.spectra(target, type) for type in types]
        spectrum = component_spectra(parts, component)[0]
        phase = np.zeros((*spectrum.shape, size))
        growth, first = np.zeros((*spectrum.shape, size * ("q" in tables.family.names))), 0
        for type, part in zip(types, parts, strict=True):
            table, h = tables.branches[type], tables.derivatives[type]
            nodes = table.offsets, table.nodes.order + 0.5
            time = target.arc.radians[0] * part.slowness
            core.resample(*nodes, h[:, :size], part.wavenumber, time, phase, first)
            if growth.size:
                core.resample(*nodes, h[:, size:], part.wavenumber, -time, growth, first)
            first += table.count
        main = len(parts[0].wavenumber)
        return Waves(target, main, spectrum, phase, growth, np.arange(size), tables.x)

    def toward(self, target: Target) -> Waves:
        """The same waves for the same record in another band, or reversed."""
        return replace(self, target=target)

    @cached_property
    def _moving(self) -> core.PerturbedSpectra:
        unknowns = len(self.columns) - (self.added is not None)
        return core.PerturbedSpectra(self.phase, self.growth, unknowns, simd())

    def _evaluate(self, x: Floats) -> list[Complexes]:
        """The spectra before they are moved to x, the factor that moves them, and their sum."""
        # A step's derivatives are wanted at the very point whose misfit was just found.
        if not self._last or self._last[0] is not x:
            used, shift = len(self.target.gain), x[self.columns] - self.origin
            spectrum = self.spectrum[:used]
            if self.added is not None:
                spectrum = spectrum + shift[-1] * self.added[:used]
            self._last[:] = x, spectrum, *self._moving.perturb(spectrum, shift)
        return self._last[1:]

    def factors(self, step: Floats) -> Complexes:
        """[frequency, branch]: what adding `step` to x multiplies the spectra by, `added` aside."""
        return self._moving.perturb(self.spectrum[: len(self.target.gain)], step[self.columns])[0]

    def spectra(self, x: Floats) -> Complexes:
        """[frequency, branch]."""
        spectrum, factor, _ = self._evaluate(x)
        return spectrum * factor

    def synthetic(self, x: Floats) -> Floats:
        return self.target.traces(self._evaluate(x)[2])

    def branches(self, x: Floats) -> Floats:
        """[branch, sample] for the main branches."""
        return self.target.traces(self.spectra(x)[:, : self.main].T)

    def partials(self, x: Floats) -> Floats:
        """[column, sample]: the derivatives of the synthetic."""
        spectrum, factor, _ = self._evaluate(x)
        partials = self._moving.partials(spectrum, factor)
        if self.added is not None:
            partials = np.vstack((partials, (self.added[: len(factor)] * factor).sum(axis=1)))
        return self.target.traces(partials)


def component_spectra(parts: Sequence[Spectra], component: str) -> Complexes:
    """[arc, frequency, branch] of one component, for the branches of all the parts in turn."""
    each = [part.spectrum[..., "ZRT".index(component)].swapaxes(1, 2) for part in parts]
    return np.ascontiguousarray(np.concatenate(each, axis=2))
