import copy
import pickle

import numpy as np
import obspy
import pytest
from scipy.interpolate import CubicSpline

from waveinv.errors import InputError
from waveinv.records.events.source import load_source
from waveinv.records.geometry import great_circle
from waveinv.records.signals.stream import to_stream, write_stream
from waveinv.records.stations.instrument import Instrument
from waveinv.records.stations.receiver import Receiver

# Due east of the equatorial source, so R is east and T is south.
EAST = Receiver("XX", "EAST", 0, 60)


def packet(t, derivative=0, centre_s=1500):
    """A wave of 20 mHz whose spectrum is negligible outside 5–35 mHz."""
    u, rate = (t - centre_s) / 100, 2j * np.pi * 0.02
    slope = rate - 2 * u / 100
    factor = (1, slope, slope**2 - 2 / 100**2)[derivative]
    return 1e-4 * (factor * np.exp(rate * (t - centre_s) - u**2)).real


def trace_of(source, channel, function, start_s=-600.0, end_s=4000.0, rate=1.0):
    t = np.arange(start_s, end_s, 1 / rate)
    header = {"network": "XX", "station": "EAST", "channel": channel, "sampling_rate": rate}
    return obspy.Trace(function(t), header | {"starttime": obspy.UTCDateTime(source.time) + t[0]})


@pytest.mark.parametrize(("units", "derivative"), [("m", 0), ("m/s", 1), ("m/s2", 2)])
@pytest.mark.parametrize("rate", [19.99994, 1.0, 0.1])
def test_a_wave_in_the_band_comes_out_as_its_displacement_at_the_true_times(
    prepare, equatorial, misfit, units, derivative, rate
):
    trace = trace_of(equatorial, "BHZ", lambda t: packet(t, derivative), -613.37, rate=rate)
    (record,), _ = prepare(equatorial, trace, EAST, components="Z", units=units, dt_s=3.0)
    # Taking 19.99994 Hz for 20 Hz would cost 8e-4.
    assert misfit(record, packet) < 1e-8
    assert record.start_s == -612
    assert record.end_s == pytest.approx(6671.7 / 3.2 + 180 + 600, abs=3)
    assert (record.id, record.gaps_s, record.response) == ("XX.EAST..BHZ", (), None)


def test_the_filter_is_applied_exactly_once(prepare, equatorial, misfit):
    def wave(t):
        return np.cos(2 * np.pi * 0.0215 * t)

    trace = trace_of(equatorial, "LHZ", wave)
    (record,), _ = prepare(equatorial, trace, EAST, components="Z", units="m", band_mhz=(10, 20))
    assert misfit(record, lambda t: 0.5 * wave(t)) < 2e-3


def test_a_piece_off_the_sampling_grid_keeps_its_own_time(prepare, equatorial, misfit):
    pieces = [
        trace_of(equatorial, "LHZ", packet, -600, 500),
        trace_of(equatorial, "LHZ", packet, 520.4, 4000),
    ]
    (record,), _ = prepare(equatorial, pieces, EAST, components="Z", units="m")
    assert misfit(record, packet) < 1e-4


@pytest.mark.parametrize("letters", ["ZNE", "ZRT"])
def test_written_synthetics_come_back_in_the_right_directions(
    prepare, equatorial, misfit, tmp_path, letters
):
    t = np.arange(0, 7200, 10.0)
    centres = {"Z": 1400, "R": 1500, "T": 1600}
    motion = {letter: packet(t, centre_s=centre) for letter, centre in centres.items()}
    motion |= {"E": motion["R"], "N": -motion["T"]}
    stream = to_stream(equatorial, [(EAST, "", letter, motion[letter]) for letter in letters], 10)
    write_stream(stream, tmp_path / "synth.mseed", force=False)
    (tmp_path / "stations.csv").write_text("network,station,latitude,longitude\nXX,EAST,0,60\n")
    records, rejections = prepare(equatorial, tmp_path / "*.mseed", tmp_path / "*.csv", units="m")
    assert ([r.id for r in records], rejections) == ([f"XX.EAST..VX{c}" for c in "ZRT"], [])
    for record in records:
        assert misfit(record, lambda t, c=record.component: packet(t, centre_s=centres[c])) < 2e-5
        assert record.notes == ()


