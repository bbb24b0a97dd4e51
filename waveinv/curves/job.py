"""What an inversion of curves is asked to do. Each class is a table of the job file."""

from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any, ClassVar, Literal

import numpy as np

from waveinv._checks import check_choice, check_range
from waveinv._files import Files, ModelSource
from waveinv.earth.attenuation import AttenuationLaw
from waveinv.earth.settings import Constraint
from waveinv.errors import InputError
from waveinv.observations.columns import CurveFile

FREE = ("vs", "vp", "density", "thickness", "moho", "q")

#: Each scheme, and how the curves of its final model are computed.
SCHEMES = {
    "noncausal": "noncausal",
    "separate": "noncausal",
    "uncoupled": "first_order",
    "anderson_hart": "first_order",
    "coupled": "first_order",
    "simultaneous": "exact",
}

#: Each method, and the keys of [inverse] that belong to it alone.
METHODS = {
    "smooth": ("damping", "smoothing", "smooth_model", "breaks_km"),
    "svd": ("rank",),
    "stochastic": ("correlation_km", "breaks_km"),
    "weighted": (),
}
ANALYSES = ("envelope", "edgehog", "square", "kernels")
MOST_SEARCHED_LAYERS = 15


def _check_choices(key: str, words: Any, choices: tuple[str, ...]) -> None:
    if isinstance(words, str) or not len(words):
        raise InputError(f"{key}: give a list of one or more of {', '.join(choices)}")
    for word in words:
        check_choice(key, word, choices)


@dataclass(frozen=True)
class LeastError:
    """Floors for the errors of the data: the [least_error] table of a `DispersionJob`.

    Errors that are missing or smaller are raised to these, and 0 trusts the stated errors. With the
    default damping, a floor that is not given is estimated if the residuals reject those errors.

    Parameters
    ----------
    phase_km_s, group_km_s, gamma_per_km : float, optional
        The least error of a phase velocity, of a group velocity and of γ.
    """

    phase_km_s: float | None = None
    group_km_s: float | None = None
    gamma_per_km: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            check_range(name, value, 0, 1e4)


@dataclass(frozen=True)
class Deviations:
    """The change expected of each property: the [parameters.deviation] table.

    Parameters
    ----------
    vs, vp, density : float, default 0.05
        Relative changes.
    thickness, moho : float, default 0.15
        Relative changes in the thickness of a layer, and of the crust.
    q : float, default 0.01
        The absolute change in 1/Qs.
    """

    vs: float = 0.05
    vp: float = 0.05
    density: float = 0.05
    thickness: float = 0.15
    moho: float = 0.15
    q: float = 0.01

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            check_range(name, value, 1e-6, 1)


