"""Earthquake records, against MINEOS's seismograms and its table of modes."""

import csv
from dataclasses import replace
from datetime import UTC, datetime
from importlib.resources import files

import numpy as np
import obspy
import pytest
from scipy.interpolate import CubicSpline

import waveinv as wi
from waveinv.cli import main
from waveinv.observations.files import load_observations, load_paths

TIME = datetime(2000, 1, 1, tzinfo=UTC)
SHALLOW = wi.Source(
    "shallow15", TIME, 31.5, 142.0, 14.9, (9.5e18, -2e18, -5.5e18, 3.3e18, 7.1e18, -4.2e18)
)
DEEP = wi.Source(
    "deep552", TIME, 27.92, 136.48, 552.0, (-1.1e19, 3.5e18, 7.5e18, 5.2e18, -9.3e18, 3.1e18)
)
STATIONS = [
    wi.Receiver("XX", "S1", 59.648, 9.597),
    wi.Receiver("XX", "S2", 67.989, 41.243),
    wi.Receiver("XX", "S3", 51.681, 103.644),
]
PERIODS = np.array([30, 35, 40, 50, 60, 70, 80, 100, 120, 135, 150.0])
Filter, TwoStation = wi.MeasureJob.Filter, wi.MeasureJob.TwoStation


@pytest.fixture(scope="module")
def truth(fixtures):
    rows = list(csv.DictReader((fixtures / "measure/shield_fundamental.csv").read_text().split()))

    def at(wave, column):
        own = [row for row in rows if row["type"] == ("T" if wave == "love" else "S")]
        f_mhz, values = ([float(row[key]) for row in own] for key in ("f_mHz", column))
        return CubicSpline(f_mhz, values)(1000 / PERIODS)

    return at


@pytest.fixture(scope="module")
def mineos(fixtures):
    def stream(source=SHALLOW, change=lambda samples: samples):
        motion = np.load(fixtures / "measure/shield_records.npz")[source.name].astype(float)
        header = {"network": "XX", "delta": 4.0, "starttime": obspy.UTCDateTime(TIME)}
        return obspy.Stream(
            obspy.Trace(change(1e-9 * samples), header | {"station": at.station, "channel": code})
            for at, three in zip(STATIONS[-len(motion) :], motion, strict=True)
            for code, samples in zip(("LHZ", "LHN", "LHE"), three, strict=True)
        )

    return stream


def measure(stream, source=SHALLOW, stations=STATIONS, units="m/s2", instrument=None, **keys):
    table = wi.Dataset(source, stream, stations, units, instrument=instrument)
    return wi.measure(wi.MeasureJob([table], **{"periods_s": PERIODS} | keys))


@pytest.fixture(scope="module")
def plain(mineos):
    return measure(mineos(), components="ZT")


def test_group_velocity_is_within_one_percent_of_the_mode_table(plain, truth):
    assert [path.wave for path in plain.paths] == ["rayleigh", "love"] * 3
    for path in plain.paths:
        expected = truth(path.wave, "group_km_s")
        np.testing.assert_allclose(path.group_km_s, expected, rtol=0.01)
        assert np.all(np.abs(path.group_km_s - expected) < 3 * path.error_km_s)


def test_instantaneous_period_alone_gives_rayleigh_waves_within_one_percent(mineos, truth):
    found = measure(mineos().select(station="S[12]"), filter=Filter(method="instantaneous"))
    for path in found.paths:
        np.testing.assert_allclose(path.group_km_s, truth("rayleigh", "group_km_s"), rtol=0.01)


