"""Modes, synthetics, inversion and resolving power beside MINEOS, on one thread.

    python benchmarks/spherical.py MINEOS_FOLDER [--card PREM.card] [--jobs JOB.toml ...]

The folder holds MINEOS's programs, built with -O3. Both sides get the same card, by default ours.
The demo's two records are inverted, and so is each of the jobs.
"""

import argparse
import runpy
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import timing

# isort: split
import numpy as np
from batch import seconds_a_path
from mineos import Mineos

import waveinv as wi
from waveinv.earth.parameterisation import Parameterisation
from waveinv.modes.solver import OMEGA_PER_MHZ
from waveinv.records.geometry import great_circle
from waveinv.store.jobs import provenance
from waveinv.synthetics.request import Request
from waveinv.synthetics.seismograms import Synthesis
from waveinv.synthetics.selection import Selection
from waveinv.waveform.branches import solve_start
from waveinv.waveform.inversion import fit_records
from waveinv.waveform.reading import read_records
from waveinv.waveform.starts import job_model, solve_starts

DEMO = Path(wi.__file__).parent / "demo" / "okhotsk"
GEE = runpy.run_path(str(Path(__file__).resolve().parents[1] / "examples" / "gee_1985.py"))


def modes(model: wi.Model, type: str, count: int = 8) -> wi.Modes:
    return wi.solve_modes(model, type, n=range(count), band_mhz=(5, 35))


def branch_table(model: wi.Model) -> object:
    """The band's edges, which lie outside its corners, are 5 and 35 mHz."""
    parameters = Parameterisation(model, wi.Parameters())
    return solve_start(parameters, ("S",), (5 / 0.7, 35 / 1.15), 8)


class GivenModes(Selection):
    """A selection that solves its modes only once."""

    standing = cache(Selection.standing)
    travelling = cache(Selection.travelling)


def synthetics(
    model: wi.Model, samples: int = 900
) -> tuple[Callable[[], object], Callable[[], object]]:
    """All that `synthesize` does with the modes: by branches, and by the exact sum."""
    source, arcs = GEE["DEEP"], [great_circle(GEE["DEEP"], r) for r in GEE["STATIONS"]]
    request = Request(source, "acceleration", False, 4.0, 35 * OMEGA_PER_MHZ)
    branches, ranks = (
        Synthesis(request, GivenModes(model, request.omega_max, *chosen), None)
        for chosen in ((None, 8), (np.arange(8, dtype=np.intc), None))
    )
    task = (("S", "T"), arcs, (1, 3, samples))
    return partial(branches.by_orbits, *task, "branch", None), partial(
        ranks.by_sum, *task, True, None
    )


def demo_job(station: str = "AE.113A") -> wi.Job:
    files = (DEMO / "event.xml", DEMO / f"{station}.mseed", DEMO / f"{station}.xml")
    return wi.Job((wi.Dataset(*files),), band_mhz=(5, 25))


def inversion(job: wi.Job, copies: int = 1) -> Callable[[], object]:
    """All but the reading."""
    model, inputs = job_model(job), provenance(job)
    records = read_records(job, model)[0] * copies
    return lambda: fit_records(solve_starts(job, model), records, [], inputs, lambda _: None)


def batch_path(scratch: Path, events: int = 15) -> float:
    """Seconds a path for one worker, on copies of the demo's files that are each read anew."""
    source, tables = demo_job().records[0].source(), []
    for name in (f"copy{number}" for number in range(events)):
        folder = shutil.copytree(DEMO, scratch / name)
        event = replace(source, name=name)
        tables.append(wi.Dataset(event, folder / "*.mseed", folder / "*.*.xml"))
    wi.run_batch(replace(demo_job(), records=tuple(tables)), scratch / "batch", workers=1)
    return seconds_a_path(scratch / "batch")


def race(peer: str, theirs: Callable[[], object], ours: dict[str, Callable[[], object]]) -> float:
    """Returns the peer's time."""
    peer_s, *times = timing.typical_times([theirs, *ours.values()])
    for name, seconds in zip(ours, times, strict=True):
        timing.compare(name, seconds, peer, peer_s)
    return peer_s


def main(programs: Path, card: Path | None, jobs: list[Path], scratch: Path) -> None:
    if card is None:
        wi.save_model(wi.load_model("prem"), card := scratch / "prem.card")
    model, peer = wi.load_model(card), Mineos(programs, card, scratch)
    timing.print_machine()
    inverted = {name: demo_job(name) for name in ("AE.113A", "TA.POKR")}
    inverted |= {path.stem: wi.load_job(path) for path in jobs}
    works = {
        f"{len(modes(model, 'S'))} spheroidal modes": partial(modes, model, "S"),
        "eight branches, with kernels": partial(branch_table, model),
        **{f"{name} inverted": inversion(job) for name, job in inverted.items()},
        "the 25-path resolving-power study": GEE["experiments"],
    }
    spheroidal = race("minos_bran S", partial(peer.modes, "S"), works)
    print(f"peak memory so far: {timing.peak_memory_mb():.0f} MB")
    timing.compare("a path of a batch", batch_path(scratch), "minos_bran S", spheroidal)
    toroidal = {f"{len(modes(model, 'T'))} toroidal modes": partial(modes, model, "T")}
    race("minos_bran T", partial(peer.modes, "T"), toroidal)

    peer.prepare(GEE["DEEP"], GEE["STATIONS"], 4.0)
    assert peer.seismograms(900) == 15
    names = (f"15 traces of an hour, {name}" for name in ("branch synthetics", "exact sum"))
    traces = dict(zip(names, synthetics(model), strict=True))
    race("green and syndat", partial(peer.seismograms, 900), traces)

    command = [sys.executable, "-m", "waveinv", "--help"]
    (started,) = timing.typical_times(
        [partial(subprocess.run, command, capture_output=True)], wall=True
    )
    print(f"waveinv --help: {started:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path)
    parser.add_argument("--card", type=Path)
    parser.add_argument("--jobs", type=Path, nargs="+", default=[])
    with tempfile.TemporaryDirectory() as folder:
        main(**vars(parser.parse_args()), scratch=Path(folder))