def test_skewed_and_tilted_channels_are_resolved(prepare, equatorial, misfit):
    def motion(t):
        return np.array([packet(t, centre_s=centre) for centre in (1400, 1500, 1600)])

    traces = []
    for code, azimuth, incidence in (("LHZ", 40, 175), ("LH1", 25, 80), ("LH2", 285, 93)):
        a, i = np.radians([azimuth, incidence])
        up_east_south = np.array([np.cos(i), np.sin(i) * np.sin(a), -np.sin(i) * np.cos(a)])
        traces.append(trace_of(equatorial, code, lambda t, v=up_east_south: v @ motion(t)))
        traces[-1].stats.sac = {"cmpaz": azimuth, "cmpinc": incidence}
    records, _ = prepare(equatorial, traces, EAST, units="m")
    assert [misfit(r, lambda t, k=k: motion(t)[k]) < 2e-5 for k, r in enumerate(records)] == [1] * 3


def test_noise_level_is_that_of_the_band_and_ignores_the_earthquake(prepare, equatorial):
    random = np.random.default_rng(1)
    levels = []
    for _ in range(8):
        trace = trace_of(equatorial, "LHZ", lambda t: 1e8 * packet(t) + random.normal(size=len(t)))
        levels.append(prepare(equatorial, trace, EAST, components="Z", units="m")[0][0].noise_rms)
    # The tapers pass 3/8 of the power across their 1.5 and 5.25 mHz.
    assert np.mean(np.square(levels)) == pytest.approx((30 + 6.75 * 3 / 8) / 500, rel=0.2)
    late = trace_of(equatorial, "LHZ", packet, start_s=300)
    assert prepare(equatorial, late, EAST, components="Z", units="m")[0][0].noise_rms is None


def by_obspy(source, record, stream, inventory):
    """Return the record as a function of time, by ObsPy's deconvolution and rotation."""
    stream = stream.copy().detrend("linear").taper(0.05)
    corners = (0.0035, 0.005, 0.035, 0.04025)
    stream.remove_response(inventory, "DISP", water_level=None, pre_filt=corners, taper=False)
    stream.rotate("->ZNE", inventory=inventory, components=["ZNE", "Z12"])
    stream.rotate("NE->RT", back_azimuth=great_circle(source, record.receiver).back_azimuth_deg)
    return {
        trace.stats.channel[-1]: CubicSpline(
            trace.times(reftime=obspy.UTCDateTime(source.time)), trace.data
        )
        for trace in stream
    }


def test_okhotsk_matches_obspy(okhotsk, stream, inventory, clean, misfit):
    expected = by_obspy(okhotsk, clean["Z"], stream, inventory)
    for component in "ZRT":
        assert misfit(clean[component], expected[component]) < 2e-3


@pytest.mark.shared
@pytest.mark.parametrize(
    ("event", "waveforms", "stations"),
    [
        ("primorye_2009/event.ndk", "II.AAK.mseed", "II.AAK.xml"),
        ("illapel_2015/CMTSOLUTION", "II.BORG*.sac", "station.xml"),
        ("illapel_2015/event.ndk", "IU.SNZO*.sac", "station.xml"),
    ],
)
def test_skewed_real_horizontals_match_obspy(shared, prepare, misfit, event, waveforms, stations):
    event = shared / "public" / event
    source = load_source(event)
    stream = obspy.read(event.parent / waveforms).select(location="00")
    inventory = obspy.read_inventory(event.parent / stations)
    records, _ = prepare(source, stream, inventory)
    expected = by_obspy(source, records[0], stream, inventory)
    assert [misfit(r, expected[r.component]) < 2e-3 for r in records] == [True] * 3


def test_arguments_are_not_changed_and_records_can_be_pickled(prepare, okhotsk, stream, inventory):
    inventory[0][0][0].response.response_stages[-1].stage_gain = 0.0
    inventory[0][0][0].response.response_stages[-1].numerator = []
    for trace in stream:
        trace.data = trace.data.astype(float)
        trace.data[2000] = 1e9
    before = stream.copy(), copy.deepcopy(inventory)
    records, _ = prepare(okhotsk, stream, inventory)
    assert (stream, inventory) == before
    assert np.array_equal(pickle.loads(pickle.dumps(records))[2].samples, records[2].samples)


def test_units_with_a_prefix_are_scaled(prepare, okhotsk, stream, inventory, clean, misfit):
    response = inventory.select(channel="LHZ")[0][0][0].response
    response.response_stages[0].input_units = "nm/s"
    response.response_stages[0].stage_gain *= 1e-9
    response.instrument_sensitivity.value *= 1e-9
    (record,), _ = prepare(okhotsk, stream, inventory, components="Z")
    assert misfit(record, clean["Z"]) < 1e-9


