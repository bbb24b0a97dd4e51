"""A mode's energy at each radius, weighted by a spherical harmonic of degree s.

The symbols are those of csrc/radial/assembly.c. Each term is relative to the integral of the
harmonic with the two scalar Y of the singlets, so that degree 0 gives the plain energy per km.
"""

from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Bools, Floats
from waveinv.earth.model import Model, splines, subdivide
from waveinv.modes.solver import Solutions

#: The moduli A, C, F, L and N of a unit bulk modulus and of a unit rigidity.
BULK = np.array([1.0, 1.0, 1.0, 0.0, 0.0])
SHEAR = np.array([4 / 3, 4 / 3, -2 / 3, 1.0, 1.0])

#: Three Gauss points are put in intervals as long as a wave of this speed goes in one radian.
_STEP_KM_S = 6.0


def quadrature(model: Model, low_km: float, high_km: float, omega: float) -> tuple[Floats, Floats]:
    """Radii and weights between two radii, for modes up to `omega`. None lies on a knot."""
    knots = np.unique(np.clip(model.radius_km, low_km, high_km))
    edges = subdivide(knots, min(_STEP_KM_S / omega, 100.0))
    node, weight = np.polynomial.legendre.leggauss(3)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + node)).ravel(), (half * weight).ravel()


@dataclass(frozen=True, eq=False)
class Material:
    """The model at some radii. `moduli` is [(A, C, F, L, N), point] at the reference period."""

    moduli: Floats
    density: Floats
    inverse_q_kappa: Floats
    inverse_q_mu: Floats
    gravity: Floats

    @staticmethod
    def at(model: Model, radius_km: Floats, above: Bools | None = None) -> "Material":
        sides = np.zeros(len(radius_km), dtype=bool) if above is None else above
        columns = splines(model).sample(radius_km, sides).T
        return Material(columns[:5], *columns[5:])

    @property
    def rigidity(self) -> Floats:
        """Of the Voigt average."""
        return np.array([1, 1, -2, 6, 5]) @ self.moduli / 15

    @property
    def loss(self) -> Floats:
        """The moduli's imaginary parts, which times the x of `dispersion` add to the real ones."""
        bulk = np.array([4, 1, 4, 0, -4]) @ self.moduli / 9
        loss = np.outer(BULK, bulk * self.inverse_q_kappa)
        return loss + np.outer(SHEAR, self.rigidity * self.inverse_q_mu)


def dispersion(modes: Solutions) -> tuple[Floats, Floats]:
    """x and y: at each mode's frequency a modulus is 1 + x/Q times the model's, and 1/Q y times."""
    model = modes.solver.model
    if model.reference_period_s is None:
        return np.zeros(len(modes)), np.ones(len(modes))
    return model.attenuation.first_order(modes.omega, 2 * np.pi / model.reference_period_s)


def angular_weights(order: Floats, degree: int) -> tuple[Floats, Floats]:
    """What multiplies the square of a horizontal vector, and that of V in horizontal shear.

    At degree 0 they are 1 and l(l+1) − 2.
    """
    k2, s2 = np.maximum(order * (order + 1), 1), degree * (degree + 1)
    return 1 - s2 / (2 * k2), k2 - 2 - s2 * (4 * k2 - s2 - 2) / (2 * k2)


class Motion:
    """Eigenfunctions and the strains a, b and c, each as [mode, point]."""

    def __init__(self, modes: Solutions, radius_km: Floats, above: Bools | None = None) -> None:
        sides = np.zeros(len(radius_km), dtype=bool) if above is None else above
        fields = modes.eigenfunctions(radius_km, sides).transpose(1, 0, 2)
        self.u, self.v, self.p, self.du, self.dv, self.dp = fields
        self.r, self.order = radius_km, modes.order[:, None]
        self.k = np.sqrt(self.order * (self.order + 1))
        self.a = self.r * self.du
        self.b = (2 * self.u - self.k * self.v) * (modes.solver.type != "T")
        self.c = self.r * self.dv - self.v + self.k * self.u

    def strains(self, degree: int) -> Floats:
        """What multiplies each modulus in the elastic energy, as [modulus, mode, point]."""
        vector, tensor = angular_weights(self.order, degree)
        a, b, c = self.a, self.b, self.c
        return np.array([b * b, a * a, 2 * a * b, vector * c * c, tensor * self.v**2 - b * b])

    def shear_parts(self) -> Floats:
        """The strain that rigidity multiplies, in parts to weight by 1 and `angular_weights`."""
        return np.array([(2 * self.a - self.b) ** 2 / 3, self.c**2, self.v**2])
