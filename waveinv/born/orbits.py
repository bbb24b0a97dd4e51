"""When the orbits of a mantle wave pass, and reading each record for as many as it holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from waveinv.born.job import BornJob
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.errors import InputError
from waveinv.modes.solver import OMEGA_PER_MHZ, Solutions
from waveinv.records.dataset import Dataset
from waveinv.records.events.source import Source
from waveinv.records.geometry import Arc
from waveinv.records.record import Record, Rejection


@dataclass(frozen=True)
class Orbits:
    """The packets G1, G2, … of Love waves or R1, R2, … of Rayleigh waves.

    `spread_s` is how far the filter spreads a packet to either side.
    """

    letter: str
    first: int
    last: int
    fastest_km_s: float
    slowest_km_s: float
    spread_s: float

    @staticmethod
    def of(sets: Sequence[Solutions], job: BornJob) -> "Orbits":
        """From the group velocity of the fundamental mode where the taper is over a half."""
        low, high = job.band_mhz
        if not sets or np.sum(sets[0].rank == 0) < 2:
            raise InputError("the band holds too few fundamental modes; widen band_mhz")
        branch = sets[0][sets[0].rank == 0]
        omega = OMEGA_PER_MHZ * (low + (high - low) * np.linspace(1 / 6, 5 / 6, 20))
        speed = EARTH_RADIUS_KM * np.interp(omega, branch.omega, branch.slope)
        letter = "G" if branch.solver.type == "T" else "R"
        return Orbits(letter, *job.born.orbits, speed.max(), speed.min(), 1.2e3 / (high - low))

    @property
    def needed(self) -> int:
        """A record must hold one orbit in each direction, if two are asked for."""
        return min(self.first + 1, self.last)

    @property
    def needed_names(self) -> str:
        return " and ".join(f"{self.letter}{n}" for n in range(self.first, self.needed + 1))

    def passage_s(self, arc: Arc, orbit: int) -> tuple[float, float]:
        length_km = 2 * np.pi * EARTH_RADIUS_KM * (orbit // 2) - (-1) ** orbit * arc.distance_km
        times = length_km / self.fastest_km_s, length_km / self.slowest_km_s
        return max(times[0] - self.spread_s, 0), times[1] + self.spread_s

    def held(self, arc: Arc, end_s: float) -> str:
        """The orbits that have arrived by a time, such as G2–G5."""
        later = range(self.first + 1, self.last + 1)
        count = sum(bool(self.passage_s(arc, n)[1] - self.spread_s <= end_s) for n in later)
        return f"{self.letter}{self.first}" + f"–{self.letter}{self.first + count}" * (count > 0)

    def window_s(self, arc: Arc, last: int) -> tuple[float, float]:
        """From the first orbit, once the one before it has passed, to the end of orbit `last`."""
        start, end = self.passage_s(arc, self.first)[0], self.passage_s(arc, last)[1]
        if self.first > 1:
            start = max(start, self.passage_s(arc, self.first - 1)[1])
        return min(start, end - self.spread_s), end


def read_orbits(
    dataset: Dataset, source: Source, job: BornJob, components: str, orbits: Orbits
) -> tuple[list[tuple[Record, int]], list[Rejection]]:
    """Each record with the last orbit that it holds unbroken, and the rejections.

    A record that ends, or has a step, in a long window is read again for a shorter one.
    """

    def read(last: int) -> tuple[list[Record], list[Rejection]]:
        window_s = partial(orbits.window_s, last=last)
        return dataset.read(
            source, components=components, band_mhz=job.band_mhz, dt_s=job.dt_s, window_s=window_s
        )

    shortest, rejections = read(orbits.needed)
    longest: dict[str, tuple[Record, int]] = {}
    notes: dict[str, tuple[str]] = {}
    for last in range(orbits.last, orbits.needed, -1):
        if all(record.id in longest for record in shortest):
            break
        records, failures = read(last)
        longest = {record.id: (record, last) for record in records} | longest
        for failure in failures:
            if failure.id not in longest:
                notes[failure.id] = (f"cut before {orbits.letter}{last}: {_cause(failure)}",)
    found = []
    for short in shortest:
        record, last = longest.get(short.id, (short, orbits.needed))
        found.append((replace(record, notes=record.notes + notes.get(record.id, ())), last))
    return found, [_explained(rejection, orbits) for rejection in rejections]


def _cause(rejection: Rejection) -> str:
    return rejection.reason.partition(";")[0]


def _explained(rejection: Rejection, orbits: Orbits) -> Rejection:
    if "get a longer record" not in rejection.reason:
        return rejection
    return Rejection(
        rejection.id,
        f"too short for {orbits.needed_names} ({_cause(rejection)}); get a longer record, or"
        " choose earlier orbits in [born]",
    )
