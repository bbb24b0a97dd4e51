"""Station files that allow two readings. Expected responses are written out from their roots."""

import copy
import re
import warnings

import numpy as np
import obspy
import pytest
from obspy import UTCDateTime
from obspy.core.inventory import FIRResponseStage

import waveinv as wi
from waveinv.records.stations.files import read_station_file
from waveinv.records.stations.receiver import load_receivers

F_HZ = np.array([0.005, 0.01, 0.03])
S = 2j * np.pi * F_HZ
#: That of station.xml, in counts per metre.
GAIN = 1197.02 * 419430 * S**3 / ((S + 0.0177) ** 2 + 0.0176**2)

RESP = """\
B050F03     Station:     POKR
B050F16     Network:     TA
B052F03     Location:    ??
B052F04     Channel:     LHZ
B052F22     Start date:  2012,001,00:00:00
B052F23     End date:    No Ending Time
B053F03     Transfer function type:                A
B053F04     Stage sequence number:                 1
B053F05     Response in units lookup:              {unit} - Velocity
B053F06     Response out units lookup:             COUNTS - Digital Counts
B053F07     A0 normalization factor:               {a0}
B053F08     Normalization frequency:               1.0
B053F09     Number of zeroes:                      2
B053F14     Number of poles:                       2
B053F10-13     0  0.0  0.0  0.0  0.0
B053F10-13     1  0.0  0.0  0.0  0.0
B053F15-18     0 -1.77E-02  1.76E-02  0.0  0.0
B053F15-18     1 -1.77E-02 -1.76E-02  0.0  0.0
B058F03     Stage sequence number:                 1
B058F04     Gain:                                  {gain}
B058F05     Frequency of gain:                     1.0 HZ
B058F06     Number of calibrations:                0
{extra}B058F03     Stage sequence number:                 0
B058F04     Sensitivity:                           {gain}
B058F05     Frequency of sensitivity:              0.2 HZ
B058F06     Number of calibrations:                0
"""


@pytest.fixture
def station(fixtures):
    return obspy.read_inventory(fixtures / "records/station.xml")


@pytest.fixture
def channel(station):
    return station[0][0][0]


@pytest.fixture
def write(station, tmp_path):
    def write(name="station.xml", format="STATIONXML"):
        station.write(str(tmp_path / name), format)
        return tmp_path / name

    return write


@pytest.fixture
def read(prepare, okhotsk, demo):
    """The vertical record or its rejection, and the warnings."""
    trace = obspy.read(demo / "TA.POKR.mseed").select(component="Z")

    def read(*stations):
        with warnings.catch_warnings(record=True, action="always") as caught:
            records, rejections = prepare(okhotsk, trace, stations, components="Z")
        return (records + rejections)[0], " ".join(str(each.message) for each in caught)

    return read


def gain_of(path):
    (epoch,) = (epoch for epoch in read_station_file(path) if epoch.response)
    return epoch.response(F_HZ)[0]


def add_filter(channel, taps, symmetry, delay, correction):
    decimation = {"input_sample_rate": 1, "factor": 1, "offset": 0, "delay": delay}
    settings = {f"decimation_{k}": v for k, v in (decimation | {"correction": correction}).items()}
    channel.response.response_stages.append(
        FIRResponseStage(3, 1, 0, "COUNTS", "COUNTS", symmetry, coefficients=taps, **settings)
    )


@pytest.mark.filterwarnings("ignore::waveinv.WaveinvWarning")
@pytest.mark.parametrize(
    ("taps", "symmetry", "delay", "correction", "late_s"),
    [
        ([0, 0, 0, 0, 1, 0, 0, 0, 0], "NONE", 4, 0, 4),
        ([0, 0, 0, 0, 1], "ODD", 4, 1, 3),
        ([0, 0, 0, 0, 1], "ODD", 4, 4, 0),
        ([0, 0, 0, 0, 1], "ODD", 0, 4, 0),
        ([0, 0, 0, 0, 1], "ODD", 4, -4, 0),
        ([0, 0, 0, 0, 1], "ODD", 0, 0, 0),
        ([0, 0, 0, 0, 1, 0], "NONE", 4, 0, 4),
        ([0, 0, 0, 0, 1, 0], "NONE", 4, 4, 0),
        ([], "NONE", 4, 0, 4),
    ],
)
def test_a_filter_makes_the_record_late_by_its_delay_less_its_correction(
    channel, write, taps, symmetry, delay, correction, late_s
):
    add_filter(channel, taps, symmetry, delay, correction)
    assert gain_of(write()) == pytest.approx(GAIN * np.exp(-S * late_s), rel=1e-4)


