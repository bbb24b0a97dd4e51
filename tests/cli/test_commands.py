import csv
import hashlib
import json
import os
import subprocess
import sys

import h5py
import numpy as np
import obspy
import pytest
from reference import OKHOTSK

import waveinv as wi
from waveinv.cli import main
from waveinv.earth.layers import as_sphere
from waveinv.records.stations.receiver import load_receivers


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert main(["demo", "-o", str(folder)]) == 0
    return folder


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        return capsys.readouterr()

    return run


def test_the_demo_fits_the_records_and_draws_its_figures(demo, run):
    summary = json.loads(run("show", demo / "result.h5", "--json").out)
    assert summary["status"] == "converged"
    assert summary["variance_reduction"] > 0.89 > 0.8 > summary["variance_reduction_start"]
    assert [(r["id"], r["used"], r["reason"]) for r in summary["records"]] == [
        ("AE.113A..LHZ", True, ""),
        ("TA.POKR..LHZ", True, ""),
    ]
    figures = {path.stem for path in demo.glob("*.png")}
    assert figures == {
        "waveforms",
        "correlations",
        "model",
        "errors",
        "crust",
        "resolution",
        "dispersion",
    }


def test_a_glob_of_station_files_may_catch_the_event_file(demo):
    assert [r.station for r in load_receivers(demo / "*.xml")] == ["113A", "POKR"]


def test_plain_h5py_reads_a_result(demo):
    with h5py.File(demo / "result.h5") as file:
        names, size = file["parameters/name"].asstr()[:], len(file["parameters/depth_km"])
        assert set(names) == {"vs", "moho"}
        for name in ("resolution", "covariance"):
            assert (file[name].shape, file[name].dtype) == ((size, size), np.float64)
        assert file["model/vsv_km_s"].attrs["units"] == "km/s"
        checksums = set(file["inputs/sha256"].asstr()[:])
        assert json.loads(file["inputs"].attrs["job"])["band_mhz"] == [5, 25]
    assert hashlib.sha256((demo / "event.xml").read_bytes()).hexdigest() in checksums


def test_invert_repeats_the_demo_and_its_result_serves_as_a_model(demo, run):
    run("invert", demo / "job.toml", "-o", "again.h5")
    expected = wi.load_result(demo / "result.h5").model
    np.testing.assert_allclose(wi.load_model("again.h5").vsv_km_s, expected.vsv_km_s, rtol=1e-9)


@pytest.mark.parametrize("suffix", ["card", "nd", "mod"])
def test_an_exported_model_is_the_results(demo, run, suffix):
    run("export", demo / "result.h5", "-o", f"model.{suffix}")
    depths, expected = [40, 150, 300, 500], wi.load_model(demo / "result.h5")
    found = as_sphere(wi.load_model(f"model.{suffix}"))
    np.testing.assert_allclose(
        found.at(depths).vs_km_s,
        expected.at(depths).vs_km_s,
        rtol=0.02 if suffix == "mod" else 1e-4,
    )


def test_tables_are_exported(demo, run, tmp_path):
    run("export", demo / "result.h5", "--table", "dispersion", "-o", "c.csv")
    rows = list(csv.DictReader((tmp_path / "c.csv").read_text().splitlines()))
    first = rows[0]
    assert (first["wave"], first["mode"], first["period_s"]) == ("rayleigh", "0", "200")
    assert float(first["phase_km_s"]) == pytest.approx(4.57, rel=0.02)
    assert float(first["reliability"]) > 0.7


def test_modes_go_to_stdout_or_to_hdf5(run):
    table = run("modes", "prem", "--type", "S", "--n", "0:1", "--fmax", "0.7").out
    rows = list(csv.DictReader(table.splitlines()))
    assert [(row["type"], row["n"], row["l"]) for row in rows] == [
        ("S", "0", "2"),
        ("S", "0", "3"),
        ("S", "0", "4"),
        ("S", "1", "2"),
    ]
    assert float(rows[0]["f_mHz"]) == pytest.approx(0.309245, rel=2e-5)
    run("modes", "prem", "--type", "T", "--l", "10.5", "--fmax", "5", "--kernels", "-o", "m.h5")
    with h5py.File("m.h5") as file:
        assert (
            file["eigenfunctions/w"].shape
            == file["kernels/vsh"].shape
            == (len(file["n"]), len(file["model/eta"]))
        )


