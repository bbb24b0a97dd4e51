"""The field's usual slips are refused, announced or harmless."""

import csv
import re
import warnings
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import obspy
import pytest
from reference import DEEP, OKHOTSK, STATIONS

import waveinv as wi
from waveinv._files import format_table
from waveinv.records.geometry import great_circle

FAULT = {"time": datetime(1976, 7, 27), "latitude": 39.6, "longitude": 118.0, "depth_km": 15}
FAULT |= {"strike": 229, "dip": 43, "rake": -163}


def upside_down(text, header):
    lines = [
        line for line in text.splitlines() if line not in ("mantle", "outer-core", "inner-core")
    ]
    return "\n".join(lines[:header] + lines[header:][::-1])


def first_column(text, change):
    return re.sub(r"(?m)^ *\d+\.\d*(?= )", lambda match: f"{change(float(match[0])):.1f}", text)


def synthesize(source, station, model="prem"):
    stream = wi.synthesize(wi.load_model(model), source, station, fmax_mhz=4, dt_s=40)
    return np.array([trace.data for trace in stream])


@pytest.mark.parametrize(
    ("name", "slip", "message"),
    [
        ("small.nd", lambda t: first_column(t, lambda km: 1000 * km), "check its unit"),
        ("small.card", lambda t: first_column(t, lambda m: m / 1000), "check its unit"),
        ("crust.mod", lambda t: first_column(t, lambda km: 1000 * km), "km, not metres"),
        ("crust.csv", lambda t: t.replace("thickness_km", "Thickness (m)"), "another unit"),
        ("crust.csv", lambda t: t.replace("6.1,3.52", "6100,3520"), "give it in km/s"),
        ("curves.csv", lambda t: t.replace("3.512", "3512"), "in km/s"),
        ("small.card", lambda t: upside_down(t, 3), "upside down"),
        ("small.nd", lambda t: upside_down(t, 1), "upside down"),
        ("small.nd", lambda t: first_column(upside_down(t, 1), lambda z: 6371 - z), "upside down"),
        ("crust.mod", lambda t: upside_down(t, 12), "upside down"),
        ("crust.csv", lambda t: upside_down(t, 1), "upside down"),
        ("job.toml", lambda t: t.replace("5, 25", "0.005, 0.025"), r"Hz, give \[5, 25\]"),
        ("CMTSOLUTION", lambda t: t.replace("607.4", "607400"), "give kilometres"),
        ("CMTSOLUTION", lambda t: t.replace("607.4", "-1.2"), "negative.*above sea level"),
        ("stations.csv", lambda t: t.replace("latitude,longitude", "longitude,latitude"), "-90"),
    ],
)
def test_a_wrong_unit_or_direction_is_refused(read, sample, name, slip, message):
    with pytest.raises(wi.InputError, match=f"{name}.*{message}"):
        read(name, slip(sample(name)))


@pytest.mark.parametrize(
    ("name", "slip", "message"),
    [
        ("crust.csv", lambda t: t.replace("12.5", "500"), "km, not metres"),
        ("crust.csv", lambda t: upside_down(t.replace("\n0,", "\n99,"), 1), "from the top down"),
        ("CMTSOLUTION", lambda t: t.replace("+28", "+21").replace("+27", "+20"), "dyne·cm"),
        ("CMTSOLUTION", lambda t: t.replace("36.2", "0.0"), "8.3 but no duration.* 36 s"),
    ],
)
def test_what_is_possible_but_unlikely_is_announced(read, sample, name, slip, message):
    with pytest.warns(wi.WaveinvWarning, match=message):
        read(name, slip(sample(name)))


def test_clean_files_give_no_warning(read, sample):
    with warnings.catch_warnings(action="error", category=wi.WaveinvWarning):
        for name in ("small.card", "crust.mod", "crust.csv", "CMTSOLUTION", "event.ndk"):
            assert read(name, sample(name))


def test_a_moment_in_dyne_cm_is_refused():
    with pytest.raises(wi.InputError, match="dyne·cm, divide it by 1e7"):
        wi.Dataset(fault=wi.Fault(**FAULT, moment_nm=2.8e27)).source()
    catalog = obspy.read_events(OKHOTSK / "event.xml")
    catalog[0].focal_mechanisms[0].moment_tensor.tensor.m_rr *= 1e7
    with pytest.raises(wi.InputError, match="dyne·cm"):
        wi.Dataset(catalog).source()


@pytest.mark.parametrize("start", ["PDEW2013", "PDE 2013", "PDE2013", " PDEW 2013", "2013"])
def test_the_year_of_a_cmtsolution_is_found_wherever_it_stands(read, sample, start):
    time = read("CMTSOLUTION", sample("CMTSOLUTION").replace(" PDEW2013", start))[1]
    assert time == datetime(2013, 5, 24, 5, 45, 7, 900000, tzinfo=UTC)


