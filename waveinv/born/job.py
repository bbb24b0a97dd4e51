"""What a Born inversion is asked to do. Each class is a table of the job file."""

from dataclasses import MISSING, dataclass, field, fields
from itertools import pairwise
from typing import Any, Literal, get_args

import numpy as np

from waveinv._checks import check_choice, check_range, suggestion
from waveinv._files import ModelSource
from waveinv.born.harmonics import list_harmonics
from waveinv.born.heterogeneity import MAX_SHELLS, Heterogeneity, check_degree, harmonic_name
from waveinv.constants import EARTH_RADIUS_KM
from waveinv.errors import InputError
from waveinv.records.dataset import Dataset
from waveinv.records.signals.band import check_band

Weights = Literal["record", "noise", "none"]
Approximation = Literal["born", "great-circle"]

#: Below this a mode is no wave packet; above it, multiplets are far from isolated.
BAND_LIMITS_MHZ = (1.0, 20.0)
MAX_UNKNOWNS = 2000
MAX_ORBIT = 20


@dataclass(frozen=True)
class Settings:
    """The unknowns and the fit of a Born inversion: the [born] table of a `BornJob`.

    Parameters
    ----------
    shells_km : tuple of float, default (0, 420, 670)
        Depths of the edges of the shells, which are numbered from 1.
    degree : int, default 2
        The highest degree of rigidity: even, and at most 24.
    q_degree : int, default 0
        The same for 1/Qμ.
    free : tuple of str, default ("rigidity", "q")
        Labels parameter:shell:degree:order, or their beginnings, such as "rigidity:1".
    orbits : (int, int), default (2, 5)
        The first and last orbit to fit. A record must hold the first two of them.
    overtones : int, optional
        The highest rank n; by default all modes are summed.
    rotation, ellipticity : bool, default True
        Whether the starting model rotates, and has its hydrostatic ellipticity.
    splitting : {"born", "great-circle"}, default "born"
        As for `synthesize_born`.
    dt_s : float, optional
        The sampling interval; by default a fifth of the shortest period, in whole seconds.
    weights : {"record", "noise", "none"}, default "record"
        Give every record equal power, weight each by its noise, or leave them as they are.
    damping : float, default 1.0
        0 is plain least squares. At 1, a coefficient of degree 0 or 2 is expected to be 0.01 for
        rigidity and 0.003 for 1/Qμ.
    screen : bool, default True
        Check the records for glitches, noise, and wrong gain or polarity.
    hold_out : tuple of str, default ()
        Stations, as NET.STA, to predict but not fit.
    max_iterations : int, default 30
        The most Gauss–Newton steps.
    """

    shells_km: tuple[float, ...] = (0.0, 420.0, 670.0)
    degree: int = 2
    q_degree: int = 0
    free: tuple[str, ...] = ("rigidity", "q")
    orbits: tuple[int, int] = (2, 5)
    overtones: int | None = None
    rotation: bool = True
    ellipticity: bool = True
    splitting: Approximation = "born"
    dt_s: float | None = None
    weights: Weights = "record"
    damping: float = 1.0
    screen: bool = True
    hold_out: tuple[str, ...] = ()
    max_iterations: int = 30

    def __post_init__(self) -> None:
        edges = self.shells_km
        rising = all(a >= 0 and a + 1 <= b <= EARTH_RADIUS_KM for a, b in pairwise(edges))
        if not (rising and 2 <= len(edges) <= MAX_SHELLS + 1):
            raise InputError(
                f"shells_km = {list(edges)}: give the edges of 1 to {MAX_SHELLS} shells from the"
                " top down, at least 1 km apart, such as [0, 420, 670]"
            )
        check_degree("degree", self.degree)
        check_degree("q_degree", self.q_degree)
        if len(self.orbits) != 2 or not 1 <= self.orbits[0] <= self.orbits[1] <= MAX_ORBIT:
            raise InputError(
                f"orbits = {list(self.orbits)}: give the first and the last, from 1 to {MAX_ORBIT}"
            )
        check_range("overtones", self.overtones, 0, 999)
        check_choice("splitting", self.splitting, get_args(Approximation))
        check_range("dt_s", self.dt_s, 1, 500)
        check_choice("weights", self.weights, get_args(Weights))
        check_range("damping", self.damping, 0, 1e6)
        check_range("max_iterations", self.max_iterations, 1, 200)
        self._free_rows()

    def _free_rows(self) -> dict[str, tuple[Any, ...]]:
        rows = {
            f"{parameter}:{shell}:{harmonic_name(s, t)}": (parameter, top, bottom, s, t, 0.0)
            for parameter, degree in (("q", self.q_degree), ("rigidity", self.degree))
            for shell, (top, bottom) in enumerate(pairwise(self.shells_km), 1)
            for s, t in zip(*list_harmonics(int(degree)), strict=True)
        }
        prefixes = tuple(f"{word.lower()}:" for word in self.free)
        for word, prefix in zip(self.free, prefixes, strict=True):
            if not any(f"{label}:".startswith(prefix) for label in rows):
                shells = list(dict.fromkeys(label.rsplit(":", 2)[0] for label in rows))
                cure = suggestion(word, ["rigidity", "q", *shells])
                raise InputError(
                    f"free: {word!r} names no unknown; {cure}. An even degree up to that of the"
                    " table, and an order, may follow, as in rigidity:1:2:1c"
                )
        free = {label: row for label, row in rows.items() if f"{label}:".startswith(prefixes)}
        if not 1 <= len(free) <= MAX_UNKNOWNS:
            raise InputError(
                f"free, degree and shells_km make {len(free)} unknowns; give 1 to {MAX_UNKNOWNS}"
            )
        return free

    def unknowns(self) -> tuple[tuple[str, ...], Heterogeneity]:
        """List the free coefficients.

        Returns
        -------
        labels : tuple of str
            Such as "rigidity:1:2:1c", for the cosine term of degree 2 and order 1 in shell 1.
        coefficients : Heterogeneity
            The same terms, all 0.

        Examples
        --------
        >>> import waveinv as wi
        >>> wi.BornJob.Settings(free=("q", "rigidity:1:2:0")).unknowns()[0]
        ('q:1:0:0', 'q:2:0:0', 'rigidity:1:2:0')
        """
        rows = self._free_rows()
        return tuple(rows), Heterogeneity.from_rows(rows.values())


