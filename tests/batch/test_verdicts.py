"""What a batch says of paths that have no model, of warnings, and of events' names."""

import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import obspy
import pytest
from obspy.core.event import EventDescription
from reference import OKHOTSK

import waveinv as wi
from waveinv.batch.events import inputs_identity, select_events, stamp
from waveinv.cli import main

JOB = """
components = "ZR"
band_mhz = [5, 10]
start = {try_also = [], crust = "model"}
[[records]]
event = "event.xml"
waveforms = "*.mseed"
stations = "[AT]*.xml"
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """AE.113A is dead, and TA.POKR holds only noise. The event has no duration."""
    monkeypatch.chdir(shutil.copytree(OKHOTSK, tmp_path / "job"))
    for name, size in (("AE.113A", 0), ("TA.POKR", 1e5)):
        stream = obspy.read(f"{name}.mseed")
        for seed, trace in enumerate(stream):
            noise = np.random.default_rng(seed).normal(0, size, len(trace))
            trace.data = noise.astype(np.int32)
        stream.write(f"{name}.mseed", encoding="INT32")
    events = obspy.read_events("event.xml")
    events[0].focal_mechanisms[0].moment_tensor.source_time_function = None
    events.write("event.xml", "QUAKEML")
    (tmp_path / "job/job.toml").write_text(JOB)
    return tmp_path / "job"


def test_rejections_are_told_from_a_broken_run(folder, run, capsys):
    with pytest.warns(wi.WaveinvWarning, match="no duration"):
        run("job.toml", "out")
    command = ["batch", "job.toml", "-o", "out"]
    assert (main(command), main([*command, "--allow-rejections"])) == (1, 0)
    printed = capsys.readouterr()
    assert "not_converged" not in printed.out
    assert "every path are rejected" in printed.err

    main(["show", "out", "--json"])
    summary = json.loads(capsys.readouterr().out)
    assert (summary["status"], summary["verdict"]) == ("not_converged", "finished")
    assert (summary["failed"], summary["rejected"], summary["broken"]) == (2, 2, 0)
    causes = {row["cause"]: row["paths"] for row in summary["causes"]}
    assert causes == {"dead or copied": 1, "noisy": 1}
    assert summary["paths"][1]["message"].count("times the noise") == 1
    assert summary["paths"][0]["message"].count("is dead") == 1
    assert all("no duration" in path["warnings"][0] for path in summary["paths"])

    (folder / "job.toml").write_text(JOB + "[batch]\nallow_rejections = true\n")
    assert main(command) == 0
    (folder / "lost.mseed").write_text("404 Not Found")
    assert main(command) == 1
    main(["export", "out", "-o", "paths.csv"])
    rows = list(csv.DictReader((folder / "paths.csv").read_text().splitlines()))
    assert [(row["status"], row["verdict"], row["cause"]) for row in rows[1:]] == [
        ("failed", "rejected", "noisy"),
        ("failed", "broken", "unreadable file"),
    ]


@pytest.mark.filterwarnings("ignore:.*no duration")
def test_a_warning_stays_with_the_path_whose_file_gave_it(folder, run):
    path = folder / "TA.POKR.mseed"
    path.write_bytes(path.read_bytes() + bytes(60))
    dead, noisy = (entry["warnings"] for entry in run("job.toml", "out")[0].entries.values())
    assert [text for text in noisy if "TA.POKR.mseed" in text]
    assert not [text for text in dead if "TA.POKR" in text]


@pytest.mark.filterwarnings("ignore:.*no duration")
def test_a_dry_run_that_can_read_nothing_is_an_error(folder, run):
    (folder / "job.toml").write_text(JOB.replace("*.mseed", "absent/*.mseed"))
    with pytest.raises(wi.InputError, match=r"nothing can be read.*absent.*no file matches"):
        run("job.toml", "out", dry_run=True)


def test_events_without_a_name_of_their_own_go_by_their_time(tmp_path):
    names = ["80 km W of Anytown, Anyland", "Fiji", "Fiji", "Sea of Okhotsk", "off Peru", "Tohoku"]
    events = [obspy.read_events(OKHOTSK / "event.xml")[0] for _ in names]
    for day, (event, name) in enumerate(zip(events, names, strict=True)):
        event.event_descriptions = [EventDescription(name, "earthquake name")]
        event.origins[1].time += 86400 * day
        event.origins[1].resource_id = event.preferred_origin_id = f"smi:local/centroid{day}"
        event.focal_mechanisms[0].moment_tensor.derived_origin_id = f"smi:local/centroid{day}"
    (tmp_path / "off Peru.mseed").touch()
    job = wi.Job(wi.Dataset(events, tmp_path / "{event}.mseed"))
    assert [event.name for event in select_events(job)[0]] == [
        *(f"201305{day}T054507" for day in (24, 25, 26, 27)),
        "off Peru",
        "Tohoku",
    ]


def test_the_order_of_station_files_is_part_of_the_inputs():
    def identity(records):
        (event,), _ = select_events(wi.Job(records))
        return inputs_identity(event, list(map(stamp, event.files()[0])))

    stations = [OKHOTSK / "TA.POKR.xml", OKHOTSK / "AE.113A.xml"]
    records = wi.Dataset(OKHOTSK / "event.xml", OKHOTSK / "TA.POKR.mseed", stations)
    assert identity(records) == identity(replace(records, stations=list(map(str, stations))))
    assert identity(records) != identity(replace(records, stations=stations[::-1]))
