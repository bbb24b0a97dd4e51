"""Correlations and earthquakes as users have them, and what is said if they lack something."""

import csv
from datetime import UTC, datetime

import numpy as np
import obspy
import pytest
from obspy.core.event import Event, Origin

import waveinv as wi
from waveinv.cli import main

Job = wi.MeasureJob
PERIODS = [8, 12, 16, 20]
#: From disba, for the model behind the files in data_fixtures/measure/faults.
RAYLEIGH_KM_S, LOVE_KM_S = [3.056, 3.049, 3.040, 3.061], [3.423, 3.431, 3.438, 3.459]
TIME = datetime(2020, 1, 1, tzinfo=UTC)
pytestmark = pytest.mark.filterwarnings("ignore::waveinv.errors.WaveinvWarning")


@pytest.fixture(scope="module")
def faults(fixtures):
    return fixtures / "measure/faults"


@pytest.fixture
def two_sided(faults):
    return obspy.read(faults / "lag_zero.sac")[0]


def measure(waveforms, components=None, **keys):
    job = Job([Job.Records(waveforms=waveforms, **keys)], PERIODS, components=components)
    return wi.measure(job).paths[0]


@pytest.mark.parametrize("acausal", [1, 0.2, 0])
def test_lag_zero_in_the_middle_is_refused_by_name_and_read_when_stated(two_sided, acausal):
    two_sided.data[:200] *= acausal
    with pytest.raises(wi.InputError, match="first_lag_s = -200"):
        measure(two_sided)
    path = measure(two_sided, first_lag_s=-200)
    np.testing.assert_allclose(path.group_km_s, RAYLEIGH_KM_S, rtol=0.01)


def test_a_shifted_lag_zero_is_refused_but_one_side_alone_is_read(two_sided):
    two_sided.stats.starttime -= 170
    with pytest.raises(wi.InputError, match="lag 0 were at 30 s"):
        measure(two_sided)
    two_sided.stats.starttime += 170
    two_sided.data = two_sided.data[200:]
    np.testing.assert_allclose(measure(two_sided).group_km_s, RAYLEIGH_KM_S, rtol=0.01)


def test_a_component_comes_from_the_header_the_name_or_the_job(faults, tmp_path):
    path = measure(faults / "A_B_TT.sac")
    assert path.wave == "love"
    np.testing.assert_allclose(path.group_km_s, LOVE_KM_S, rtol=0.004)
    with pytest.raises(wi.InputError, match="its components are TT"):
        measure(faults / "A_B_TT.sac", "Z")
    trace = obspy.read(faults / "A_B_TT.sac")[0]
    with pytest.raises(wi.InputError, match="set components"):
        measure(trace)
    assert measure(trace, "T").wave == "love"
    trace.stats.channel = "ZT"
    with pytest.raises(wi.InputError, match="are ZT"):
        measure(trace, "T")
    trace.stats.channel = "ZR"
    assert "sign of ZR" in measure(trace).phase_reasons[0]


@pytest.mark.parametrize("form", ["lags", "titled", "bare", "sides", "stations"])
def test_text_gives_what_sac_gives(two_sided, tmp_path, form):
    """The stations are 224 km apart along the equator."""
    file, lags, data = tmp_path / "AAA_BBB_ZZ.txt", np.arange(-200.0, 201), two_sided.data
    east, keys = np.degrees(224 / 6378.137), {}
    if form == "lags":
        np.savetxt(file, np.c_[lags, data])
        keys = {"distance_km": 224}
    elif form == "titled":
        head = "# distance = 224 km\nlag (s),amplitude"
        np.savetxt(file, np.c_[lags, data], delimiter=",", header=head, comments="")
    elif form == "bare":
        np.savetxt(file, data)
        keys = {"distance_km": 224, "dt_s": 1, "first_lag_s": -200}
    elif form == "sides":
        head = f"10 0 120\n{10 + east} 0 95"
        np.savetxt(file, np.c_[lags[200:], data[200:], data[200::-1]], header=head, comments="")
    else:
        np.savetxt(file, np.c_[lags, data])
        keys = {"stations": [wi.Receiver("XX", "AAA", 0, 0), wi.Receiver("XX", "BBB", 0, east)]}
    path, expected = measure(file, **keys), measure(two_sided, first_lag_s=-200)
    np.testing.assert_allclose(path.group_km_s, RAYLEIGH_KM_S, rtol=0.01)
    np.testing.assert_allclose(path.phase_km_s, expected.phase_km_s, rtol=1e-4, equal_nan=False)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (lambda lag, data: data, "set first_lag_s and dt_s"),
        (lambda lag, data: np.c_[lag, data], "set distance_km"),
        (lambda lag, data: np.c_[data, lag], "even steps"),
        (lambda lag, data: np.c_[lag, data, data], "3 columns"),
    ],
)
def test_what_text_does_not_say_is_not_guessed(two_sided, tmp_path, columns, cause):
    np.savetxt(tmp_path / "zz.txt", columns(np.arange(-200, 201), two_sided.data))
    with pytest.raises(wi.InputError, match=cause):
        measure(tmp_path / "zz.txt")


