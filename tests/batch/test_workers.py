"""Workers and ranks that cannot start must say why, and never hang."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from reference import OKHOTSK

import waveinv as wi
from waveinv._cores import cores
from waveinv.batch.ranks import world

RECORDS = tuple(str(OKHOTSK / name) for name in ("event.xml", "TA.POKR.mseed", "TA.POKR.xml"))
SCRIPT = f"""
import waveinv as wi
print("the script runs")
start, far = wi.Start((), crust="model"), wi.Batch(distance_deg=(90, 100))
job = wi.Job(wi.Dataset(*{RECORDS}), band_mhz=(5, 10), start=start, batch=far)
print(wi.run_batch(job, "out", workers=1).outside_distances)
"""


@pytest.mark.parametrize("name", ["script.py", "-"])
def test_a_script_needs_no_guard_and_no_file(tmp_path, name):
    (tmp_path / "script.py").write_text(SCRIPT)
    options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 300}
    done = subprocess.run([sys.executable, name], input=SCRIPT, **options)
    assert done.stdout.splitlines() == ["the script runs", "1"], done.stderr


def test_a_worker_that_dies_as_it_starts_ends_the_run(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\nif '--multiprocessing-fork' in sys.orig_argv:\n    os._exit(7)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    job = wi.Job(wi.Dataset(*RECORDS), band_mhz=(5, 10), start=wi.Start((), crust="model"))
    with pytest.raises(wi.WaveinvError, match=r"died as it started \(exit status 7\)"):
        wi.run_batch(job, tmp_path / "out", workers=2)
    assert not wi.load_result(tmp_path / "out").entries


def test_slurm_limits_the_cores_but_cannot_add_to_them(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "16")
    for given, expected in (("8", 8), ("128", 64), ("", 16)):
        monkeypatch.setenv("SLURM_CPUS_PER_TASK", given)
        assert cores() == expected


@pytest.mark.parametrize(
    ("library", "variable", "cure"),
    [
        ("MPICH", "SLURM_STEP_NUM_TASKS", "4 processes.*srun --mpi=pmi2"),
        ("Open MPI", "SLURM_STEP_NUM_TASKS", "srun --mpi=pmix"),
        ("MPICH", "OMPI_COMM_WORLD_SIZE", "another library's.*MPICH's own mpiexec"),
        ("MPICH", "SLURM_JOB_ID", "two ranks or more"),
    ],
)
def test_ranks_that_do_not_join_are_told_how_to(monkeypatch, library, variable, cure):
    alone = SimpleNamespace(COMM_WORLD=SimpleNamespace(size=1), get_vendor=lambda: (library, ()))
    monkeypatch.setitem(sys.modules, "mpi4py", SimpleNamespace(MPI=alone))
    monkeypatch.setenv(variable, "4")
    with pytest.raises(wi.InputError, match=cure):
        world()


def test_a_missing_mpi_library_is_not_blamed_on_mpi4py(tmp_path):
    pytest.importorskip("mpi4py")
    done = subprocess.run(
        [sys.executable, "-m", "waveinv", "batch", "job.toml", "-o", "out", "--mpi"],
        env=os.environ | {"MPI4PY_LIBMPI": str(tmp_path / "libmpi.so")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert "finds no MPI library" in done.stderr
