"""Modes, synthetics, inversion and resolving power beside MINEOS, on one thread.

    python benchmarks/spherical.py MINEOS_FOLDER [--card PREM.card]

The folder holds MINEOS's programs, built with -O3. Both sides get the same card, by default ours.
"""

import argparse
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import timing

# isort: split
import numpy as np
from mineos import Mineos

import waveinv as wi
from waveinv.earth.parameterisation import Parameterisation
from waveinv.modes.solver import OMEGA_PER_MHZ
from waveinv.records.geometry import great_circle
from waveinv.store.jobs import provenance
from waveinv.synthetics.request import Request
from waveinv.synthetics.seismograms import Synthesis
from waveinv.synthetics.selection import Selection
from waveinv.waveform.forward import Tables
from waveinv.waveform.inversion import Starts, fit_records, job_model, read_records

DEMO = Path(wi.__file__).parent / "demo" / "okhotsk"
GEE = runpy.run_path(str(Path(__file__).resolve().parents[1] / "examples" / "gee_1985.py"))


def modes(model: wi.Model, type: str, count: int = 8) -> wi.Modes:
    return wi.solve_modes(model, type, n=range(count), band_mhz=(5, 35))


def branch_table(family: Parameterisation) -> object:
    """The band's edges, which lie outside its corners, are 5 and 35 mHz."""
    return Tables.start(family, ("S",), (5 / 0.7, 35 / 1.15), 8).derivatives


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


def inversion(
    station: str = "AE.113A", copies: int = 1, *, warm: bool = False
) -> Callable[[], object]:
    """All but the reading. If `warm`, the starting tables are kept, as they are in a batch."""
    files = (DEMO / "event.xml", DEMO / f"{station}.mseed", DEMO / f"{station}.xml")
    job = wi.Job((wi.Dataset(*files),), band_mhz=(5, 25))
    model, inputs = job_model(job), provenance(job)
    records, kept = read_records(job, model)[0] * copies, Starts(job, model)
    return lambda: fit_records(
        job, kept if warm else Starts(job, model), records, [], inputs, lambda _: None
    )


def main(programs: Path, card: Path | None, scratch: Path) -> None:
    if card is None:
        wi.save_model(wi.load_model("prem"), card := scratch / "prem.card")
    model, peer = wi.load_model(card), Mineos(programs, card, scratch)
    timing.print_machine()
    theirs = {type: timing.best_time(partial(peer.modes, type), 2) for type in "ST"}
    for type, name in (("S", "spheroidal"), ("T", "toroidal")):
        ours = timing.best_time(partial(modes, model, type), 15)
        timing.compare(f"{len(modes(model, type))} {name} modes", ours, "minos_bran", theirs[type])

    family = Parameterisation(model, wi.Parameters())
    for name, work, repeats in (
        ("eight branches, with kernels", partial(branch_table, family), 15),
        ("one real record inverted", inversion(), 5),
        ("the same, given the starting tables", inversion(warm=True), 5),
        ("the 25-path resolving-power study", GEE["experiments"], 2),
    ):
        timing.compare(name, timing.best_time(work, repeats), "minos_bran S", theirs["S"])
    print(f"peak memory so far: {timing.peak_memory_mb():.0f} MB")

    peer.prepare(GEE["DEEP"], GEE["STATIONS"], 4.0)
    assert peer.seismograms(900) == 15
    summed = timing.best_time(partial(peer.seismograms, 900))
    for name, work in zip(("branch synthetics", "exact sum"), synthetics(model), strict=True):
        timing.compare(
            f"15 traces of an hour, {name}", timing.best_time(work, 15), "green and syndat", summed
        )

    command = [sys.executable, "-m", "waveinv", "--help"]
    started = timing.best_time(partial(subprocess.run, command, capture_output=True), wall=True)
    print(f"waveinv --help: {started:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path)
    parser.add_argument("--card", type=Path)
    with tempfile.TemporaryDirectory() as folder:
        main(**vars(parser.parse_args()), scratch=Path(folder))
