import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.geodetics import gps2dist_azimuth

from waveinv.errors import InputError
from waveinv.records.geometry import great_circle
from waveinv.records.signals.band import band_edges, band_gain, check_band
from waveinv.records.stations.receiver import Receiver


def arc(start, end):
    return great_circle(Receiver("", "A", *start), Receiver("", "B", *end))


@pytest.mark.shared
def test_paths_match_mineos(shared):
    reference = json.loads((shared / "reference/spherical/shield_synth.json").read_text())
    for name, path in reference["paths"].items():
        event, station = name.split("-")
        event = reference["events"][event]
        found = arc((event["lat"], event["lon"]), reference["stations_lat_lon"][station])
        assert found.distance_deg == pytest.approx(path["distance_deg"], abs=2e-5)
        assert found.azimuth_deg == pytest.approx(path["azimuth_deg"], abs=1e-4)


@given(st.floats(-80, -5), st.floats(5, 80), st.floats(-150, 150))
def test_arcs_match_obspy_on_the_geocentric_sphere(south, north, longitude):
    one, other = np.degrees(np.arctan(0.99329534 * np.tan(np.radians([south, north]))))
    metres, azimuth, back = gps2dist_azimuth(one, 0, other, longitude, a=6371e3, f=0)
    found = arc((south, 0), (north, longitude))
    assert found.distance_km == pytest.approx(metres / 1000, abs=1e-3)
    turn = np.radians([found.azimuth_deg - azimuth, found.back_azimuth_deg - back])
    assert np.exp(1j * turn) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ((0, 0), (0, 90), (90, 90, 270)),
        ((0, 179), (0, -179), (2, 90, 270)),
        ((90, 0), (0, 90), (90, 90, 0)),
        ((0, 0), (-90, 0), (90, 180, 0)),
        ((30, 40), (30, 40), (0, 0, 180)),
        ((30, 40), (-30, -140), (180, 0, 0)),
    ],
)
def test_poles_date_line_zero_distance_and_antipode(start, end, expected):
    found = arc(start, end)
    assert found.distance_deg == pytest.approx(expected[0], abs=1e-9)
    angles = np.array([found.azimuth_deg, found.back_azimuth_deg])
    assert ((angles >= 0) & (angles < 360)).all()
    assert np.exp(1j * np.radians(angles - expected[1:])) == pytest.approx(1)


def test_band_gain_is_a_cosine_squared_taper():
    assert band_edges((10, 20)) == pytest.approx((7, 23))
    f_mhz = [0, 7, 8, 8.5, 10, -15, 20, 21.5, 22, 23, 99]
    assert band_gain(f_mhz, (10, 20)) == pytest.approx([0, 0, 0.25, 0.5, 1, 1, 1, 0.5, 0.25, 0, 0])


@pytest.mark.parametrize(
    ("band", "dt_s", "message"),
    [
        ((35, 5), None, "lower corner first"),
        ((0, 5), None, "positive"),
        ((5, np.nan), None, "finite"),
        ((5,), None, "two numbers"),
        ((5, 45), 10, "Nyquist"),
        ((5, 35), 0, "sampling interval"),
    ],
)
def test_bad_bands_are_refused(band, dt_s, message):
    with pytest.raises(InputError, match=message):
        check_band(band, dt_s)


def test_importing_the_modules_loads_neither_obspy_nor_scipy():
    code = (
        "import sys, waveinv; before = set(sys.modules);"
        "import waveinv.records.signals.prepare, waveinv.records.signals.stream,"
        " waveinv.records.signals.digitised;"
        "print(sorted({'obspy', 'scipy'} & set(sys.modules) - before))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
