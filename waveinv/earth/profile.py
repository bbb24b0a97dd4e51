"""The material properties of a transversely isotropic, anelastic Earth at a list of radii."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

import numpy as np

from waveinv._arrays import Floats


@dataclass(frozen=True, eq=False)
class Profile:
    """Material properties at a list of radii, at the model's reference period.

    `inverse_q_kappa` and `inverse_q_mu` are 1/Qκ and 1/Qμ, so 0 means no attenuation.
    """

    radius_km: Annotated[Floats, "km"]
    density_g_cm3: Annotated[Floats, "g/cm3"]
    vpv_km_s: Annotated[Floats, "km/s"]
    vph_km_s: Annotated[Floats, "km/s"]
    vsv_km_s: Annotated[Floats, "km/s"]
    vsh_km_s: Annotated[Floats, "km/s"]
    eta: Annotated[Floats, "1"]
    inverse_q_kappa: Annotated[Floats, "1"]
    inverse_q_mu: Annotated[Floats, "1"]

    def columns(self) -> dict[str, Any]:
        """The material properties by name.

        Returns
        -------
        dict of str to ndarray
            The nine arrays from `radius_km` to `inverse_q_mu`, in the order of the fields.

        Examples
        --------
        >>> import waveinv as wi
        >>> list(wi.load_model("prem").columns())[:3]
        ['radius_km', 'density_g_cm3', 'vpv_km_s']
        """
        return {column.name: getattr(self, column.name) for column in fields(Profile)}

    @property
    def vs_km_s(self) -> Floats:
        """Shear velocity of the Voigt average."""
        a, c, f, shear_v, shear_h = love_moduli(self)
        shear = (a + c - 2 * f + 6 * shear_v + 5 * shear_h) / 15
        return np.sqrt(np.where(shear_v > 0, shear, 0) / self.density_g_cm3)

    @property
    def vp_km_s(self) -> Floats:
        """Compressional velocity of the Voigt average."""
        a, c, f, shear_v, _ = love_moduli(self)
        return np.sqrt((8 * a + 3 * c + 4 * f + 8 * shear_v) / 15 / self.density_g_cm3)

    @property
    def is_isotropic(self) -> bool:
        """Whether Vpv = Vph, Vsv = Vsh and η = 1 at every radius."""
        return bool(
            np.allclose(self.vpv_km_s, self.vph_km_s, rtol=1e-9)
            and np.allclose(self.vsv_km_s, self.vsh_km_s, rtol=1e-9)
            and np.allclose(self.eta, 1, rtol=1e-9)
        )


def love_moduli(profile: Profile) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """A = ρ Vph², C = ρ Vpv², F = η (A − 2L), L = ρ Vsv² and N = ρ Vsh², in GPa."""
    a, c, shear_v, shear_h = (
        profile.density_g_cm3 * speed**2
        for speed in (profile.vph_km_s, profile.vpv_km_s, profile.vsv_km_s, profile.vsh_km_s)
    )
    return a, c, profile.eta * (a - 2 * shear_v), shear_v, shear_h
