"""Multiplets with the coefficients of their splitting matrices.

A singlet goes as Y_lm exp(iνt), with ν = ω + iα. The splitting matrix, in rad/s, is
H = m χΩ + Σ c_st ⟨Y_lm| X_st |Y_lm′⟩ over the real harmonics X_st.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from waveinv._arrays import Complexes, Ints
from waveinv.born.energy import Material, Motion, angular_weights, dispersion, quadrature
from waveinv.born.harmonics import harmonic_index, list_harmonics
from waveinv.born.heterogeneity import Heterogeneity, Layer, layers
from waveinv.born.rotation import coriolis_splitting, elliptical_relief, relief_splitting
from waveinv.modes.solver import ModeType, Solutions

NOTHING = Heterogeneity.from_rows([])

#: Few enough that their eigenfunctions stay in the processor's cache.
_MODES_AT_ONCE = 48

#: The number of the harmonic √5 P₂.
_ELLIPTICAL = 3


def mode_types(components: str) -> tuple[ModeType, ...]:
    return ("S", "R") if components == "Z" else ("S", "T", "R")


def _shell_energy(modes: Solutions, layer: Layer) -> Complexes:
    """δν for a unit change throughout a shell, in the parts of `Motion.shear_parts`.

    A change in 1/Q also disperses the rigidity, unless the model has no reference period.
    """
    model, (parameter, top_km, bottom_km) = modes.solver.model, layer
    low_km = max(model.surface_km - bottom_km, model.core_radius_km)
    r, weight = quadrature(model, low_km, model.surface_km - top_km, modes.solver.omega_max)
    here, parts = Material.at(model, r), Motion(modes, r).shear_parts()
    x, y = dispersion(modes)
    at_reference = parts @ (weight * here.rigidity)
    dispersed = at_reference + x * (parts @ (weight * here.rigidity * here.inverse_q_mu))
    if parameter == "rigidity":
        return dispersed / (2 * modes.omega * (1 - modes.feedback))
    return (1j * y * dispersed + x * at_reference / (1 - modes.feedback)) / (2 * modes.omega)


class Multiplets:
    """The modes of several types in one list, split by what is `known` and by `unknown` terms.

    `structure` is the known c_st as [harmonic, mode]. `kernel` is the derivative of c_st with
    respect to each unknown, as [term, mode], and `harmonic` says of which. Their `local_` twins
    leave out the harmonic's own gradients, and so give the shift in frequency beneath one place.
    """

    def __init__(
        self,
        sets: Sequence[Solutions],
        *,
        rotation: bool = False,
        ellipticity: bool = False,
        known: Heterogeneity = NOTHING,
        unknown: Heterogeneity = NOTHING,
    ) -> None:
        self.sets = [modes for modes in sets if len(modes)]
        self.order: Ints = self._gather(lambda modes: modes.order).astype(int)
        self.nu = self._gather(lambda modes: modes.omega + 1j * modes.decay)
        self.degree = int(max([2 * ellipticity, *known.degree, *unknown.degree]))
        self.coriolis = self._gather(coriolis_splitting) if rotation else np.zeros(len(self))

        shape = (len(list_harmonics(self.degree)[0]), len(self))
        self.structure, self.local_structure = np.zeros((2, *shape), dtype=complex)
        if ellipticity:
            relief = elliptical_relief(self.sets[0].solver.model)
            shift = self._gather(partial(relief_splitting, relief=relief, degree=2)) / np.sqrt(5)
            self.structure[_ELLIPTICAL] = self.local_structure[_ELLIPTICAL] = shift * (
                self.order > 0
            )
        for layer, rows in layers(known).items():
            index = harmonic_index(known.degree[rows], known.order[rows])
            kernels = self._kernels(layer, known.degree[rows])
            for total, kernel in zip((self.structure, self.local_structure), kernels, strict=True):
                np.add.at(total, index, known.value[rows, None] * kernel)

        self.harmonic = harmonic_index(unknown.degree, unknown.order)
        self.kernel, self.local_kernel = np.zeros((2, len(unknown), len(self)), dtype=complex)
        for layer, rows in layers(unknown).items():
            self.kernel[rows], self.local_kernel[rows] = self._kernels(layer, unknown.degree[rows])

    def __len__(self) -> int:
        return len(self.order)

    def _gather(self, function: Callable[[Solutions], Complexes]) -> Any:
        """Join, along the last axis, what a function gives for all the modes."""
        pieces = (
            modes[first : first + _MODES_AT_ONCE]
            for modes in self.sets
            for first in range(0, len(modes), _MODES_AT_ONCE)
        )
        return np.concatenate([function(piece) for piece in pieces], axis=-1)

    def _kernels(self, layer: Layer, degrees: Ints) -> tuple[Complexes, Complexes]:
        """The exact and the local kernel for each degree. Degrees over 2l split nothing."""
        scalar, vector, tensor = self._gather(partial(_shell_energy, layer=layer))

        def kernel(degree: int) -> Complexes:
            weights = angular_weights(self.order.astype(float), degree)
            return scalar + weights[0] * vector + weights[1] * tensor

        felt = degrees[:, None] <= 2 * self.order
        return felt * np.array([kernel(degree) for degree in degrees]), felt * kernel(0)
