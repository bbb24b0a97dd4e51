"""Dispersion curves of one model."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from waveinv._arrays import Complexes, Floats, Ints
from waveinv.earth.layers import LayeredModel, as_layers
from waveinv.earth.model import Model
from waveinv.errors import InputError, WaveinvError, WaveinvWarning
from waveinv.layered.eigenfunctions import Eigenfunctions, eigenfunctions
from waveinv.layered.engine import FAILURE, flattened, solve, stacks_of
from waveinv.layered.problem import (
    PROPERTIES,
    THICKNESS,
    VS,
    Derivatives,
    Request,
    Solution,
    Stacks,
    check_size,
    make_request,
)

#: A mode whose amplitude falls by fewer nepers than this on its way to the core feels it.
_DECAY_TO_CORE = 3.0


@dataclass(frozen=True, eq=False)
class Partials:
    """Absolute partial derivatives, each [mode, period, layer], at fixed period.

    The keys are "vs", "vp", "density", "thickness", "inverse_qs" and "inverse_qp": the model's own
    values, unflattened and at its reference period. A thicker layer pushes all deeper ones down.
    Unless the anelasticity is exact, `gamma` has only the last two and `complex_phase` is None.
    That holds the partials of c* = ω/(ω/c − iγ), and has two more keys, "complex_vs" and
    "complex_vp", for the layers' complex velocities at the wave's own frequency.
    """

    phase: Mapping[str, Floats]
    group: Mapping[str, Floats]
    gamma: Mapping[str, Floats]
    complex_phase: Mapping[str, Complexes] | None = None


@dataclass(frozen=True, eq=False)
class Curves:
    """Dispersion curves of one layered model, as `dispersion` returns them.

    Values are [mode, period], in the order asked for, and NaN where a mode is not trapped.

    Attributes
    ----------
    model : LayeredModel
        The layers that were solved.
    wave : {"rayleigh", "love"}
        The type of wave.
    anelasticity : {"noncausal", "first_order", "exact"}
        How attenuation was treated; see `dispersion`.
    n : ndarray of int
        Mode numbers, from 0 for the fundamental.
    periods_s : ndarray
        The periods.
    phase_km_s : ndarray
        Phase velocity c.
    group_km_s : ndarray or None
        Group velocity U. This and all below are None if `group=False` was given.
    gamma_per_km : ndarray or None
        γ, where amplitude falls with distance as exp(−γx).
    ellipticity : ndarray or None
        Horizontal over vertical motion on top of the solid, positive if retrograde. It is None for
        Love waves, and NaN for a mode whose motion there is under 1e-11 of its peak.
    partials : Partials or None
        If asked for: `phase`, `group` and `gamma` each map a property such as "vs" to absolute
        partial derivatives, as [mode, period, layer].

    Examples
    --------
    The first overtone exists at 5 s, but not at 40 s.

    >>> import waveinv as wi
    >>> crust = wi.LayeredModel([35], [6.3, 8.1], [3.6, 4.5], [2.8, 3.3])
    >>> curves = wi.dispersion(crust, "love", n=[0, 1], periods_s=[5, 40], partials=True)
    >>> print(curves.phase_km_s.round(2))
    [[3.63 4.23]
     [3.85  nan]]
    >>> print(curves.table()["mode"], curves.partials_table()["dphase_dvs"][:2].round(2))
    [0 0 1 1] [1.02 0.  ]
    """

    model: LayeredModel
    wave: str
    anelasticity: str
    n: Ints
    periods_s: Floats
    phase_km_s: Floats
    group_km_s: Floats | None
    gamma_per_km: Floats | None
    ellipticity: Floats | None
    partials: Partials | None

    def __repr__(self) -> str:
        counts = f"{len(self.n)} modes, {len(self.periods_s)} periods"
        return f"<Curves of {self.model.name!r}: {self.wave}, {counts}>"

    @property
    def q(self) -> Floats | None:
        """The mode's quality factor ω/(2γU), infinite without loss."""
        if self.gamma_per_km is None or self.group_km_s is None:
            return None
        with np.errstate(divide="ignore"):
            return np.abs(np.pi / (self.periods_s * self.gamma_per_km * self.group_km_s))

    @property
    def complex_phase_km_s(self) -> Complexes | None:
        """c* = ω/(ω/c − iγ), for motion as exp(iω(t − x/c*))."""
        if self.gamma_per_km is None:
            return None
        return _complex_phase(self.phase_km_s, self.gamma_per_km, 2 * np.pi / self.periods_s)

    def eigenfunctions(self, depth_km: ArrayLike = 0.0) -> Eigenfunctions:
        """Evaluate displacement and traction at any depths, and the energy integrals.

        They are real: those of the elastic layers, flattened if the model is spherical, and with
        the velocities at each period if the anelasticity is exact.

        Parameters
        ----------
        depth_km : array_like, default 0.0
            Below the top of the model. An interface means its lower side.

        Returns
        -------
        Eigenfunctions
            Arrays [mode, period, depth], scaled so that the energy integral I₀ is 1. `help` on the
            result gives the signs and the other integrals.

        Examples
        --------
        A 20 s Love wave at the Moho, relative to the surface:

        >>> import waveinv as wi
        >>> crust = wi.LayeredModel([35], [6.3, 8.1], [3.6, 4.5], [2.8, 3.3])
        >>> motion = wi.dispersion(crust, "love", periods_s=[20]).eigenfunctions([0, 35])
        >>> surface, moho = motion.horizontal[0, 0]
        >>> print(f"{moho / surface:.2f}")
        0.40
        """
        request = Request(self.wave, self.n, self.periods_s, self.anelasticity)
        return eigenfunctions(self.model, request, depth_km)

    def table(self) -> dict[str, Any]:
        """The curves as the columns that `waveinv dispersion` writes.

        Returns
        -------
        dict of str to sequence
            A row for every mode and period: "wave", "mode", "period_s", "phase_km_s", and those of
            "group_km_s", "gamma_per_km", "Q" and "ellipticity" that were computed.
        """
        columns = {
            "phase_km_s": self.phase_km_s,
            "group_km_s": self.group_km_s,
            "gamma_per_km": self.gamma_per_km,
            "Q": None if (q := self.q) is None else np.where(np.isinf(q), np.nan, q),
            "ellipticity": self.ellipticity,
        }
        return self._labels(1) | {
            name: values.ravel() for name, values in columns.items() if values is not None
        }

    def partials_table(self) -> dict[str, Any]:
        """The partial derivatives as columns.

        Returns
        -------
        dict of str to sequence
            A row for every mode, period and layer: "wave", "mode", "period_s", "layer" (from 1),
            "top_km", and derivatives such as "dphase_dvs".

        Raises
        ------
        InputError
            If the curves were computed without `partials=True`.
        """
        if self.partials is None:
            raise InputError("these curves have no partials; ask for them with partials=True")
        top, curves = self.model.top_km, self.phase_km_s.size
        columns = self._labels(len(top))
        columns["layer"] = np.tile(np.arange(1, len(top) + 1), curves)
        columns["top_km"] = np.tile(top, curves)
        for quantity in ("phase", "group", "gamma"):
            for name, values in getattr(self.partials, quantity).items():
                columns[f"d{quantity}_d{name}"] = values.ravel()
        return columns

    def _labels(self, rows: int) -> dict[str, Any]:
        return {
            "wave": [self.wave] * (self.phase_km_s.size * rows),
            "mode": np.repeat(self.n, len(self.periods_s) * rows),
            "period_s": np.tile(np.repeat(self.periods_s, rows), len(self.n)),
        }