@dataclass(frozen=True)
class Parameters:
    """What may change in the layers: the [parameters] table of a `DispersionJob`.

    Parameters
    ----------
    free : tuple of str, optional
        Any of "vs", "vp", "density", "q", and "thickness" or "moho". By default "vs" is free if
        there are velocities, and "q" if there is γ.
    zones_km : tuple of float, optional
        Edges, such as (0, 40, 120, inf), of zones whose layers change together. Layers outside them
        are fixed. By default each layer is a zone.
    vp_scaling : float, optional
        d ln Vp / d ln Vs, unless "vp" is free. The default of 1 keeps Vp/Vs.
    density_scaling : float, optional
        d ln ρ / d ln Vs, unless "density" is free; by default 0.
    layer_weights : tuple of float, optional
        A factor on each layer's deviation, by default 1. A weight of 0 fixes the layer.
    deviation : DispersionJob.Deviations, optional
        The change expected of each property.
    constraints : tuple of Constraint, default ()
        Ranges of depth in which a property is fixed or bounded.
    vp_rule : {"brocher"}, optional
        Vp follows Vs by Brocher's regression, from the start on.
    density_rule : {"nafe-drake"}, optional
        Density follows Vp by Brocher's fit to the Nafe–Drake curve, from the start on.
    poisson : (float, float), optional
        The least and the greatest Poisson's ratio of any solid layer.
    """

    free: tuple[str, ...] | None = None
    zones_km: tuple[float, ...] | None = None
    vp_scaling: float | None = None
    density_scaling: float | None = None
    layer_weights: tuple[float, ...] | None = None
    deviation: Deviations = field(default_factory=Deviations)
    constraints: tuple[Constraint, ...] = ()
    vp_rule: Literal["brocher"] | None = None
    density_rule: Literal["nafe-drake"] | None = None
    poisson: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.free is not None:
            if "discontinuities" in self.free:
                raise InputError('free: the interfaces of layers move by "thickness"; use that')
            _check_choices("free", self.free, FREE)
            if {"moho", "thickness"} <= set(self.free):
                raise InputError('free: "thickness" already moves the Moho; take "moho" out')
        for name in ("vp", "density"):
            scaling = getattr(self, f"{name}_scaling")
            check_range(f"{name}_scaling", scaling, -3, 3)
            if scaling is not None and self.free and (name in self.free or "vs" not in self.free):
                raise InputError(f"{name}_scaling ties {name} to vs; free vs, and not {name}")
        self._check_rules()
        edges = self.zones_km
        if edges is not None and (
            len(edges) < 2 or not all(0 <= a < b for a, b in pairwise(edges))
        ):
            raise InputError(
                f"zones_km = {list(edges)}: give edges from the top down, such as [0, 40, 120, inf]"
            )
        for weight in () if self.layer_weights is None else self.layer_weights:
            check_range("layer_weights", weight, 0, 1000)
        if any(each.name == "anisotropy" for each in self.constraints):
            raise InputError("constraints: layers are isotropic; constrain vs, vp, density or q")

    def _check_rules(self) -> None:
        for name, choice in (("vp", "brocher"), ("density", "nafe-drake")):
            if (rule := getattr(self, f"{name}_rule")) is None:
                continue
            check_choice(f"{name}_rule", rule, (choice,))
            bounded = any(each.name == name and not each.fixed for each in self.constraints)
            if name in (self.free or ()) or getattr(self, f"{name}_scaling") is not None or bounded:
                raise InputError(f"{name}_rule sets {name}; do not free, scale or bound that too")
        if self.poisson is not None:
            if len(self.poisson) != 2 or not 0 <= self.poisson[0] <= self.poisson[1] < 0.5:
                raise InputError(
                    f"poisson = {list(self.poisson)}: give the least and the greatest ratio, from 0"
                    " to under 0.5, such as [0.2, 0.49]"
                )
            if self.vp_rule:
                raise InputError("vp_rule sets Poisson's ratio; take it or poisson out")


@dataclass(frozen=True)
class Inverse:
    """How the best model is found: the [inverse] table of a `DispersionJob`.

    docs/inverting-curves.md gives what each method minimises.

    Parameters
    ----------
    method : {"smooth", "svd", "stochastic", "weighted"}, default "smooth"
        Damped and smoothed least squares, a truncated generalised inverse, the stochastic inverse,
        or plain weighted least squares.
    damping : float, optional
        For "smooth". By default it is the value that makes the data most probable.
    smoothing : float, optional
        For "smooth": the weight of roughness relative to size, by default 0.25.
    smooth_model : bool, optional
        For "smooth": take the roughness of the model itself, not of its change from the start.
    breaks_km : tuple of float, optional
        For "smooth" and "stochastic": depths across which nothing is smoothed or correlated.
    rank : int, optional
        For "svd": how many singular values to keep; by default those above 1.
    correlation_km : float, optional
        For "stochastic": the prior's correlation length in depth, by default 0.
    max_iterations : int, default 50
        The most steps in one stage.
    """

    method: str = "smooth"
    damping: float | None = None
    smoothing: float | None = None
    smooth_model: bool | None = None
    breaks_km: tuple[float, ...] | None = None
    rank: int | None = None
    correlation_km: float | None = None
    max_iterations: int = 50

    def __post_init__(self) -> None:
        check_choice("method", self.method, list(METHODS))
        for each in fields(self):
            owners = [method for method, keys in METHODS.items() if each.name in keys]
            if owners and self.method not in owners and getattr(self, each.name) is not None:
                raise InputError(
                    f"{each.name} belongs to the method {owners[0]!r}, not {self.method!r};"
                    " take it out"
                )
        check_range("damping", self.damping, 1e-4, 1e6)
        check_range("smoothing", self.smoothing, 0, 100)
        check_range("rank", self.rank, 1, 1e5)
        check_range("correlation_km", self.correlation_km, 0, 1e4)
        check_range("max_iterations", self.max_iterations, 1, 1000)
        for depth in () if self.breaks_km is None else self.breaks_km:
            check_range("breaks_km", depth, 0, 1e4)