def test_second_sensor_is_listed_and_stands_in_for_a_faulty_first(prepare, equatorial):
    first, second = (trace_of(equatorial, "LHZ", packet) for _ in range(2))
    first.stats.location, second.stats.location = "00", "10"
    (record,), (spare,) = prepare(equatorial, [second, first], EAST, components="Z", units="m")
    assert (record.id, spare.id) == ("XX.EAST.00.LHZ", "XX.EAST.10.LHZ")
    assert "more than one sensor and XX.EAST.00.LHZ is used" in spare.reason
    first.data[2000:2100] = np.nan
    (record,), (spare,) = prepare(equatorial, [second, first], EAST, components="Z", units="m")
    assert record.id == "XX.EAST.10.LHZ"
    assert "less of its window spoilt" in spare.reason
    first.data[:] = 0
    (record,), (dead,) = prepare(equatorial, [second, first], EAST, components="Z", units="m")
    assert record.id == "XX.EAST.10.LHZ"
    assert "dead" in dead.reason


@pytest.mark.parametrize(
    ("signal", "noise", "chosen"), [(1, 0.2, "10"), (0.1, 0.1, "00"), (0, 0.01, "00")]
)
def test_a_quieter_sensor_wins_but_not_a_weaker_or_deaf_one(
    prepare, equatorial, signal, noise, chosen
):
    hiss = 1e-5 * np.random.default_rng(2).normal(size=(2, 4600))
    first = trace_of(equatorial, "LHZ", lambda t: packet(t) + hiss[0])
    second = trace_of(equatorial, "LHZ", lambda t: signal * packet(t) + noise * hiss[1])
    first.stats.location, second.stats.location = "00", "10"
    (record,), _ = prepare(equatorial, [first, second], EAST, components="Z", units="m")
    assert record.id == f"XX.EAST.{chosen}.LHZ"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"units": "nm"}, "units = 'nm'"),
        ({"components": "ZNE"}, "components"),
        ({"components": ""}, "components"),
        ({"dt_s": 20}, "Nyquist"),
        ({"window_s": lambda arc: (9, 1)}, "window at AE.113A"),
        ({"units": "m", "instrument": Instrument("sro", gain=5e9)}, "leave out one"),
    ],
)
def test_faults_of_the_whole_call(prepare, okhotsk, stream, inventory, settings, message):
    with pytest.raises(InputError, match=message):
        prepare(okhotsk, stream, inventory, **settings)


def test_unreadable_waveforms_are_named(prepare, okhotsk, demo, stream, tmp_path):
    stream.write(str(tmp_path / "stream.pickle"), "PICKLE")
    (tmp_path / "empty").touch()
    for path in (demo / "event.xml", tmp_path / "stream.pickle", tmp_path / "empty"):
        with pytest.raises(InputError, match=f"{path.name} is not a waveform file"):
            prepare(okhotsk, path, None)
    with pytest.raises(InputError, match="no traces"):
        prepare(okhotsk, obspy.Stream(), None)


@pytest.mark.parametrize(("dt_s", "code"), [(0.05, "B"), (0.5, "M"), (1, "L"), (4, "L"), (10, "V")])
def test_miniseed_keeps_time_rate_and_every_bit(equatorial, tmp_path, dt_s, code):
    samples = np.random.default_rng(0).normal(size=1000)
    stream = to_stream(equatorial, [(EAST, "03", "Z", samples)], dt_s)
    write_stream(stream, tmp_path / "out", force=False)
    (trace,) = obspy.read(tmp_path / "out")
    assert (trace.id, trace.stats.delta) == (f"XX.EAST.03.{code}XZ", dt_s)
    assert trace.stats.starttime == obspy.UTCDateTime(2020, 1, 1)
    assert np.array_equal(trace.data, samples)
    with pytest.raises(InputError, match="exists"):
        write_stream(stream, tmp_path / "out", force=False)


def test_a_code_too_long_for_miniseed_leaves_no_file(equatorial, tmp_path):
    stream = to_stream(equatorial, [(Receiver("XX", "TOOLONG", 0, 1), "", "Z", [1.0])], 1)
    with pytest.raises(InputError, match="5 ASCII characters of a station code"):
        write_stream(stream, tmp_path / "out.mseed", force=True)
    assert list(tmp_path.iterdir()) == []
