import pickle
from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.io.sac.sacpz import attach_paz
from scipy import signal

from waveinv.errors import InputError
from waveinv.records.signals.digitised import load_digitised
from waveinv.records.stations.instrument import Instrument
from waveinv.records.stations.receiver import Receiver

WWSSN = Instrument("wwssn-15-100", magnification=1500)
NOMINAL = [
    (WWSSN, "WWSSN_LP_15_100_derived", 15, 1.5e6),
    (Instrument("wwssn-30-100", magnification=1500), "WWSSN_LP_30_100_derived", 30, 1.5e6),
    (Instrument("sro", gain=5e9), "SRO_LP", 25, 5e9),
    (Instrument("dwwssn", gain=5e8), "DWWSSN_LP", 25, 5e8),
]
TABLE = {"id": "WW.KON..LHZ", "start": "1970-01-01T00:00:00"}


def through(response, samples, dt_s):
    """Return the samples as an instrument would write them."""
    f_hz = np.fft.rfftfreq(4 * len(samples), dt_s)
    return np.fft.irfft(np.fft.rfft(samples, 4 * len(samples)) * response(f_hz))[: len(samples)]


@pytest.mark.shared
@pytest.mark.parametrize(("instrument", "name", "period_s", "size"), NOMINAL)
def test_nominal_responses_match_the_published_poles(shared, instrument, name, period_s, size):
    trace = obspy.Trace()
    attach_paz(trace, str(shared / f"public/historical_responses/{name}.sacpz"))
    f_hz = np.append(np.geomspace(0.002, 0.1, 50), 1 / period_s)
    _, gain = signal.freqs_zpk(trace.stats.paz.zeros, trace.stats.paz.poles, 1, 2 * np.pi * f_hz)
    assert instrument.response(f_hz) == pytest.approx(size * gain / abs(gain[-1]), rel=0.01)


@pytest.mark.parametrize(("magnification", "coupling"), [(375, 0.003), (3000, 0.2), (6000, 0.8)])
def test_wwssn_solves_the_coupled_equations_of_motion(magnification, coupling):
    def galvanometer(f_hz):
        s, mass, mirror = 2j * np.pi * f_hz, 2 * np.pi / 15, 2 * np.pi / 100
        link = 2 * np.sqrt(coupling * 0.93 * mass * mirror) * s
        equations = [[s**2 + 1.86 * mass * s + mass**2, -link], [-link, (s + mirror) ** 2]]
        return np.linalg.solve(equations, [s**2, 0])[1]

    f_hz = np.geomspace(0.002, 0.2, 20)
    expected = [1000 * magnification * galvanometer(f) / abs(galvanometer(1 / 15)) for f in f_hz]
    assert Instrument("wwssn-15-100", magnification).response(f_hz) == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize("instrument", [case[0] for case in NOMINAL])
def test_ground_up_is_first_trace_up_and_nothing_comes_early(instrument):
    t = np.arange(-200, 2000, 0.1)
    # The response to a step is the response, over s, to a pulse.
    pulse = np.exp(-(t**2))
    trace = through(lambda f: instrument.response(f) / (2j * np.pi * f + 1e-30), pulse, 0.1)
    onset = np.argmax(abs(trace) > 0.05 * abs(trace).max())
    assert trace[onset] > 0
    assert -2 < t[onset] < 15


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"name": "hglp"}, "unknown"),
        ({"name": "wwssn-15-100"}, "positive magnification"),
        ({"name": "wwssn-15-100", "magnification": 50000}, "375 to 6000"),
        ({"name": "sro", "magnification": 1500, "gain": 1}, "no magnification"),
        ({"name": "dwwssn", "gain": -1}, "positive gain"),
    ],
)
def test_bad_instruments_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Instrument(**settings)


