"""The branches as a source excites them, and their spectra at a station."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from waveinv._arrays import Complexes
from waveinv.modes.solver import ModeType
from waveinv.records.events.source import Source
from waveinv.synthetics.excitation import check_source, source_receiver_terms
from waveinv.synthetics.travelling import Spectra, Wavefield, standard_fades
from waveinv.waveform import thresholds
from waveinv.waveform.branches import SolvedModel, mode_types
from waveinv.waveform.filters import PathRecord

Wavefields = dict[ModeType, Wavefield]

#: Radiation has azimuthal orders up to 2, so five azimuths give it at all, and its mean square.
FIVE_AZIMUTHS_DEG = (0.0, 72.0, 144.0, 216.0, 288.0)


def excite(solved: SolvedModel, source: Source, deeper_km: float = 0.0) -> Wavefields:
    """The waves of each type, from the source or from a point a little below it."""
    check_source(solved.model, source)
    wavefields = {}
    for type, table in solved.branches.items():
        terms = source_receiver_terms(table.nodes, source.depth_km + deeper_km, ground=False)
        wavefields[type] = Wavefield(table, terms, standard_fades(table), source)
    return wavefields


def depth_step_km(solved: SolvedModel, source: Source) -> float:
    """For a finite difference that stays in the source's own layer."""
    depth, step = source.depth_km, thresholds.DEPTH_STEP_KM
    boundaries = solved.model.discontinuities_km
    crosses = np.any((boundaries > depth) & (boundaries <= depth + step))
    return -min(step, depth / 2 + 1e-9) if crosses else step


def minor_arc_spectra(
    wavefields: Wavefields, windowed: PathRecord, turns_deg: Iterable[float] = (0.0,)
) -> dict[ModeType, Spectra]:
    """Each type of wave that moves the record's component, at azimuths turned by each angle."""
    arcs = [replace(windowed.arc, azimuth_deg=windowed.arc.azimuth_deg + t) for t in turns_deg]
    begin, end = (windowed.time_s[-1] + delay for delay in thresholds.LATE_FADE_S)
    return {
        type: wavefields[type].spectra(arcs, windowed.filter.omega, (begin, end))
        for type in mode_types(windowed.record.component)
    }


def component_spectra(parts: Iterable[Spectra], component: str) -> Complexes:
    """[azimuth, frequency, branch] of one component, for the branches of all the parts in turn."""
    each = [part.spectrum[..., "ZRT".index(component)].swapaxes(1, 2) for part in parts]
    return np.ascontiguousarray(np.concatenate(each, axis=2))


def branch_spectra(
    wavefields: Wavefields, windowed: PathRecord, turns_deg: Sequence[float] = (0.0,)
) -> Complexes:
    """[azimuth, frequency, branch] of the record's own component, from every type of wave."""
    parts = minor_arc_spectra(wavefields, windowed, turns_deg).values()
    return component_spectra(parts, windowed.record.component)