@dataclass(frozen=True)
class BornJob:
    """Records of mantle waves that constrain one aspherical model, for `invert_born`.

    Parameters
    ----------
    records : tuple of Dataset
        One for each event, with some hours of waveforms.
    model : str, path or Model, default "prem"
        The spherical start.
    components : str, default "T"
        T fits Love waves, and Z and R fit Rayleigh waves.
    band_mhz : (float, float), default (2, 5)
        Corners from 1 to 20, at least 1.3 times apart.
    born : BornJob.Settings, optional
        The unknowns and the fit.

    Examples
    --------
    >>> import waveinv as wi
    >>> records = (wi.Dataset("event.ndk", "*.sac", "stations.xml"),)
    >>> job = wi.BornJob(records, born=wi.BornJob.Settings(degree=4, orbits=(2, 3)))
    >>> job.dt_s
    40.0
    """

    records: tuple[Dataset, ...]
    model: ModelSource = "prem"
    components: str = "T"
    band_mhz: tuple[float, float] = (2.0, 5.0)
    born: Settings = field(default_factory=Settings)

    Settings = Settings

    def __post_init__(self) -> None:
        if not self.records:
            raise InputError("there are no records; give a [[records]] table for each event")
        if not self.components or not set(self.components) <= set("ZRT"):
            raise InputError(f"components = {self.components!r}: give one or more of Z, R and T")
        if not isinstance(self.born, Settings):
            raise InputError(f"born is a {type(self.born).__name__}; give a BornJob.Settings")
        check_band(self.band_mhz)
        (low, high), (least, most) = self.band_mhz, BAND_LIMITS_MHZ
        if not (least <= low and 1.3 * low <= high <= most):
            raise InputError(
                f"band_mhz = [{low:g}, {high:g}]: mantle waves are fitted from {least:g} to"
                f" {most:g} mHz, with corners at least 1.3 times apart; [2, 5] is usual"
            )
        check_band(self.band_mhz, self.dt_s)

    @property
    def dt_s(self) -> float:
        """By default five samples to the shortest period: 40 s at 5 mHz."""
        return self.born.dt_s or float(np.floor(200 / self.band_mhz[1]))


def as_born_job(job: Any) -> BornJob:
    """Take a job of another kind too, if it has these keys and sets none that would be ignored."""
    if isinstance(job, BornJob):
        return job
    shared = ("records", "model", "components", "band_mhz")
    if not all(hasattr(job, key) for key in shared):
        raise InputError(f"the job is a {type(job).__name__}; give a BornJob, or load_job's result")
    for each in fields(job):
        default = each.default if each.default_factory is MISSING else each.default_factory()
        if each.name not in shared and getattr(job, each.name) != default:
            raise InputError(
                f"the job sets {each.name}, which a Born inversion does not use; take it out, and"
                " put this inversion's settings in a [born] table"
            )
    return BornJob(**{key: getattr(job, key) for key in shared})