@pytest.mark.parametrize("peak_mm", [5, 100])
def test_okhotsk_on_paper_gives_the_modern_record_through_the_response(
    prepare, okhotsk, stream, inventory, clean, misfit, tmp_path, peak_mm
):
    """A clock 7 s slow and losing 200 s a day; paper at 15 mm a minute, read to 0.1 mm."""
    ground = stream.select(component="Z")[0].detrend().taper(0.03)
    ground.remove_response(inventory, "DISP", None, pre_filt=(0.001, 0.002, 0.06, 0.1), taper=False)
    written = through(WWSSN.response, ground.data, 1.0)
    scale = peak_mm / abs(written).max()
    paper_mm = np.cumsum(np.random.default_rng(3).uniform(0, 1, 2000)).round(1)
    true_s = 4 * paper_mm * (1 + 200 / 86400) + 7
    dense = signal.resample(scale * written, 10 * len(written))
    height_mm = np.interp(true_s, np.arange(len(dense)) / 10, dense)
    np.savetxt(tmp_path / "paper.txt", np.column_stack([paper_mm, 20 - height_mm]), fmt="%.1f")
    trace = load_digitised(
        tmp_path / "paper.txt",
        id="AE.113A..LHZ",
        start=str(ground.stats.starttime),
        clock_correction_s=7,
        drift_s_per_day=200,
        paper_speed_mm_per_min=15,
        polarity=-1,
    )
    modern = clean["Z"]
    (record,), _ = prepare(okhotsk, trace, modern.receiver, components="Z", instrument=WWSSN)
    response = pickle.loads(pickle.dumps(record.response))
    expected = replace(modern, samples=scale * through(response, modern.samples, 4.0))
    rounding_mm = 0.1 / np.sqrt(12)
    assert misfit(record, expected) < 0.005 + rounding_mm / expected.samples.std()
    assert record.gaps_s == ()
    f_hz = np.linspace(0.0035, 0.04, 99)
    assert response(f_hz) == pytest.approx(WWSSN.response(f_hz), rel=1e-4)


def test_dense_tables_are_not_aliased_and_breaks_are_masked(tmp_path):
    t = np.r_[np.arange(0, 300, 0.05), np.arange(400, 700, 0.05)]
    rows = np.column_stack([t, np.sin(t / 5) + np.sin(2 * np.pi * 1.02 * t)])
    np.savetxt(tmp_path / "table.csv", rows, delimiter=",", header="time,mm", comments="")
    trace = load_digitised(tmp_path / "table.csv", **TABLE)
    assert np.flatnonzero(trace.data.mask).tolist() == list(range(300, 400))
    assert trace.data.data[420:680] == pytest.approx(np.sin(np.arange(420, 680) / 5), abs=1e-3)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("0 1\n2 1\n1 3\n", {}, "line 3: time runs back"),
        ("# sheet 1\n0 1\n2 1 5\n", {}, "line 3: expected two"),
        ("0 1\n2 nan\n", {}, "line 2: expected two finite"),
        ("", {}, "has 0 points"),
        ("0 1\n0.01 2\n0.02 1\n0.03 0\n", {}, "must be in seconds"),
        ("0 1\n60 2\n120 1\n180 0\n", {}, "raise max_gap_s"),
        ("", {"id": "KON"}, "NET.STA.LOC.CHA"),
        ("", {"start": "yesterday"}, "start: 'yesterday' is not a time"),
        ("", {"polarity": 0}, "polarity"),
        ("", {"paper_speed_mm_per_min": 0}, "paper_speed_mm_per_min"),
        ("", {"drift_s_per_day": np.nan}, "drift_s_per_day"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, settings, message):
    (tmp_path / "table").write_text(text)
    with pytest.raises(InputError, match=message):
        load_digitised(tmp_path / "table", **(TABLE | settings))