@pytest.mark.parametrize(("gain", "delay_s"), [(0.3, 100), (-0.5, 500)])
def test_an_echo_moves_the_matched_curve_by_under_half_a_percent(mineos, plain, gain, delay_s):
    def echoed(samples):
        return samples + gain * np.pad(samples, (delay_s // 4, 0))[: len(samples)]

    for path, alone in zip(
        measure(mineos(change=echoed).select(station="S[23]"), components="ZT").paths,
        plain.paths[2:],
        strict=True,
    ):
        np.testing.assert_allclose(path.group_km_s, alone.group_km_s, rtol=0.005)
        assert path.match.echoes[0].delay_s == pytest.approx(delay_s, abs=4)
        cleaned, expected = path.match.cleaned.samples, alone.match.cleaned.samples
        assert np.linalg.norm(cleaned - expected) < 0.5 * abs(gain) * np.linalg.norm(expected)


def test_the_group_delay_of_an_instrument_is_taken_off(mineos, plain):
    instrument = wi.Instrument("sro", gain=5e9)

    def recorded(samples):
        f_hz = np.fft.rfftfreq(8192, 4.0)
        gain = np.r_[0, instrument.response(f_hz[1:]) / -((2 * np.pi * f_hz[1:]) ** 2)]
        return np.fft.irfft(np.fft.rfft(samples, 8192) * gain)[: len(samples)]

    stream = mineos(change=recorded).select(station="S3")
    (path,) = measure(stream, units="counts", instrument=instrument).paths
    assert np.all(path.instrument_delay_s > 0.015 * path.distance_km / 3.9)
    np.testing.assert_allclose(path.group_km_s, plain.paths[4].group_km_s, rtol=0.002)


def test_overtones_of_a_deep_source_are_not_given_as_the_fundamental(mineos, tmp_path):
    with pytest.warns(wi.WaveinvWarning, match="overtones"):
        found = measure(mineos(DEEP), DEEP, periods_s=[30, 50], components="ZT")
    with pytest.raises(wi.WaveinvError, match="no period gave a value"):
        wi.save_measurements(found, tmp_path / "none.dsp")


def in_line(model, components, distances_deg, **modes):
    """Measurements of exact synthetics at stations along the equator."""
    source = replace(SHALLOW, latitude=0, longitude=0)
    stations = [wi.Receiver("XX", f"E{degrees}", 0, degrees) for degrees in distances_deg]
    stream = wi.synthesize(model, source, stations, dt_s=4, components=components, **modes)
    return measure(stream, source, stations, "m", components=components)


@pytest.mark.parametrize(
    ("components", "ranks", "fmax_mhz"), [("Z", range(10), 35), ("T", range(10), 50)]
)
def test_two_stations_in_line_give_phase_velocity_and_q(
    fixtures, truth, components, ranks, fmax_mhz
):
    model = wi.load_model(fixtures / "spherical/shield.card")
    pairs = in_line(model, components, (40, 60, 75), n=ranks, fmax_mhz=fmax_mhz).pairs
    assert len(pairs) == 3
    for pair in pairs:
        np.testing.assert_allclose(pair.phase_km_s, truth(pair.wave, "phase_km_s"), rtol=0.002)
        np.testing.assert_allclose(pair.q, truth(pair.wave, "Q"), rtol=0.1)


@pytest.mark.filterwarnings("ignore:.*no Q, as:waveinv.errors.WaveinvWarning")
def test_errors_cover_what_love_overtones_do_on_short_paths(fixtures):
    model = wi.load_model(fixtures / "spherical/1066a.card")
    modes = wi.solve_modes(model, "T", n=0, band_mhz=(5, 36))
    phase, group, q = (
        CubicSpline(modes.f_mhz, values)(1000 / PERIODS)
        for values in (modes.phase_km_s, modes.group_km_s, modes.q)
    )
    found = in_line(model, "T", (25, 40, 75), method="branch", branches=12, fmax_mhz=45)
    for path in found.paths:
        assert np.all(np.abs(path.group_km_s - group) < 3 * path.error_km_s)
    for pair in found.pairs:
        assert np.all(np.abs(pair.phase_km_s - phase) < 3 * pair.phase_error_km_s)
        miss = pair.gamma_per_km - np.pi / (PERIODS * q * group)
        assert np.all(np.abs(miss) < 3 * pair.gamma_error_per_km)


def test_q_is_withheld_where_the_far_station_is_too_loud(mineos):
    stream = mineos().select(station="S[12]")
    for trace in stream.select(station="S1"):
        trace.data *= 2
    with pytest.warns(wi.WaveinvWarning, match="no Q, as"):
        (pair,) = measure(stream, periods_s=[100]).pairs
    assert pair.gamma_per_km < 0 < pair.phase_km_s
    assert np.isnan(pair.q).all()


def test_gain_and_polarity_do_not_change_group_velocity(mineos, plain):
    (path,) = measure(mineos(change=lambda s: -30 * s).select(station="S3"), components="T").paths
    np.testing.assert_allclose(path.group_km_s, plain.paths[5].group_km_s, rtol=5e-4)


def test_only_stations_in_line_are_paired(mineos, plain, truth):
    rayleigh, love = plain.pairs
    assert (rayleigh.id, love.wave) == ("XX.S2..LHZ-XX.S1..LHZ", "love")
    np.testing.assert_allclose(rayleigh.phase_km_s, truth("rayleigh", "phase_km_s"), rtol=0.002)
    stream, named = mineos().select(station="S[13]"), TwoStation(pairs=[("S1", "XX.S3")])
    with pytest.warns(wi.WaveinvWarning, match=r"S3.*S1.* out of line"):
        assert not measure(stream, periods_s=[100], two_station=named).pairs
    with pytest.raises(wi.InputError, match="both S1 and S9"):
        measure(
            mineos().select(station="S1"),
            periods_s=[100],
            two_station=TwoStation(pairs=[("S1", "S9")]),
        )


def test_short_periods_alone_cannot_count_the_cycles():
    source = replace(SHALLOW, latitude=0, longitude=0)
    stations = [wi.Receiver("XX", f"E{degrees}", 0, degrees) for degrees in (20, 60)]
    stream = wi.synthesize(wi.load_model("prem"), source, stations, n=0, fmax_mhz=55, dt_s=4)
    with pytest.warns(wi.WaveinvWarning, match="whole cycles"):
        (pair,) = measure(stream, source, stations, "m", periods_s=[25, 28]).pairs
    assert np.isnan(pair.phase_km_s).all()
    assert np.isfinite(pair.gamma_per_km).all()


def test_files_hold_every_path_and_read_back(plain, tmp_path):
    for name in ("all.dsp", "all.csv"):
        wi.save_measurements(plain, tmp_path / name)
        read = load_paths(tmp_path / name)
        assert list(read) == list(plain.curves())
        for label, own in plain.curves().items():
            np.testing.assert_allclose(np.sort(read[label].value), np.sort(own.value), rtol=1e-6)


def test_the_command_on_the_demo_records(tmp_path, capsys):
    demo = (files("waveinv.demo") / "okhotsk").as_posix()
    (tmp_path / "job.toml").write_text(
        f'periods_s = [40, 200]\n[[records]]\nevent = "{demo}/event.xml"\n'
        f'waveforms = "{demo}/AE*.mseed"\nstations = "{demo}/AE*.xml"\n'
    )
    arguments = ["measure", tmp_path / "job.toml", "-o", tmp_path / "out.dsp"]
    extra = ["--figures", tmp_path, "--cleaned", tmp_path / "clean.mseed"]
    assert main(list(map(str, arguments + extra))) == 0
    assert "at 40 s: this source sends overtones" in capsys.readouterr().err
    assert load_observations(tmp_path / "out.dsp").value == pytest.approx([3.65], abs=0.15)
    assert obspy.read(tmp_path / "clean.mseed")[0].id == "AE.113A..LHZ"
    assert (tmp_path / "AE.113A..LHZ.png").exists()
    assert main(list(map(str, arguments))) == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("periods_s = []", "1 to 1000 periods"),
        ("periods_s = [-5]", "periods_s = -5"),
        ("periods_s = [20]\nband_mhz = [5, 35]", "unknown key 'band_mhz'"),
        ("periods_s = [20]\nfilter.group_km_s = [2, 5]", "fastest and then"),
        ("periods_s = [20]\nfilter.alfa = 3", "alpha"),
        ('periods_s = [20]\ntwo_station.pairs = [["A", "B"]]', "earthquake"),
    ],
)
def test_bad_jobs_are_refused(tmp_path, text, cause):
    (tmp_path / "job.toml").write_text(f'{text}\n[[records]]\nwaveforms = "x.sac"\n')
    with pytest.raises(wi.InputError, match=cause):
        wi.load_job(tmp_path / "job.toml")