@pytest.mark.parametrize(
    ("delay", "correction", "said"),
    [(4, 0, "delay of 4 s.*removed"), (0, 0, "states no delay"), (4, 4, "^$")],
)
def test_a_delay_that_may_be_uncorrected_is_announced(
    channel, station, read, delay, correction, said
):
    add_filter(channel, [0, 0, 0, 0, 1], "ODD", delay, correction)
    record, warned = read(station)
    assert re.search(said, warned)
    assert re.search(said, " ".join(record.notes))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("frequency", [1.0, 0.2])
def test_a_negative_a0_keeps_its_sign_at_any_frequency_of_sensitivity(channel, write, frequency):
    sensor = channel.response.response_stages[0]
    sensor.normalization_factor *= -1
    sensor.zeros, sensor.poles = [*sensor.zeros, 900], [*sensor.poles, -900]
    channel.response.instrument_sensitivity.frequency = frequency
    assert gain_of(write()) == pytest.approx(GAIN * (900 - S) / (900 + S), rel=1e-4)


@pytest.mark.parametrize("unit", ["µm/s", "μm/s", "um/sec", "micrometres/second"])
def test_micrometres_are_read_in_stationxml_and_resp(channel, write, tmp_path, unit):
    sensor, overall = channel.response.response_stages[0], channel.response.instrument_sensitivity
    sensor.input_units = overall.input_units = unit
    sensor.stage_gain, overall.value = 1e-6 * sensor.stage_gain, 1e-6 * overall.value
    (tmp_path / "resp").write_text(RESP.format(unit=unit, a0=-1, gain=overall.value, extra=""))
    with warnings.catch_warnings(action="error", category=wi.WaveinvWarning):
        assert gain_of(write()) == pytest.approx(GAIN, rel=1e-4)
        assert gain_of(tmp_path / "resp") == pytest.approx(-GAIN, rel=1e-4)


@pytest.mark.parametrize(("factor", "said"), [(1.04, "^$"), (1.06, "1.06 times"), (-1, "-1 times")])
def test_stage_gains_win_over_the_sensitivity_with_a_note(
    channel, station, write, read, factor, said
):
    channel.response.response_stages[1].stage_gain *= factor
    assert re.search(said, read(station)[1])
    with warnings.catch_warnings(action="ignore"):
        assert gain_of(write()) == pytest.approx(factor * GAIN, rel=1e-4)


def test_a_sacpz_constant_is_compared_with_its_comments(write, read):
    path = write("station.pz", "SACPZ")
    assert read(path)[1] == ""
    path.write_text(re.sub(r"CONSTANT .*", f"CONSTANT {1.6 * 1197.02 * 419430}", path.read_text()))
    assert "1.6 times the stated sensitivity" in read(path)[1]


@pytest.mark.parametrize("format", ["STATIONXML", "SACPZ"])
@pytest.mark.parametrize("poles", [[1j - 1, 1j - 1], [1j - 1, 1j - 1, -1j - 1]])
def test_a_pole_without_its_conjugate_is_refused(channel, write, read, format, poles):
    channel.response.response_stages[0].poles = [0.0177 * pole for pole in poles]
    assert "without the conjugate" in read(write("station", format))[0].reason


def older_epoch(channel, start="2007-01-01"):
    old = copy.deepcopy(channel)
    old.start_date = UTCDateTime(start)
    old.response.response_stages[0].poles = [-0.0123 + 0.0123j, -0.0123 - 0.0123j]
    return old


