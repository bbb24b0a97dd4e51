"""The MINEOS values in data_fixtures/spherical, and measures that several tests use."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np

import waveinv as wi
from waveinv.records.signals.stream import to_stream

SPHERICAL = Path(__file__).resolve().parents[1] / "data_fixtures" / "spherical"
OKHOTSK = Path(wi.__file__).parent / "demo" / "okhotsk"
_GEOMETRY = json.loads((SPHERICAL / "shield_synth.json").read_text())

SOURCES = [
    wi.Source(name, "2000-01-01", e["lat"], e["lon"], e["depth_km"], e["m_rr_tt_pp_rt_rp_tp_Nm"])
    for name, e in _GEOMETRY["events"].items()
]
DEEP, MIDDLE, SHALLOW = SOURCES
STATIONS = [wi.Receiver("XX", name, *at) for name, at in _GEOMETRY["stations_lat_lon"].items()]


def mode_table(path, type):
    """(n, l) -> (f, group velocity, Q)."""
    with path.open() as file:
        return {
            (int(row["n"]), int(row["l"])): [float(row[k]) for k in ("f_mHz", "group_km_s", "Q")]
            for row in csv.DictReader(file)
            if row["type"] == type
        }


def shield_records():
    """MINEOS's seismograms of shield.card on nine paths."""
    traces = 1e-9 * np.load(SPHERICAL / "shield_synth.npz")["alln_seismometer"]
    return tuple(
        wi.Dataset(
            source,
            to_stream(
                source,
                [
                    (station, "", letter, trace)
                    for station, three in zip(STATIONS, event, strict=True)
                    for letter, trace in zip("ZNE", three, strict=True)
                ],
                12.0,
            ),
            STATIONS,
            units="m/s2",
        )
        for source, event in zip(SOURCES, traces, strict=True)
    )


def misfit(found, expected):
    """Relative L2 difference along the last axis."""
    return np.linalg.norm(found - expected, axis=-1) / np.linalg.norm(expected, axis=-1)


def station_at(distance_deg, name=None):
    """North-east of a source at latitude and longitude 0."""
    sine, cosine = np.sin(np.radians(distance_deg)), np.cos(np.radians(distance_deg))
    latitude = np.arctan(np.tan(np.arcsin(0.6 * sine)) / 0.99329534)
    position = np.degrees([latitude, np.arctan2(0.8 * sine, cosine)])
    return wi.Receiver("XX", name or f"D{distance_deg:.0f}", *position)


def at_origin(source, **changes):
    return replace(source, latitude=0.0, longitude=0.0, **changes)


def scaled(model, factor, *columns):
    return replace(model, **{name: getattr(model, name) * factor for name in columns})


def uniform_sphere(vp=10.0, vs=5.5, density=5.5):
    one = np.ones(2)
    speeds = (vp * one, vp * one, vs * one, vs * one)
    return wi.Model([0.0, 6371.0], density * one, *speeds, one, 0 * one, 0 * one, None)