def dispersion(
    model: LayeredModel | Model,
    wave: str,
    *,
    periods_s: ArrayLike,
    n: int | Iterable[int] = 0,
    anelasticity: str | None = None,
    group: bool = True,
    partials: bool = False,
) -> Curves:
    """Compute the dispersion and attenuation of Rayleigh or Love waves in layers.

    Parameters
    ----------
    model : LayeredModel or Model
        A spherical Model is cut into layers down to its core, and flattened.
    wave : {"rayleigh", "love"}
        The type of wave.
    periods_s : array_like
        From 1e-5 to 1e5, in any order.
    n : int or iterable of int, default 0
        Modes, numbered from 0 by rising phase velocity.
    anelasticity : {"noncausal", "first_order", "exact"}, optional
        The velocities as given at all periods; or physical dispersion to first order in 1/Q, as in
        CPS; or complex velocities. The default is "exact" for a Model with a reference period, and
        otherwise "noncausal".
    group : bool, default True
        False gives phase velocity alone, a little sooner.
    partials : bool, default False
        Also compute the partial derivatives by each layer's properties.

    Returns
    -------
    Curves
        Values as [mode, period], with NaN where a mode is not trapped.

    Raises
    ------
    InputError
        If an argument is out of range.
    WaveinvError
        If Q is so low that a modulus vanishes, or the layers are too many wavelengths thick.

    Warns
    -----
    WaveinvWarning
        If a mode reaches the core, or an elastic mode has no trapped anelastic counterpart.

    Examples
    --------
    On a Poisson half-space, Rayleigh waves travel at 0.9194 of the shear velocity.

    >>> import waveinv as wi
    >>> half_space = wi.LayeredModel([], [3**0.5], [1.0], [2.5])
    >>> print(wi.dispersion(half_space, "rayleigh", periods_s=[10]).phase_km_s.round(4))
    [[0.9194]]
    """
    if not isinstance(model, (LayeredModel, Model)):
        raise InputError(f"{model!r} is not a model; read it with load_model first")
    disperses = isinstance(model, Model) and model.reference_period_s is not None
    if anelasticity is None:
        anelasticity = "exact" if disperses else "noncausal"
    request = make_request(wave, n, periods_s, anelasticity, group=group, partials=partials)
    layers = _layers(model, request)
    by_layer = partials or anelasticity == "exact"
    check_size(request, 20 * len(layers.vs_km_s) if by_layer else 1, "partials")
    stacks = stacks_of(layers)
    solution = solve(stacks, request)
    _report_gaps(layers, request, solution)
    if isinstance(model, Model) or layers.layers_above_core < len(layers.vs_km_s):
        _warn_of_core(layers, stacks, request, solution)
    return Curves(
        layers,
        request.wave,
        anelasticity,
        request.n,
        request.periods_s,
        solution.phase,
        solution.group,
        solution.gamma,
        solution.ellipticity,
        _partials(layers, request, solution) if partials else None,
    )


