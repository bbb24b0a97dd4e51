"""The two ends of a path, as csrc/splitting/singlets.h describes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from waveinv._arrays import Complexes, Floats
from waveinv.born.harmonics import colatitude
from waveinv.modes.solver import Solutions
from waveinv.records.events.source import Source
from waveinv.records.geometry import Place, great_circle
from waveinv.synthetics.excitation import Quantity, source_receiver_terms, time_factor

#: A receiver and one of Z, N, E, R and T.
Channel = tuple[Place, str]


class End(NamedTuple):
    colatitude: float
    longitude: float
    weight: complex
    spin: int


def _end(place: Place, weight: complex, spin: int, toroidal: bool) -> End:
    """A toroidal field is a spheroidal one turned through a right angle."""
    position = float(colatitude(place.latitude)), float(np.radians(place.longitude))
    return End(*position, weight * (1j * (spin > 0) if toroidal else 1), spin)


def _receiver_end(source: Source, channel: Channel, toroidal: bool) -> End:
    receiver, component = channel
    if component == "Z":
        return _end(receiver, 1, 0, toroidal)
    back = great_circle(source, receiver).back_azimuth_deg
    azimuth = np.radians({"N": 0, "E": 90, "R": back + 180, "T": back + 270}[component])
    return _end(receiver, complex(-np.cos(azimuth), np.sin(azimuth)), 1, toroidal)


@dataclass(frozen=True, eq=False)
class Excitation:
    """One source in modes of one type.

    A mode's singlets are `strain` [mode, spin] times those of the ends in `tensor`. At a receiver
    they are `motion` [mode, spin] times those of its end.
    """

    source: Source
    modes: Solutions
    tensor: list[End]
    strain: Floats
    motion: Floats

    @staticmethod
    def of(source: Source, modes: Solutions, *, ground: bool) -> "Excitation":
        rr, tt, pp, rt, rp, tp = source.moment_tensor_nm
        weights = (1, complex(rt, rp), complex((tt - pp) / 2, tp))
        toroidal = modes.solver.type == "T"
        tensor = [_end(source, weight, spin, toroidal) for spin, weight in enumerate(weights)]
        ends = source_receiver_terms(modes, source.depth_km, ground=ground)
        strain = np.column_stack((ends[:, :2] @ (rr, tt + pp), ends[:, 2:4]))
        return Excitation(source, modes, tensor, strain, ends[:, 4:])

    def receivers(self, channels: Sequence[Channel]) -> list[End]:
        return [_receiver_end(self.source, c, self.modes.solver.type == "T") for c in channels]

    def typical(self, receiver: End) -> Floats:
        """The amplitude of each multiplet in root mean square over all places and directions."""
        order = self.modes.order
        k2 = order * (order + 1)
        squares = np.column_stack((np.ones_like(k2), k2 / 2, k2 * np.abs(k2 - 2) / 2))
        source = (self.strain**2 * squares) @ [abs(end.weight) ** 2 for end in self.tensor]
        motion = np.abs(receiver.weight * self.motion[:, receiver.spin])
        return motion * np.sqrt(source * squares[:, receiver.spin] * (2 * order + 1)) / (4 * np.pi)


def time_factors(source: Source, nu: Complexes, quantity: Quantity) -> tuple[Complexes, Complexes]:
    """F, which turns the acceleration exp(iνt) into `quantity` for the source, and dF/dν."""
    step = 1e-5 * nu.real
    below, factor, above = (
        time_factor(source, np.conj(nu + side * step), quantity).conj() for side in (-1, 0, 1)
    )
    return factor, (above - below) / (2 * step)
