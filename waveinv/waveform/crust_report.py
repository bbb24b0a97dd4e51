"""What a result says of the crust that its inversion used."""

import numpy as np

from waveinv.constants import EARTH_RADIUS_KM
from waveinv.earth.crust import CRYSTALLINE, ICE
from waveinv.waveform.branches import SolvedModel
from waveinv.waveform.corridor import Path, Track, stray_paths
from waveinv.waveform.lateral import Lateral
from waveinv.waveform.result import Crust, CrustSection
from waveinv.waveform.starts import Starts


def describe_crust(starts: Starts, start: SolvedModel) -> Crust:
    earth, model = starts.earth, start.model
    if earth and start.lateral:
        corridor, column = start.lateral.corridor, start.lateral.corridor.column
        return Crust(
            earth.crust.name,
            float(column.water_km),
            float(column.crust_km),
            float(column.thickness_km[ICE]),
            float(column.sediments_km),
            tuple(_cautions(start.lateral)),
            tuple(_section(path, track) for path, track in corridor.tracks.items()),
        )
    notes = []
    if earth:
        why = "are synthetics of a spherical Earth" if starts.labelled_spherical else "reject it"
        notes.append(
            f"the real crust is not used, as the records {why}; the crust is that of {model.name}"
        )
    crust_km = model.moho_km and model.moho_km - model.sea_floor_km
    return Crust("model", model.sea_floor_km, crust_km, notes=tuple(notes))


def _cautions(lateral: Lateral) -> list[str]:
    notes = [
        f"source {source.name} at {source.depth_km:g} km is above the basement there, and is taken"
        f" at {local.depth_km:.1f} km"
        for source, local in lateral.sources.items()
        if local.depth_km > source.depth_km
    ]
    if strays := stray_paths(lateral.corridor):
        (source, receiver), more = strays[0], f" and {len(strays) - 1} more" * (len(strays) > 1)
        notes.append(
            f"the paths share no corridor: {source.name} to {receiver.station}{more} crosses other"
            " ground than the longest, so the model is a mean of different places; use waveinv"
            " batch for one model a path"
        )
    return notes


def _section(path: Path, track: Track) -> CrustSection:
    (source, receiver), columns, count = path, track.columns, len(track.latitude)
    length_deg = np.degrees(track.length_km / EARTH_RADIUS_KM)
    surface = np.where(columns.water_km > 0, columns.water_km, -np.maximum(track.elevation_km, 0))
    return CrustSection(
        source.name,
        f"{receiver.network}.{receiver.station}",
        length_deg * (np.arange(count) + 0.5) / count,
        surface,
        surface + columns.thickness_km[:, ICE : CRYSTALLINE.start].sum(axis=1),
        surface + columns.crust_km,
    )