def _warn(message: str) -> None:
    warnings.warn(message, WaveinvWarning, stacklevel=4)


def _layers(model: LayeredModel | Model, request: Request) -> LayeredModel:
    if (
        isinstance(model, Model)
        and model.reference_period_s is None
        and request.anelasticity != "noncausal"
    ):
        raise InputError(f"{model.name} has no reference period; give it one, or use noncausal")
    return as_layers(model, request.wave)


def _report_gaps(model: LayeredModel, request: Request, solution: Solution) -> None:
    if np.count_nonzero(solution.failed):
        raise WaveinvError(
            f"{model.name}: at {request.periods_s[solution.failed][0]:g} s {FAILURE}"
        )
    if solution.lost is not None and solution.lost.any():
        mode, period = np.argwhere(solution.lost)[0]
        _warn(
            f"{model.name}: {solution.lost.sum()} elastic roots, first mode {request.n[mode]} at"
            f" {request.periods_s[period]:g} s, lead to no trapped anelastic one and are left empty"
        )


def _warn_of_core(
    model: LayeredModel, stacks: Stacks, request: Request, solution: Solution
) -> None:
    """Sum the decay of shear waves over the layers in which they do not propagate."""
    values = flattened(stacks, request.wave).values[0, :, stacks.water :]
    slowness = 1 / np.fmax.reduce(solution.phase, axis=0)
    vertical = np.sqrt(np.maximum(slowness[:, None] ** 2 - values[VS] ** -2.0, 0))
    if (deep := solution.omega * (vertical @ values[THICKNESS]) < _DECAY_TO_CORE).any():
        _warn(
            f"{model.name}: from {request.periods_s[deep].min():g} s some modes reach the core,"
            " which the layers replace by solid rock; use solve_modes for them"
        )


def _complex_phase(phase: Floats, gamma: Floats, omega: Floats) -> Complexes:
    with np.errstate(invalid="ignore"):
        return omega / (omega / phase - 1j * gamma)


def _with_core(partials: Derivatives, layers: int) -> Derivatives:
    """Add zeros for so many layers of a core, and NaN where there is no mode."""
    return {
        name: np.concatenate((values, np.repeat(0 * values[..., :1], layers, -1)), -1)
        for name, values in partials.items()
    }


def _partials(model: LayeredModel, request: Request, solution: Solution) -> Partials:
    phase, group, gamma = solution.phase_partials, solution.group_partials, solution.gamma_partials
    if core := len(model.vs_km_s) - model.layers_above_core:
        phase, group, gamma = (_with_core(each, core) for each in (phase, group, gamma))
    if request.anelasticity != "exact" or solution.gamma is None:
        return Partials(phase, group, gamma)
    square = _complex_phase(solution.phase, solution.gamma, solution.omega)[..., None] ** 2
    omega, speed = solution.omega[:, None], solution.phase[..., None]
    both = {
        name: square * (phase[name] / speed**2 + 1j * (gamma[name] / omega)) for name in PROPERTIES
    }
    for name, loss in (("vp", model.inverse_qp), ("vs", model.inverse_qs)):
        factor = model.attenuation.velocity_factor(
            omega, 2 * np.pi / model.reference_period_s, loss
        )
        both[f"complex_{name}"] = both[name] * (1 / factor.value)
    return Partials(phase, group, gamma, both)