@pytest.mark.parametrize("format", ["STATIONXML", "SACPZ"])
@pytest.mark.parametrize("together", [True, False])
def test_a_later_epoch_ends_one_that_was_never_closed(
    station, channel, write, read, format, together
):
    true = write("true", format)
    station[0][0].channels = [older_epoch(channel), *[channel] * together]
    record, warned = read(write("old", format), *[true] * (not together))
    np.testing.assert_array_equal(record.samples, read(true)[0].samples)
    assert re.search("from 2012-01-01 and .* from 2007-01-01 overlap", warned)


def test_a_later_epoch_gives_the_orientation_and_place_too(station, channel, read):
    true, _ = read(station)
    old = copy.deepcopy(channel)
    old.start_date, old.dip = UTCDateTime(2007, 1, 1), 90
    moved = copy.copy(station[0][0])
    moved.channels, moved.latitude = [old], moved.latitude + 0.05
    moved.start_date, station[0][0].start_date = old.start_date, channel.start_date
    station[0].stations.insert(0, moved)
    record, warned = read(station)
    np.testing.assert_array_equal(record.samples, true.samples)
    assert "orientations 180° apart" in warned
    assert "5.6 km apart" in warned


def test_epochs_of_one_date_go_by_the_order_of_files_or_are_refused(station, channel, write, read):
    true, rival = write("true"), older_epoch(channel, channel.start_date)
    station[0][0].channels = [rival]
    record, warned = read(true, write("rival"))
    np.testing.assert_array_equal(record.samples, read(true)[0].samples)
    assert "the first is used" in warned
    assert read(true, true)[1] == ""
    station[0][0].channels = [rival, channel]
    assert "two epochs at once" in read(write())[0].reason


def test_an_old_epoch_never_stands_in_for_a_later_one_without_a_response(station, channel, read):
    station[0][0].channels.insert(0, older_epoch(channel))
    channel.response = None
    assert "no station file gives its response" in read(station)[0].reason


def test_what_obspy_says_of_a_channel_is_given_if_that_is_used(write, read, tmp_path):
    second = RESP[RESP.index("B058F03") : RESP.index("{extra}")].format(gain=5e8)
    text, place = RESP.format(unit="M/S", a0=1, gain=5e8, extra=second), tmp_path / "place.csv"
    place.write_text("network,station,latitude,longitude\nTA,POKR,65.1,-147.4")
    (tmp_path / "resp").write_text(text)
    assert "Stage 1 has 2 blockettes 58" in read(place, tmp_path / "resp")[1]
    (tmp_path / "resp").write_text(text.replace("LHZ", "BHZ"))
    assert read(write(), tmp_path / "resp")[1] == ""

    path = write()
    path.write_text(re.sub("<Depth.*</Depth>", "", path.read_text()))
    assert "lacks its latitude, longitude, elevation or depth" in read(path)[0].reason


def test_the_depth_of_a_sensor_is_said_to_be_ignored(station, channel, read, tmp_path):
    channel.depth = 100
    record, warned = read(station)
    assert ("depth of 100 m is ignored" in record.notes[0], warned) == (True, "")
    channel.depth = 2000
    assert "depth of 2000 m is ignored" in read(station)[1]
    (tmp_path / "STATIONS").write_text("POKR TA 65.1 -147.4 500 150\n")
    with pytest.warns(wi.WaveinvWarning, match=r"depth of the sensor is ignored at TA\.POKR"):
        load_receivers(tmp_path / "STATIONS")


@pytest.mark.parametrize(
    "text",
    [
        "network,station,latitude,longitude,remarks\nAE,113A,32.5,-113.5,moved, then flooded\n",
        "network station latitude longitude remarks\nAE 113A 32.5 -113.5 moved in May\n",
        'remarks,network,station,latitude,longitude\n"vault 2, wet",AE,113A,32.5,-113.5\n',
        "113A AE 32.5 -113.5 118 0 moved in May\n",
    ],
)
def test_a_table_of_stations_may_have_remarks(tmp_path, text):
    (tmp_path / "stations").write_text(text)
    assert load_receivers(tmp_path / "stations") == [wi.Receiver("AE", "113A", 32.5, -113.5)]
