"""The source and receiver vectors of a multiplet; see csrc/splitting/singlets.h."""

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


class PointTerm(NamedTuple):
    """A weighted value or horizontal derivative of a spherical harmonic at one place, in radians.

    `derivatives` is 0 for the value, 1 for the gradient and 2 for horizontal shear: the index N of
    the generalised spherical harmonics. The complex `weight` gives the size and the direction.
    """

    colatitude: float
    longitude: float
    weight: complex
    derivatives: int


def _point_term(place: Place, weight: complex, derivatives: int, toroidal: bool) -> PointTerm:
    """A toroidal field is a spheroidal one turned through a right angle."""
    position = float(colatitude(place.latitude)), float(np.radians(place.longitude))
    return PointTerm(*position, weight * (1j * (derivatives > 0) if toroidal else 1), derivatives)


def _receiver_term(source: Source, channel: Channel, toroidal: bool) -> PointTerm:
    receiver, component = channel
    if component == "Z":
        return _point_term(receiver, 1, 0, toroidal)
    back = great_circle(source, receiver).back_azimuth_deg
    azimuth = np.radians({"N": 0, "E": 90, "R": back + 180, "T": back + 270}[component])
    return _point_term(receiver, complex(-np.cos(azimuth), np.sin(azimuth)), 1, toroidal)


@dataclass(frozen=True, eq=False)
class Excitation:
    """The excitation of modes of one type by one source.

    `strain` and `motion` are [mode, number of derivatives]. The source vector of a multiplet is the
    sum of `strain` times the three terms in `tensor`. A receiver vector is `motion` times its term.
    """

    source: Source
    modes: Solutions
    tensor: list[PointTerm]
    strain: Floats
    motion: Floats

    @staticmethod
    def of(source: Source, modes: Solutions, *, ground: bool) -> "Excitation":
        rr, tt, pp, rt, rp, tp = source.moment_tensor_nm
        weights = (1, complex(rt, rp), complex((tt - pp) / 2, tp))
        toroidal = modes.solver.type == "T"
        tensor = [
            _point_term(source, weight, derivatives, toroidal)
            for derivatives, weight in enumerate(weights)
        ]
        terms = source_receiver_terms(modes, source.depth_km, ground=ground)
        strain = np.column_stack((terms[:, :2] @ (rr, tt + pp), terms[:, 2:4]))
        return Excitation(source, modes, tensor, strain, terms[:, 4:])

    def receivers(self, channels: Sequence[Channel]) -> list[PointTerm]:
        return [_receiver_term(self.source, c, self.modes.solver.type == "T") for c in channels]

    def typical(self, receiver: PointTerm) -> Floats:
        """The amplitude of each multiplet in root mean square over all places and directions."""
        order = self.modes.order
        k2 = order * (order + 1)
        squares = np.column_stack((np.ones_like(k2), k2 / 2, k2 * np.abs(k2 - 2) / 2))
        source = (self.strain**2 * squares) @ [abs(term.weight) ** 2 for term in self.tensor]
        motion = np.abs(receiver.weight * self.motion[:, receiver.derivatives])
        return (
            motion
            * np.sqrt(source * squares[:, receiver.derivatives] * (2 * order + 1))
            / (4 * np.pi)
        )


def time_factors(source: Source, nu: Complexes, quantity: Quantity) -> tuple[Complexes, Complexes]:
    """F, which turns the acceleration exp(iνt) into `quantity` for the source, and dF/dν."""
    step = 1e-5 * nu.real
    below, factor, above = (
        time_factor(source, np.conj(nu + side * step), quantity).conj() for side in (-1, 0, 1)
    )
    return factor, (above - below) / (2 * step)