def test_the_table_has_the_ends_of_each_path(two_sided, tmp_path):
    two_sided.stats.starttime -= 200
    two_sided.stats.sac.update({"evla": 0, "evlo": 10, "stla": 0, "stlo": 12.012})
    two_sided.write(str(tmp_path / "zz.sac"), "SAC")
    job = tmp_path / "job.toml"
    job.write_text('periods_s = [12]\n[[records]]\nwaveforms = "zz.sac"\n')
    assert main(["measure", str(job), "-o", str(tmp_path / "paths.csv")]) == 0
    (row,) = csv.DictReader((tmp_path / "paths.csv").read_text().splitlines())
    keys = "event_latitude", "event_longitude", "station_latitude", "station_longitude"
    assert [float(row[key]) for key in keys] == pytest.approx([0, 10, 0, 12.012])
    assert wi.load_observations(tmp_path / "paths.csv").kind == ("phase", "group")
    two_sided.stats.sac.stlo = 14
    with pytest.raises(wi.InputError, match="coordinates are 444"):
        measure(two_sided)


@pytest.mark.parametrize("form", ["epicentre", "quakeml"])
def test_an_epicentre_alone_gives_phase_velocity_between_stations(faults, tmp_path, form):
    keys = {"epicentre": Job.Epicentre(TIME, 0, 0)}
    if form == "quakeml":
        event = Event(origins=[Origin(time=obspy.UTCDateTime(TIME), latitude=0, longitude=0)])
        event.write(tmp_path / "event.xml", "QUAKEML")
        keys = {"event": tmp_path / "event.xml"}
    records = [Job.Records(waveforms=faults / "???.sac", units="m", **keys)]
    with pytest.warns(wi.WaveinvWarning) as caught:
        assert not wi.measure(Job(records, [25, 30, 40, 50])).pairs
    assert "out of line" in str(caught[1].message)
    (pair,) = wi.measure(Job(records, [25, 30, 40, 50], two_station=Job.TwoStation(None, 4))).pairs
    np.testing.assert_allclose(pair.phase_km_s, [3.740, 3.846, 3.958, 4.009], rtol=0.002)
    assert pair.ends == pytest.approx((0, 60, 0.55, 63))


def test_a_blank_channel_code_is_named(faults):
    trace = obspy.read(faults / "AAA.sac")[0]
    trace.stats.channel = ""
    with pytest.raises(wi.InputError, match="channel code is blank"):
        measure(trace, epicentre=Job.Epicentre(TIME, 0, 0), units="m")


def test_keys_that_do_nothing_are_named(faults):
    records = [Job.Records(waveforms=faults / "A_B_TT.sac", units="m")]
    job = Job(
        records, PERIODS, None, None, Job.Filter(use_mechanism=False), Job.TwoStation(None, 5)
    )
    with pytest.warns(wi.WaveinvWarning) as caught:
        wi.measure(job)
    named = [str(each.message).split()[0] for each in caught]
    assert named == ["filter.use_mechanism", "two_station.max_angle_deg", "units"]
    with pytest.raises(wi.InputError, match="distance_km is for noise"):
        Job.Records("event.ndk", "z.mseed", distance_km=100)