def test_a_60th_second_and_a_hypocentre_above_sea_level_are_harmless(read, sample):
    text = sample("CMTSOLUTION").replace("49.60", "60.00").replace("608.9 0.0 8.3", " -1.2")
    _, time, _, _, depth_km, *_ = read("CMTSOLUTION", text)
    assert (time, depth_km) == (datetime(2013, 5, 24, 5, 45, 18, 300000, tzinfo=UTC), 607.4)


def prepared(waveforms, stations):
    table = wi.Dataset(OKHOTSK / "event.xml", waveforms, stations)
    settings = {"components": "Z", "band_mhz": (5, 25), "dt_s": 4.0}
    return table.read(table.source(), **settings, window_s=lambda arc: (1000, 2400))


def test_the_depth_in_a_sac_header_is_never_used(tmp_path):
    trace = obspy.read(OKHOTSK / "AE.113A.mseed").select(component="Z")[0]
    trace.stats.sac = {"evla": 54.54, "evlo": 153.94, "evdp": 607400.0}
    trace.write(str(tmp_path / "a.sac"), "SAC")
    (record,), _ = prepared(tmp_path / "a.sac", OKHOTSK / "AE.113A.xml")
    assert record.source.depth_km == 607.4


def test_the_response_is_that_of_the_events_epoch_or_none():
    waveforms, inventory = OKHOTSK / "AE.113A.mseed", obspy.read_inventory(OKHOTSK / "AE.113A.xml")
    (expected,), _ = prepared(waveforms, inventory)
    station = inventory[0][0]
    right = station.select(channel="*Z")[0]
    later = right.copy()
    later.start_date, later.end_date = obspy.UTCDateTime(2014, 1, 1), None
    later.response.response_stages[0].stage_gain *= 4
    station.channels = [later, right]
    np.testing.assert_array_equal(prepared(waveforms, inventory)[0][0].samples, expected.samples)
    station.channels = [later]
    records, (rejection,) = prepared(waveforms, inventory)
    assert not records
    assert "includes 2013-05-24 (there is 2014-01-01 to open)" in rejection.reason


def test_a_source_on_a_discontinuity_is_announced_and_taken_below_it():
    with pytest.warns(wi.WaveinvWarning, match="15 km is on a discontinuity.*just below"):
        on = synthesize(replace(DEEP, depth_km=15), STATIONS[0])
    with warnings.catch_warnings(action="error", category=wi.WaveinvWarning):
        above, below = (
            synthesize(replace(DEEP, depth_km=z), STATIONS[0]) for z in (14.999, 15.001)
        )
    assert np.linalg.norm(on - below) < 0.01 * np.linalg.norm(on - above)


@pytest.mark.parametrize(
    ("place", "neighbour"),
    [((90, 30), (89.9999, 30)), ((-90, 0), (-89.9999, 0)), ((5, 180), (5, -179.9999))],
)
def test_motion_is_continuous_at_the_poles_and_across_the_date_line(place, neighbour):
    there, beside = (synthesize(DEEP, wi.Receiver("XX", "A", *at)) for at in (place, neighbour))
    np.testing.assert_allclose(there, beside, atol=1e-3 * np.abs(beside).max())


def test_a_path_takes_the_short_way_across_the_date_line():
    west = wi.Receiver("XX", "W", 0, 175)
    for longitude in (-170, 190):
        arc = great_circle(west, wi.Receiver("XX", "E", 0, longitude))
        assert (arc.distance_deg, arc.azimuth_deg) == pytest.approx((15, 90))


@pytest.mark.parametrize("suffix", [".card", ".nd", ".csv", ".mod"])
@pytest.mark.parametrize("name", ["small.nd", "crust.mod"])
def test_losing_a_law_of_attenuation_to_a_file_is_announced(fixtures, tmp_path, name, suffix):
    law = wi.AttenuationLaw("band", times_s=(1, 100))
    model = replace(wi.load_model(fixtures / "input" / name), attenuation=law)
    with pytest.warns(wi.WaveinvWarning, match="cannot hold the band law"):
        wi.save_model(model, tmp_path / f"model{suffix}")


def test_no_name_becomes_a_formula():
    names = ["=1+1", "+A", "-A", "@SUM(A1)", "\t=1", " =1", "A\r=1", 'A",=1', "A\n=1"]
    rows = list(csv.reader(format_table({"=name": names, "x": [-1.5] * 9}).splitlines(True)))
    assert len(rows) == 10
    assert not any(name.lstrip().startswith(tuple("=+-@")) for name, _ in rows)
    assert rows[1] == ["'=1+1", "-1.5"]
