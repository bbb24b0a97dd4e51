"""The branches as a source excites them, and their spectra at a station."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from waveinv._arrays import Complexes, Floats
from waveinv.modes.solver import ModeType
from waveinv.records.events.source import Source
from waveinv.records.geometry import Arc
from waveinv.records.stations.receiver import Receiver
from waveinv.synthetics.excitation import source_receiver_terms
from waveinv.synthetics.travelling import Spectra, Wavefield, standard_fades
from waveinv.waveform import thresholds
from waveinv.waveform.branches import SolvedModel, mode_types
from waveinv.waveform.filters import PathRecord
from waveinv.waveform.lateral import PathCorrection, joined_terms

#: Radiation has azimuthal orders up to 2, so five azimuths give it at all, and its mean square.
FIVE_AZIMUTHS_DEG = (0.0, 72.0, 144.0, 216.0, 288.0)


@dataclass(frozen=True, eq=False)
class Wavefields:
    """The waves of each type that leave a source for a station, and their path's correction."""

    by_type: dict[ModeType, Wavefield]
    correction: PathCorrection | None = None


def excite(
    solved: SolvedModel, source: Source, receiver: Receiver | None = None, deeper_km: float = 0.0
) -> Wavefields:
    """From the source, or from a point a little below it.

    In the real Earth each end has its own structure. A spherical one needs no `receiver`, and a
    source in its ocean is put on the sea floor.
    """
    lateral, by_type = solved.lateral, {}
    depth_km = max(source.depth_km, solved.model.sea_floor_km)
    for type, table in solved.branches.items():
        if lateral is None:
            terms = source_receiver_terms(table.nodes, depth_km + deeper_km, ground=False)
        else:
            assert receiver is not None
            local = lateral.sources[source]
            own = (
                local.modes[type].terms(local.depth_km + deeper_km)
                if deeper_km
                else local.terms[type]
            )
            terms = joined_terms(table, own, lateral.receivers[receiver][type])
        by_type[type] = Wavefield(table, terms, standard_fades(table), source)
    return Wavefields(by_type, lateral.paths[source, receiver] if lateral and receiver else None)


def excite_records(solved: SolvedModel, records: Sequence[PathRecord]) -> list[Wavefields]:
    """For each record, with the work shared among those that can share it."""
    keys = [(r.record.source, r.record.receiver if solved.lateral else None) for r in records]
    found = {key: excite(solved, *key) for key in dict.fromkeys(keys)}
    return [found[key] for key in keys]


def depth_step_km(solved: SolvedModel, source: Source) -> float:
    """For a finite difference that stays in the source's own layer."""
    model, depth, step = solved.model, source.depth_km, thresholds.DEPTH_STEP_KM
    if solved.lateral:
        model, depth = solved.lateral.sources[source].model, solved.lateral.sources[source].depth_km
    boundaries = model.discontinuities_km
    crosses = np.any((boundaries > depth) & (boundaries <= depth + step))
    return -min(step, (depth - model.sea_floor_km) / 2 + 1e-9) if crosses else step


def minor_arc_spectra(
    wavefields: Wavefields, windowed: PathRecord, turns_deg: Iterable[float] = (0.0,)
) -> dict[ModeType, Spectra]:
    """Each type of wave that moves the record's component, at azimuths turned by each angle."""
    arcs = [replace(windowed.arc, azimuth_deg=windowed.arc.azimuth_deg + t) for t in turns_deg]
    begin, end = (windowed.time_s[-1] + delay for delay in thresholds.LATE_FADE_S)
    types = mode_types(windowed.record.component)
    return first_orbits(wavefields, types, arcs, windowed.filter.omega, (begin, end))


def first_orbits(
    wavefields: Wavefields,
    types: Iterable[ModeType],
    arcs: Sequence[Arc],
    omega: Floats,
    late_s: tuple[float, float],
) -> dict[ModeType, Spectra]:
    """With the path's correction, for arcs of one length. Waves fade out over the span `late_s`."""
    correction, parts = wavefields.correction, {}
    for type in types:
        parts[type] = part = wavefields.by_type[type].spectra(arcs, omega, late_s)
        if correction:
            crust = correction.crust[type].on_grid(omega, len(part.wavenumber))[..., 0].T
            phase = arcs[0].radians[0] * (crust + correction.stretch * part.wavenumber)
            part.spectrum[:] *= np.exp(-1j * phase)[..., None]
    return parts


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