def test_a_long_period_response_in_a_station_file_is_not_deconvolved(
    prepare, okhotsk, stream, clean, tmp_path
):
    poles = [-0.4, -0.4, -0.06, -0.06]
    path = tmp_path / "AE.113A..LHZ.pz"
    path.write_text("ZEROS 3\nPOLES 4\n" + "".join(f"{p} 0\n" for p in poles) + "CONSTANT 9\n")
    (record,), _ = prepare(okhotsk, stream, [clean["Z"].receiver, path], components="Z")
    (counts,), _ = prepare(okhotsk, stream, clean["Z"].receiver, components="Z", units="m")
    assert record.samples == pytest.approx(counts.samples)
    _, expected = signal.freqs_zpk([0, 0, 0], poles, 9, [2 * np.pi * 0.02])
    assert record.response(np.array([0.02])) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "instrument", "band_mhz", "components"),
    [
        ("SRO", NOMINAL[2][0], (10, 50), "ZRT"),
        ("DWWSSN", NOMINAL[3][0], (20, 100), "Z"),
        ("CDSN", NOMINAL[3][0], (1000, 3000), "T"),
    ],
)
def test_gdsn_encodings_are_read_and_raise_no_alarm(
    prepare, equatorial, obspy_data, name, instrument, band_mhz, components
):
    path = obspy_data("mseed", f"{name}_encoding.mseed")
    stats = obspy.read(path)[0].stats
    length_s = stats.endtime - stats.starttime
    records, rejections = prepare(
        replace(equatorial, time=stats.starttime, latitude=10),
        path,
        Receiver(stats.network, stats.station, 0, 0),
        components=components,
        band_mhz=band_mhz,
        dt_s=stats.delta,
        window_s=lambda arc: (0.3 * length_s, 0.7 * length_s),
        instrument=instrument,
    )
    assert (len(records), rejections) == (len(components), [])
    assert all(r.gaps_s == () and r.response and r.samples.std() > 0 for r in records)


def test_ah_header_gives_place_and_response(prepare, equatorial, obspy_data, misfit):
    path = obspy_data("ah", "hrv.lh.zne")
    source = replace(equatorial, time="1989-07-08T03:47:00", latitude=49.9, longitude=-10)
    records, _ = prepare(source, path, None)
    assert [record.id for record in records] == [".HRV..LHZ", ".HRV..LHR", ".HRV..LHT"]
    assert records[0].receiver.latitude == pytest.approx(42.506)
    assert "counts per m/s" in records[0].notes[0]
    trace = obspy.read(path)[0].detrend().taper(0.05)
    header = trace.stats.ah.station
    paz = {"poles": header.poles, "zeros": header.zeros, "gain": header.normalization}
    paz["sensitivity"] = header.gain
    trace.simulate(paz_remove=paz, taper=False, pre_filt=(0.001, 0.003, 0.05, 0.1))
    (expected,), _ = prepare(source, trace, None, components="Z", units="m/s")
    assert misfit(records[0], expected) < 0.05  # The tapers differ, and all is noise.


def test_ah_header_with_a_lost_pole_is_named(prepare, equatorial, obspy_data):
    source = replace(equatorial, time="1994-06-09T00:33:16", latitude=-13.9, longitude=-67.5)
    _, (rejection,) = prepare(source, obspy_data("ah", "st.ah"), None, components="Z")
    assert "without the conjugate" in rejection.reason


def test_sac_header_gives_place_and_orientation(
    prepare, okhotsk, stream, inventory, misfit, tmp_path
):
    (expected,), _ = prepare(okhotsk, stream, inventory, components="T", units="m")
    for trace, azimuth in zip(stream.sort(), (84.7, 354.7, 0), strict=True):
        angles = {"cmpaz": azimuth, "cmpinc": 90 if azimuth else 0}
        trace.stats.sac = {"stla": 32.7683, "stlo": -113.7667} | angles
        trace.write(str(tmp_path / f"{trace.id}.sac"), "SAC")
    (record,), _ = prepare(okhotsk, tmp_path / "*.sac", None, components="T", units="m")
    assert misfit(record, expected) < 1e-5
