"""Pooling the evidence on instruments: of made-up entries, and of archives with planted faults."""

import csv
import json

import numpy as np
import obspy
import pytest
from archive import TENSOR_NM

import waveinv as wi
from waveinv.batch.stations import judge_stations, station_table
from waveinv.cli import main
from waveinv.records.events.source import load_sources

SOUND = {"gain": 1.0, "reversal": -50.0, "late_s": 0.0, "late_error_s": 5.0}


def entry(event, station, components="Z", status="converged", **evidence):
    records = [{"id": f"{station}..LH{c}", "instrument": SOUND | evidence} for c in components]
    place = {"event": f"E{event}", "station": station, "station_position": (0, 0)}
    return place | {"status": status, "records": records}


def judged(key, values, components="Z"):
    """A station by itself, with one value an event."""
    return judge_stations(entry(e, "A", components, **{key: v}) for e, v in enumerate(values))[0]


@pytest.mark.parametrize(
    ("key", "values", "components", "verdict"),
    [
        ("reversal", [15], "Z", "sound"),
        ("reversal", [45], "T", "sound"),
        ("reversal", [45], "Z", "suspect"),
        ("reversal", [200], "Z", "faulty"),
        ("reversal", [200, -50, -40], "Z", "sound"),
        ("reversal", [20, 35, -5, 90], "Z", "faulty"),
        ("gain", [2.4], "Z", "suspect"),
        ("gain", [0.14], "Z", "suspect"),
        ("gain", [100], "Z", "faulty"),
        ("gain", [3, 2.6, 3.3, 1], "Z", "faulty"),
        ("gain", [1.4] * 100, "Z", "sound"),
        ("late_s", [45], "ZRT", "suspect"),
        ("late_s", [2, -3, 60, 1], "Z", "sound"),
        ("late_s", [22, 27, -30, 25, 24], "Z", "faulty"),
        ("late_s", [6] * 100, "Z", "sound"),
        ("orientation_deg", [25], "T", "suspect"),
        ("orientation_deg", [18, 31, 25, 22], "T", "faulty"),
        ("orientation_deg", [-12, 9, 4, -6], "T", "sound"),
    ],
)
def test_an_instrument_is_blamed_only_beyond_what_structure_explains(
    key, values, components, verdict
):
    assert judged(key, values, components).verdict == verdict


def test_an_event_counts_once_however_many_components_it_has():
    assert judged("late_s", [20, 24], "ZRT").late_s == judged("late_s", [20, 24]).late_s


def test_orientations_either_side_of_a_right_angle_agree():
    turn = judged("orientation_deg", [86, -88, 89, -85], "T").orientation_deg
    assert turn.value == pytest.approx(-89.5)
    assert turn.error < 6


def test_the_vertical_and_the_horizontals_are_judged_apart():
    entries = [entry(event, "A") for event in range(4)]
    for each in entries:
        each["records"] += entry(0, "A", "RT", gain=3, reversal=60)["records"]
    table = station_table(judge_stations(entries))
    assert table["horizontal_gain"] == pytest.approx([3])
    assert table["horizontal_reversal_verdict"] == table["horizontal_gain_verdict"] == ["faulty"]
    assert table["vertical_reversal_verdict"] == table["vertical_gain_verdict"] == ["sound"]


def test_what_all_stations_share_belongs_to_the_source():
    entries = [
        entry(event, name, gain=2.2, late_s=15 + 25 * (name == "A"))
        for event in range(4)
        for name in "ABCDE"
    ]
    late, *others = judge_stations(entries)
    assert late.late_s.value == 25
    assert [station.verdict for station in (late, *others)] == ["faulty"] + 4 * ["sound"]


def test_a_source_does_not_excuse_an_array_in_the_wrong_units():
    stations = judge_stations(entry(0, name, gain=1e9) for name in "ABCDEF")
    assert {station.verdict for station in stations} == {"faulty"}


def test_a_reversal_is_not_taken_for_a_clock_error():
    (station,) = judge_stations(entry(event, "A", reversal=40, late_s=20) for event in range(4))
    assert (station.reversal["vertical"].verdict, station.late_s.verdict) == ("faulty", "unknown")


def test_a_sensor_that_is_dead_at_times_is_named():
    assert "in 3 of 10 events" in judged("gain", [1] * 7 + [0.01] * 3).findings


def test_a_station_that_never_fits_is_named():
    entries = [entry(e, "A", "", "not_converged") for e in range(8)]
    assert judge_stations(entries)[0].verdict == "unknown"
    assert "dead" in judge_stations(entries + [entry(e, "B") for e in range(8)])[0].findings


def test_errors_cover_the_truth_and_sound_stations_are_not_convicted():
    random = np.random.default_rng(0)
    entries = [
        entry(event, f"S{number}", gain=random.lognormal(site, 0.25), late_s=random.normal(lag, 5))
        for number, (site, lag) in enumerate(random.normal(0, (0.1, 2.5), (200, 2)))
        for event in range(6)
    ]
    stations = judge_stations(entries)
    assert sum(station.verdict == "faulty" for station in stations) <= 1
    assert 0.6 < np.mean([abs(s.late_s.value) < s.late_s.error for s in stations]) < 0.85


