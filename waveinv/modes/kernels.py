"""Fréchet kernels that hold under physical dispersion."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from waveinv._arrays import Floats
from waveinv.modes.solver import Kernel, Solutions, Solver

#: Strains at a point are good to about the square root of the tolerance in frequency.
_TOLERANCE = 1e-10
_STIFFENING = 1e-4


@dataclass(frozen=True, eq=False)
class Kernels:
    """How each mode responds to a change in the model, as [mode, depth] and per km.

    δω/ω = ∫ (vsv δVsv/Vsv + vsh δVsh/Vsh + vpv δVpv/Vpv + vph δVph/Vph + eta δη/η + density δρ/ρ
              + dispersion_mu δ(1/Qμ) + dispersion_kappa δ(1/Qκ)) dz + Σ discontinuity δz,
    δ(1/Q) = ∫ (inverse_q_mu δ(1/Qμ) + inverse_q_kappa δ(1/Qκ)) dz.

    Each holds the other parameters fixed, and velocities are those at the reference period. A
    fluid's one wave speed is Vpv. `discontinuity` is [mode, boundary], for δz km of deepening of
    each of `discontinuities_km`, with the material on either side extended to meet it.
    """

    depth_km: Annotated[Floats, "km"]
    vsv: Annotated[Floats, "1/km"]
    vsh: Annotated[Floats, "1/km"]
    vpv: Annotated[Floats, "1/km"]
    vph: Annotated[Floats, "1/km"]
    eta: Annotated[Floats, "1/km"]
    density: Annotated[Floats, "1/km"]
    dispersion_mu: Annotated[Floats, "1/km"]
    dispersion_kappa: Annotated[Floats, "1/km"]
    inverse_q_mu: Annotated[Floats, "1/km"]
    inverse_q_kappa: Annotated[Floats, "1/km"]
    discontinuities_km: Annotated[Floats, "km"]
    discontinuity: Annotated[Floats, "1/km"]


def exact_kernels(modes: Solutions, depth_km: Floats) -> Kernels:
    """Solve the modes again, finely, and evaluate their kernels."""
    model = modes.solver.model
    boundaries = model.discontinuities_km
    radius, above = model.locate(depth_km)
    radius = np.concatenate((radius, np.repeat(model.locate(boundaries)[0], 2)))
    above = np.concatenate((above, np.tile([True, False], len(boundaries))))

    def solve(stiffening: float) -> Solutions:
        reach = 1.05 * modes.omega.max(initial=1e-3)
        solver = Solver(model, modes.solver.type, reach, _TOLERANCE, stiffening=stiffening)
        return solver.solve(modes.order, modes.rank, modes.omega)

    fine = solve(0.0)
    kernels = fine.kernels(radius, above)
    if model.reference_period_s is not None:
        # A change of 1/Q disperses the moduli, which reshapes the mode and so alters its Q by a
        # few per cent more. Q⁻¹ is the derivative of ln ω² with respect to stiffening, so swapping
        # the two derivatives gives the whole kernel from that of the frequency.
        losses = [Kernel.LOSS_MU, Kernel.LOSS_KAPPA]
        change = solve(_STIFFENING).kernels(radius, above)[:, losses] - kernels[:, losses]
        decays = [Kernel.DECAY_MU, Kernel.DECAY_KAPPA]
        # That derivative is Q⁻¹ / (y (1 − feedback)), where the law's y follows the frequency and
        # the feedback grows with 1/Q.
        law, slope = (values[:, None, None] for values in fine.law)
        rest, loss = 1 - fine.feedback[:, None, None], fine.inverse_q[:, None, None]
        shift, x, y = kernels[:, losses], law.real, law.imag
        growth = np.divide(
            2 * shift, x, out=kernels[:, decays] / (y * rest), where=np.abs(x) > 1e-4
        )
        kernels[:, decays] = 2 * y * rest * change / _STIFFENING + loss * (
            shift * slope.imag / y - growth * slope.real / 2
        )

    sides = kernels[:, Kernel.BOUNDARY, len(depth_km) :]
    volume = kernels[:, : Kernel.BOUNDARY, : len(depth_km)].transpose(1, 0, 2)
    named = dict(zip(list(Kernels.__annotations__)[1:], volume, strict=False))
    return Kernels(
        depth_km,
        **named,
        discontinuities_km=boundaries,
        discontinuity=sides[:, ::2] - sides[:, 1::2],
    )