def test_synth_starts_at_the_centroid(run):
    arguments = [
        "synth",
        "prem",
        "--event",
        OKHOTSK / "event.xml",
        "--stations",
        OKHOTSK / "TA.POKR.xml",
    ]
    run(
        *arguments,
        "--branches",
        2,
        "--band",
        5,
        10,
        "--dt",
        10,
        "--duration",
        1500,
        "--components",
        "ZT",
        "-o",
        "s.mseed",
    )
    stream = obspy.read("s.mseed")
    assert [(t.stats.channel[-1], t.stats.npts) for t in stream] == [("Z", 150), ("T", 150)]
    assert (
        stream[0].stats.starttime
        == obspy.read_events(OKHOTSK / "event.xml")[0].preferred_origin().time
    )


def test_resolve_and_design_take_the_same_job(demo, run, tmp_path):
    job = demo / "design.toml"
    table = (
        "[design]\ncount = 2\ngrid = {latitude = [0, 40], longitude = [99, 160], step_deg = 30}\n"
    )
    job.write_text((demo / "job.toml").read_text() + table + '[resolve]\nrecover = "ak135f"\n')
    assert "spread km" in run("resolve", job, "-o", "r.h5").out
    assert "gain" in run("design", job, "-o", "d.h5").out
    run("plot", "d.h5", "-o", "figures")
    assert {"map", "gains", "trade_off", "recovery"} <= {
        p.stem for p in (tmp_path / "figures").iterdir()
    }
    run("export", "d.h5", "-o", "d.csv")
    assert len((tmp_path / "d.csv").read_text().splitlines()) == 3


def test_an_output_is_replaced_only_by_force(run, tmp_path):
    (tmp_path / "m.csv").write_text("mine")
    arguments = ("modes", "prem", "--type", "R", "--fmax", "2", "-o", "m.csv")
    assert "--force" in run(*arguments, status=2).err
    assert (tmp_path / "m.csv").read_text() == "mine"
    run(*arguments, "--force")
    assert (tmp_path / "m.csv").read_text().startswith("type,n,l,f_mHz,phase_km_s,group_km_s,Q\n")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("band_mhz", "band_mzh", "did you mean 'band_mhz'"),
        ('"moho"', '"mohoo"', "did you mean 'moho'"),
        ("[5, 25]", "[5, 600]", "Nyquist"),
        ("[5, 25]", '"5 to 25"', "band_mhz"),
        ('"prem"', '"perm"', "neither a file nor a built-in"),
        ('"*.mseed"', '"*.sac"', "no file matches"),
        ('"TA.POKR.xml"]', '"TA.POKR.xml"', "not valid TOML"),
    ],
)
def test_a_bad_job_gets_one_message_and_leaves_no_file(demo, run, tmp_path, old, new, message):
    job = demo / "bad.toml"
    job.write_text((demo / "job.toml").read_text().replace(old, new))
    (error,) = [
        line
        for line in run("invert", job, "-o", "out.h5", status=2).err.splitlines()
        if line.startswith("error")
    ]
    assert message in error
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["modes", "prem"],
        ["modes", "prem", "--type", "S", "--fmax", "5", "--n", "7:0"],
        ["show", "absent"],
    ],
)
def test_bad_arguments_get_one_line(run, arguments):
    assert len(run(*arguments, status=2).err.splitlines()) == 1


def test_help_loads_nothing_heavy():
    program = (
        "import sys; from waveinv.cli import _parser; _parser().format_help();"
        "assert not {'numpy', 'obspy', 'h5py', 'rich'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_threads_option_is_obeyed():
    program = (
        "from waveinv.cli import main; main('modes prem --type R --fmax 1 --threads 1'.split());"
        "from waveinv._core import radial; assert radial.threads() == 1"
    )
    subprocess.run(
        [sys.executable, "-c", program],
        check=True,
        capture_output=True,
        env=os.environ | {"OMP_NUM_THREADS": "2"},
    )
