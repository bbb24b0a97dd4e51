"""Past a limit of docs/limits.md, a command refuses at once, with little memory and time."""

import json
import os
import subprocess
import sys

import pytest

#: Loads the libraries, allows itself 400 MB and 20 s of processor time more, and runs each command.
CAPPED = """
import contextlib, io, json, resource, sys, time
import obspy, waveinv as wi
from waveinv.cli import main
wi.invert, wi.synthesize, wi.dispersion, wi.invert_dispersion, wi.invert_born
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 20,) * 2)
for line in json.loads(sys.argv[1]):
    with contextlib.redirect_stderr(io.StringIO()) as message:
        status = main(line.split())
    print(json.dumps([line, status, message.getvalue()]), flush=True)
"""
SYNTH = "synth prem --event event.ndk --stations stations.csv -o out.mseed"
COMMANDS = {
    "modes promise.card --type S --fmax 10 -o out.csv": "limit is 100,000",
    "modes knots.nd --type S --fmax 10 -o out.csv": "limit is 200,000",
    "modes huge --type S --fmax 10 -o out.csv": "limit for such a file is 100 MB",
    "modes prem --type S --fmax 5000 -o out.csv": "0.1 to 1000",
    "dispersion layers.txt --wave love --periods 10": "1 to 20000 layers",
    "dispersion crust.mod --wave love --n 0:99999 --periods 10": "to 10000",
    "dispersion crust.mod --wave love --n 0:9999 --periods 1:99999": "limit",
    f"{SYNTH} --duration 1e10": "samples; the limit",
    f"{SYNTH} --branches 100000": "1000",
    f"{SYNTH} --stations huge": "limit for such a file is 2,000 MB",
    f"{SYNTH} --event huge": "limit for such a file is 2,000 MB",
    "invert huge -o out.h5": "limit for such a file is 10 MB",
    "invert pipe -o out.h5": "a pipe",
    "invert branches.toml -o out.h5": "from 1 to 300",
    "born unknowns.toml -o out.h5": "unknowns; give 1 to 2000",
    "invert-dispersion lines.toml -o out.h5": "limit is 2,000,000",
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_commands_past_a_limit_are_refused_under_a_cap(sample, tmp_path):
    job = sample("job.toml").partition("[parameters]")[0]
    files = {name: sample(name) for name in ("event.ndk", "stations.csv", "crust.mod")} | {
        "promise.card": sample("small.card").replace("    10   2", "900000000   2"),
        "knots.nd": "0 6 3 3\n" * 1_000_000,
        "layers.txt": "0.001 6 3 3\n" * 20_001,
        "branches.toml": job + "[fit]\nbranches = 100000\n",
        "unknowns.toml": job + f"[born]\ndegree = 24\nshells_km = {list(range(0, 1000, 10))}\n",
        "lines.dsp": "1\n" * 10_000_000,
        "lines.toml": 'model = "crust.mod"\ncurves = "lines.dsp"\n',
        "huge": "",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    os.truncate(tmp_path / "huge", 3_000_000_000)
    os.mkfifo(tmp_path / "pipe")
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, json.dumps(list(COMMANDS))],
        cwd=tmp_path,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    (tmp_path / "huge").unlink()
    assert done.returncode == 0, done.stdout + done.stderr
    outcomes = list(map(json.loads, done.stdout.splitlines()))
    assert len(outcomes) == len(COMMANDS)
    assert [each for each in outcomes if each[1] != 2 or COMMANDS[each[0]] not in each[2]] == []