@dataclass(frozen=True)
class Bounds:
    """What to find out about all models that fit: the [bounds] table of a `DispersionJob`.

    Parameters
    ----------
    analyses : tuple of str, default ("envelope",)
        "envelope" gives each parameter's range with every residual in bounds, and "edgehog" with
        only the rms residual in bounds. "square" solves exactly each choice of as many data as
        unknowns. "kernels" gives Der and Landisman's resolving kernels.
    sigmas : float, default 1.0
        The bound on a residual, in errors.
    conflicts : {"error", "drop"}, default "error"
        If no model fits, raise an error that names the data in conflict, or leave some out.
    largest_change : float, default 0.25
        A priori, values change by a factor of at most 1 + this.
    least_q : float, default 5.0
        A priori, Qs is at least this.
    xi_deg, eta_deg : float, default 45.0
        For "kernels": the trade-off of variance against sharpness, and of sharpness in depth
        against leakage from other properties.
    """

    analyses: tuple[str, ...] = ("envelope",)
    sigmas: float = 1.0
    conflicts: str = "error"
    largest_change: float = 0.25
    least_q: float = 5.0
    xi_deg: float = 45.0
    eta_deg: float = 45.0

    def __post_init__(self) -> None:
        _check_choices("analyses", self.analyses, ANALYSES)
        check_choice("conflicts", self.conflicts, ("error", "drop"))
        check_range("sigmas", self.sigmas, 1e-3, 1e4)
        check_range("largest_change", self.largest_change, 1e-4, 2)
        check_range("least_q", self.least_q, 2, 1e5)
        check_range("xi_deg", self.xi_deg, 1e-3, 90)
        check_range("eta_deg", self.eta_deg, 0, 90)
        for each in fields(self)[1:]:
            users = ANALYSES[-1:] if each.name.endswith("_deg") else ANALYSES[:-1]
            if getattr(self, each.name) != each.default and not set(users) & set(self.analyses):
                raise InputError(f"{each.name} serves {', '.join(users)}; add one to analyses")


@dataclass(frozen=True)
class ModelFile:
    """A table of layers that has no titles, or other ones: the [model] table of a `DispersionJob`.

    Parameters
    ----------
    file : str or path
        A row for each layer.
    columns : tuple of str
        "thickness_km" or "top_km", "vs_km_s", "vp_km_s" or "poisson", "density_g_cm3", and perhaps
        "qp", "qs" and "skip". The units may also be m, m_s and kg_m3.
    """

    file: Files
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Search:
    """A global search for a few layers: the [search] table of a `DispersionJob`.

    With a `model`, the layers are its own, and by default within a factor of 2 of its values.

    Parameters
    ----------
    layers : int, optional
        With no `model`: how many, with the half-space. By default 5.
    thickness_km, vs_km_s : (float, float), optional
        The range of every layer. With no `model`, the defaults come from the curves.
    increasing : bool, default False
        Let Vs only rise with depth.
    models : int, default 100
        The size of the ensemble.
    seed : int, default 0
        Of the random numbers.
    """

    layers: int | None = None
    thickness_km: tuple[float, float] | None = None
    vs_km_s: tuple[float, float] | None = None
    increasing: bool = False
    models: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        check_range("layers", self.layers, 2, MOST_SEARCHED_LAYERS)
        check_range("models", self.models, 10, 10_000)
        check_range("seed", self.seed, 0, 2**32)
        for key, most in (("thickness_km", 1000), ("vs_km_s", 8)):
            ends = getattr(self, key)
            if ends is not None and not (len(ends) == 2 and 1e-5 < ends[0] < ends[1] <= most):
                raise InputError(f"{key} = {list(ends)}: give the least and the most, up to {most}")