def exported(folder, table, tmp_path):
    path = tmp_path / f"{table}.csv"
    assert main(["export", str(folder), "--table", table, "-o", str(path)]) == 0
    return list(csv.DictReader(path.read_text().splitlines()))


def test_a_batch_of_format_1_has_every_table_with_empty_cells(fixtures, tmp_path):
    folder = fixtures / "format_1" / "batch"
    assert wi.load_result(folder).summary()["stations"] == []
    assert {row["verdict"] for row in exported(folder, "stations", tmp_path)} == {"unknown"}
    assert {row["crust"] for row in exported(folder, "paths", tmp_path)} == {""}
    row = exported(folder, "dispersion", tmp_path)[0]
    assert float(row["phase_error_km_s"]) > 0
    assert row["theory_error_km_s"] == ""


def test_faults_planted_in_three_components_are_found(tmp_path, capsys):
    places = {"SOUND": (20, 45), "TURN": (22, 47), "FLIP": (24, 44), "DEAD": (19, 48)}
    receivers = [wi.Receiver("XX", name, *place) for name, place in places.items()]
    rows = [f"XX,{each.station},{each.latitude},{each.longitude}\n" for each in receivers]
    (tmp_path / "s.csv").write_text("network,station,latitude,longitude\n" + "".join(rows))
    prem, datasets, turn = wi.load_model("prem"), [], np.radians(25)
    for number, place in enumerate([(0, 0), (5, -8), (-8, 2)]):
        time = obspy.UTCDateTime(2001, 1, 1 + number).datetime
        source = wi.Source(f"E{number}", time, *place, 250, TENSOR_NM)
        stream = wi.synthesize(prem, source, receivers, fmax_mhz=18, dt_s=8, duration_s=3000)
        north, east = (stream.select(station="TURN", component=c)[0] for c in "NE")
        north.data, east.data = (
            np.cos(turn) * north.data + np.sin(turn) * east.data,
            np.cos(turn) * east.data - np.sin(turn) * north.data,
        )
        stream.select(station="FLIP", component="Z")[0].data *= -1
        for trace in stream.select(station="DEAD"):
            trace.data *= 1e-3
        stream.write(tmp_path / f"E{number}.mseed", format="MSEED")
        datasets.append(
            wi.Dataset(source, tmp_path / f"E{number}.mseed", tmp_path / "s.csv", units="m")
        )
    job = wi.Job(tuple(datasets), components="ZT", band_mhz=(5, 15))
    batch = wi.run_batch(job, tmp_path / "out", workers=1)

    table = {row["station"][3:]: row for row in exported(batch.folder, "stations", tmp_path)}
    assert table["SOUND"]["verdict"] == "sound"
    assert float(table["TURN"]["orientation_deg"]) == pytest.approx(25, abs=3)
    assert table["FLIP"]["findings"] == "vertical reversed (3 events)"
    assert float(table["DEAD"]["vertical_gain"]) == pytest.approx(1e-3, rel=0.2)
    capsys.readouterr()
    assert main(["show", str(batch.folder), "--json"]) == 0
    named = {
        row["station"]: row["verdict"] for row in json.loads(capsys.readouterr().out)["stations"]
    }
    assert named == dict.fromkeys(("XX.DEAD", "XX.FLIP", "XX.TURN"), "faulty")
    row = exported(batch.folder, "dispersion", tmp_path)[0]
    parts = [float(row[f"{cause}_error_km_s"]) for cause in ("noise", "source", "theory")]
    assert np.linalg.norm(parts) == pytest.approx(float(row["phase_error_km_s"]))


@pytest.mark.shared
def test_faults_planted_in_real_records_are_found(shared, tmp_path):
    plume, sound = shared / "public" / "plume_2007", ("PL43", "PL68")
    events = ("C200612071910A", "C200704022320A", "C200704040634A")
    datasets = []
    for source in load_sources(plume / "events.ndk"):
        if source.name in events:
            stream = obspy.read(plume / "waveforms" / f"{source.name}.mseed")
            kept = {t.stats.station: t for t in stream}
            kept["PL39"].data *= -1
            kept["PL69"].data *= 3
            kept["PL74"].stats.starttime += 25
            path = tmp_path / f"{source.name}.mseed"
            traces = [kept[name] for name in (*sound, "PL39", "PL69", "PL74")]
            obspy.Stream(traces).write(path, format="MSEED")
            datasets.append(wi.Dataset(source, path, plume / "stations.csv", units="m"))
    batch = wi.run_batch(wi.Job(tuple(datasets), band_mhz=(12, 35)), tmp_path / "out", workers=1)

    table = {row["station"][3:]: row for row in exported(batch.folder, "stations", tmp_path)}
    assert [table[name]["verdict"] for name in sound] == 2 * ["sound"]
    assert table["PL39"]["vertical_reversal_verdict"] == "faulty"
    assert table["PL69"]["vertical_gain_verdict"] == table["PL74"]["late_verdict"] == "faulty"
    assert float(table["PL69"]["vertical_gain"]) == pytest.approx(3, rel=0.25)
    assert float(table["PL74"]["late_s"]) == pytest.approx(25, abs=6)
    assert table["PL39"]["late_verdict"] == "unknown"
    assert table["PL74"]["findings"].startswith("clock")
    assert {row["crust"] for row in exported(batch.folder, "paths", tmp_path)} == {"CRUST2.0"}
