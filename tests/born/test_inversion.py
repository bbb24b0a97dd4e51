"""Born inversions, of records made by the exact exponential and of real ones."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import obspy
import pytest

import waveinv as wi
from waveinv.born.mantle_waves import taper_gain
from waveinv.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::waveinv.errors.WaveinvWarning")

Settings = wi.BornJob.Settings
FREE = ("q:1", "rigidity:1")
VALUES = [0.002, 0.003, -0.0035, -0.002, 0.0005, 0.001, 0.006]
PLACES = [(59.6, 9.6), (-10, 70), (-35, -150), (35, -106), (-20, 146), (5, 18)]
STATIONS = [wi.Receiver("XX", f"S{i}", *place) for i, place in enumerate(PLACES)]
FAULTS = [
    wi.Fault(obspy.UTCDateTime(2020, 1, day).datetime, *where, 20, *angles, 1e20, 10, f"E{day}")
    for day, where, angles in (
        (1, (31, 142), (20, 70, 30)),
        (2, (-25, -70), (100, 80, 160)),
        (3, (38, 25), (60, 60, -20)),
    )
]


@pytest.fixture(scope="module")
def clean(prem):
    """ZNE records of each event."""
    truth = replace(Settings(free=FREE).unknowns()[1], value=VALUES)
    options = {"heterogeneity": truth, "rotation": True, "ellipticity": True, "splitting": "exact"}
    options |= {"n": range(2), "band_mhz": (2, 5), "dt_s": 40, "duration_s": 25_000}
    sources = (wi.Source.from_fault(**vars(fault)) for fault in FAULTS)
    return [wi.synthesize_born(prem, source, STATIONS, **options) for source in sources]


def noisy(streams, seed=1):
    random, streams = np.random.default_rng(seed), [stream.copy() for stream in streams]
    for trace in (trace for stream in streams for trace in stream):
        trace.data += 0.1 * trace.data[150:].std() * random.standard_normal(len(trace))
    return streams


def job(streams, components="T", **settings):
    records = tuple(
        wi.Dataset(fault=fault, waveforms=stream, stations=STATIONS, units="m")
        for fault, stream in zip(FAULTS, streams, strict=False)
    )
    settings = Settings(**({"free": FREE, "overtones": 1, "orbits": (2, 4)} | settings))
    return wi.BornJob(records, components=components, born=settings)


@pytest.fixture(scope="module")
def love(clean):
    return wi.invert_born(job(noisy(clean), damping=0))


def misses(result):
    return (result.parameters.value - VALUES) / result.parameters.error


def test_love_waves_recover_the_model_within_its_errors(love):
    assert love.status == "converged"
    assert np.abs(misses(love)).max() < 3
    assert love.parameters.error.max() < 5e-4
    assert love.resolution == pytest.approx(np.eye(7), abs=1e-6)
    assert love.gain_left_out > 0.9


def test_rayleigh_waves_recover_it_by_the_same_code(clean):
    result = wi.invert_born(job(noisy(clean), "ZR"))
    assert result.status == "converged"
    assert np.abs(misses(result)).max() < 3
    assert result.parameters.error.max() < 5e-4
    assert {record.orbits for record in result.records if record.used} == {"R2–R4"}


def test_great_circle_averages_come_close(clean):
    result = wi.invert_born(job(noisy(clean), splitting="great-circle"))
    assert result.parameters.value == pytest.approx(VALUES, abs=1e-3)


def test_standard_errors_are_equation_8(clean):
    one = [obspy.Stream(noisy(clean)[0][:3])]
    result = wi.invert_born(job(one, free=("rigidity:1:0",), weights="none", damping=0))
    traces = result.records[0].traces
    variance = np.sum((traces.observed - traces.synthetic) ** 2) / (len(traces.time_s) - 1)
    normal = result.sensitivity**2 * np.sum(traces.observed**2)
    assert result.standard_error == pytest.approx(np.sqrt(variance / normal))
    assert result.sensitivity == pytest.approx(
        np.linalg.norm(traces.partials) / np.linalg.norm(traces.observed), rel=0.05
    )
    assert result.gain_left_out is None


def test_one_step_predicts_a_station_as_holding_it_out_does(clean, love):
    held = wi.invert_born(job(noisy(clean), damping=0, hold_out=("XX.S1",)))
    pairs = [pair for pair in zip(held.records, love.records, strict=True) if "S1" in pair[0].id]
    for out, kept in (pair for pair in pairs if pair[1].used):
        assert not out.used
        assert out.variance_reduction == pytest.approx(kept.variance_reduction_left_out, abs=1e-3)


def test_modal_q_is_that_of_the_spherical_model(love, prem):
    assert love.model.at(100).inverse_q_mu - prem.at(100).inverse_q_mu == pytest.approx(
        love.parameters.value[0]
    )
    table = love.modal_q
    last = np.flatnonzero(table.n == 0)[-1]
    assert 0.7 < (1 / table.q[last] - 1 / table.q_start[last]) / VALUES[0] < 1


def test_the_taper_is_the_papers():
    gain = taper_gain(np.array([1.9, 2, 2.5, 3, 4, 4.5, 5]), (2, 5))
    assert gain == pytest.approx([0, 0, 0.5, 1, 1, 0.5, 0])


def test_g1_is_left_out_and_samples_are_40_s_apart(love):
    for record in (record for record in love.records if record.used):
        assert record.traces.time_s[0] > record.distance_deg * 111.2 / 4.3 + 300
        assert set(np.diff(record.traces.time_s)) == {40}


def test_faulty_records_are_cut_or_left_out(clean):
    streams = noisy(clean)
    spoilt = [streams[1].select(station=f"S{i}") for i in range(6)]
    for i, stream in enumerate(spoilt):
        for trace in stream:
            size, time = np.abs(trace.data[150:]).max(), trace.times()
            if i == 0:
                trace.data = trace.data[:200]
            elif i == 1 and trace.stats.channel == "VXN":
                trace.data += (
                    10 * size * np.exp(-(((time - 14_700) / 200) ** 2)) * np.sin(time / 45)
                )
            elif i == 2:
                trace.data += 0.7 * size * np.random.default_rng(0).standard_normal(len(time))
            elif i == 3:
                trace.data[360:366] = np.nan
            elif i > 3:
                trace.data *= -1 if i == 4 else 100
    with pytest.warns(wi.WaveinvWarning, match="left out"):
        result = wi.invert_born(job(streams))
    fates = {r.id.split(".")[1]: r for r in result.records if r.event == "E2"}
    assert "too short for G2 and G3" in fates["S0"].reason
    assert "before a glitch" in fates["S1"].notes[-1]
    assert "noisy" in fates["S2"].reason
    assert "before a gap" in fates["S3"].notes[-1]
    assert "polarity" in fates["S4"].reason
    assert "times the size" in fates["S5"].reason
    assert np.abs(misses(result)).max() < 3


def test_records_that_are_all_too_short_are_refused(clean):
    short = [clean[0].slice(endtime=clean[0][0].stats.starttime + 7200)]
    with pytest.raises(wi.InputError, match=r"(?s)none of the 6 records.*too short for G2 and G3"):
        wi.invert_born(job(short))


def test_a_fit_that_is_stopped_says_so(clean):
    with pytest.warns(wi.WaveinvWarning, match="not_converged"):
        assert wi.invert_born(job(clean[:1], max_iterations=1)).status == "not_converged"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"degree": 3}, "odd degrees"),
        ({"q_degree": 1}, "odd degrees"),
        ({"degree": 26}, "0 to 24"),
        ({"free": ("rigidity:3",)}, "names no unknown"),
        ({"free": ()}, "0 unknowns"),
        ({"shells_km": (420, 0)}, "from the top down"),
        ({"shells_km": (0, 4000)}, "not in the crust and mantle"),
        ({"orbits": (3, 2)}, "first and the last"),
        ({"dt_s": 120}, "Nyquist"),
        ({"hold_out": ("XX.S9",)}, "has no record"),
    ],
)
def test_bad_settings_are_refused(clean, settings, message):
    with pytest.raises(wi.InputError, match=message):
        wi.invert_born(job(clean[:1], **settings))


def test_a_waveform_job_is_taken_unless_it_sets_what_would_be_ignored(clean):
    plain = wi.Job(job(clean[:1]).records, components="T", band_mhz=(3, 5))
    assert len(wi.invert_born(plain).labels) == 14
    with pytest.raises(wi.InputError, match="sets fit"):
        wi.invert_born(replace(plain, fit=wi.Fit(screen=False)))


def test_a_result_file_gives_synth_its_model_once(love, prem, source, tmp_path):
    path = tmp_path / "result.h5"
    wi.save_result(love, path)
    wi.export(love, tmp_path / "table.csv", table="coefficients")

    def waves(model, heterogeneity):
        options = {"heterogeneity": heterogeneity, "n": 0, "band_mhz": (2, 4), "dt_s": 50}
        return np.array(wi.synthesize_born(model, source, STATIONS[0], **options))

    expected = waves(prem, love.heterogeneity)
    for given in (path, tmp_path / "table.csv"):
        assert np.linalg.norm(waves(prem, given) - expected) < 1e-8 * np.linalg.norm(expected)
    assert np.linalg.norm(waves(wi.load_model(path), path) - expected) < 0.02 * np.linalg.norm(
        expected
    )
    with pytest.warns(wi.WaveinvWarning, match="count from"):
        waves(wi.load_model("1066a"), path)


def test_the_first_format_opens_whole(fixtures, tmp_path):
    path = fixtures / "format_1" / "born.h5"
    result = wi.load_result(path)
    assert result.summary()["parameters"] == 6
    for table in result.tables():
        wi.export(result, tmp_path / f"{table}.csv", table=table)
    drawn = {figure.stem for figure in wi.plot(result, tmp_path)}
    assert {"maps", "paths", "waveforms_1", "partials", "combinations", "modal_q"} <= drawn
    with h5py.File(path) as file:
        assert file["resolution"].shape == file["covariance"].shape == (6, 6)
        assert list(file["parameters/depth_km"]) == [210] * 6


def test_the_papers_experiment():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "tanimoto_1983.py"))
    model = example["starting_model"]()
    result = example["invert"](model, example["make_records"](model), 1)
    table = result.parameters
    assert sum(record.used for record in result.records) == 60
    assert np.all(
        np.abs(table.value - example["true_values"](result.heterogeneity)) < 3 * table.error
    )
    assert example["shell_ratio"](result) == pytest.approx(5, abs=0.6)
    ratios = example["g3_over_g2"](result)
    assert ratios["start"] < 1 < min(ratios["observed"], ratios["synthetic"])


@pytest.mark.shared
def test_illapel(shared, tmp_path, capsys):
    folder = shared / "public" / "illapel_2015"
    (tmp_path / "job.toml").write_text(
        f'model = "prem"\ncomponents = "T"\nband_mhz = [2, 5]\n[[records]]\n'
        f'event = "{folder}/event.ndk"\nwaveforms = "{folder}/*.LH[12NE].sac"\n'
        f'stations = "{folder}/station.xml"\n'
    )
    assert main(["born", str(tmp_path / "job.toml"), "-o", str(tmp_path / "result.h5")]) == 0
    capsys.readouterr()
    assert main(["show", str(tmp_path / "result.h5"), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["status"] == "converged"
    assert min(summary["gain"], summary["gain_left_out"]) > 0.2
    noisy = {r["id"].split(".")[1] for r in summary["records"] if "noisy" in r["reason"]}
    assert noisy == {"DGAR", "XMAS"}
    upper = [c["verdict"] for c in summary["combinations"] if c["group"] == "rigidity:1:2"]
    assert len(upper) == 5
    assert 2 <= upper.count("resolved") <= 3