@dataclass(frozen=True)
class DispersionJob:
    """Curves of phase velocity, group velocity and γ that constrain one layered model.

    Parameters
    ----------
    model : str, path, LayeredModel, Model or DispersionJob.ModelFile, optional
        The start. A spherical model is cut into layers, and water on top stays as it is. By
        default the start is made from the curves.
    curves : files, Observations or DispersionJob.CurveFile
        SURF96 lines, CSV or plain columns: a path, a glob or a list.
    scheme : str, optional
        How velocity and Q are coupled: "noncausal" (or "separate"), "anderson_hart", "uncoupled",
        "coupled" or "simultaneous", which docs/inverting-curves.md compares. The default is
        "simultaneous" for a sphere with a reference period, and otherwise "noncausal".
    attenuation : AttenuationLaw, optional
        Replaces the model's own law.
    report_period_s : float, optional
        With a causal scheme, give the model and its errors at this period.
    least_error : DispersionJob.LeastError, optional
        Floors for the errors of the data.
    parameters : DispersionJob.Parameters, optional
        What may change.
    inverse : DispersionJob.Inverse, optional
        How the best model is found.
    bounds : DispersionJob.Bounds, optional
        If given, the range of all models that fit is found too.
    search : DispersionJob.Search, optional
        If given, a global search finds the start, and an ensemble of models that fit.
    water_km : float, optional
        The depth of the sea, if there is no `model`.

    Examples
    --------
    >>> import waveinv as wi
    >>> Job = wi.DispersionJob
    >>> job = Job("start.mod", "data.dsp", parameters=Job.Parameters(free=("vs", "moho")))
    >>> job.inverse.method
    'smooth'
    """

    model: ModelSource = None
    curves: Files = None
    scheme: str | None = None
    attenuation: AttenuationLaw | None = None
    report_period_s: float | None = None
    least_error: LeastError = field(default_factory=LeastError)
    parameters: Parameters = field(default_factory=Parameters)
    inverse: Inverse = field(default_factory=Inverse)
    bounds: Bounds | None = None
    search: Search | None = None
    water_km: float | None = None

    LeastError = LeastError
    Parameters = Parameters
    Deviations = Deviations
    Inverse = Inverse
    Bounds = Bounds
    Search = Search
    CurveFile = CurveFile
    ModelFile = ModelFile
    FILE_TABLES: ClassVar[dict[str, Any]] = {"curves": CurveFile, "model": ModelFile}

    def __post_init__(self) -> None:
        if self.curves is None:
            raise InputError("missing key `curves`; name the file of observations")
        if isinstance(self.model, list):
            raise InputError("model: give one file, or one [model] table")
        check_range("water_km", self.water_km, 1e-4, 12)
        if self.model is not None and self.water_km is not None:
            raise InputError("water_km is for a job with no model; put the water in the model")
        if self.scheme is not None:
            check_choice("scheme", self.scheme, list(SCHEMES))
        check_range("report_period_s", self.report_period_s, 1e-5, 1e5)
        tables = {"least_error": LeastError, "parameters": Parameters, "inverse": Inverse}
        for name, kind in (tables | {"bounds": Bounds, "search": Search}).items():
            table = getattr(self, name)
            if not isinstance(table, kind) and not (table is None and name not in tables):
                raise InputError(f"{name}: give a DispersionJob.{kind.__name__}")
        if self.search is not None:
            self._check_search(self.search)

    def _check_search(self, search: Any) -> None:
        own = self.parameters
        for key in ("zones_km", "layer_weights", "constraints", "vp_scaling", "density_scaling"):
            if getattr(own, key) is not None and np.size(getattr(own, key)):
                raise InputError(f"[search] has its own ranges; take parameters.{key} out")
        if own.free and ("vs" not in own.free or {"moho", "density"} & set(own.free)):
            raise InputError('free: [search] needs "vs", and may have "thickness", "vp" and "q"')
        if self.model is not None and search.layers is not None:
            raise InputError("search.layers: the model sets the layers; take one of them out")
        fixed = own.free and "thickness" not in own.free
        if fixed and (self.model is None or search.thickness_km):
            raise InputError('free: this search moves the interfaces; add "thickness"')
