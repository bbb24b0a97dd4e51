"""Seismograms of a rotating, elliptical or heterogeneous Earth: `synthesize_born`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from waveinv._checks import check_choice
from waveinv._files import PathLike
from waveinv._machine import serial_blas
from waveinv.born.exact import exact_seismograms
from waveinv.born.forward import DOUBTFUL, trace_paths
from waveinv.born.heterogeneity import (
    Heterogeneity,
    check_shells,
    check_small,
    read_coefficients,
    select,
)
from waveinv.born.multiplets import NOTHING, Multiplets, mode_types
from waveinv.earth.layers import LayeredModel, as_sphere
from waveinv.earth.model import Model
from waveinv.errors import InputError, WaveinvWarning
from waveinv.modes.catalogue import Progress
from waveinv.modes.modes import check_ranks
from waveinv.modes.solver import OMEGA_PER_MHZ
from waveinv.records.events.source import Source, load_source
from waveinv.records.signals.band import band_gain
from waveinv.records.signals.stream import to_stream
from waveinv.records.stations.receiver import Stations, load_receivers
from waveinv.store import hdf5
from waveinv.synthetics import seismograms as spherical
from waveinv.synthetics.excitation import Quantity, check_source
from waveinv.synthetics.selection import TOLERANCE, Selection

if TYPE_CHECKING:
    from obspy import Stream
    from obspy.core.event import Catalog, Event

Splitting = Literal["born", "exact", "great-circle"]

#: Far past where a multiplet can be taken as isolated.
MAX_FREQUENCY_MHZ = 50.0


def synthesize_born(
    model: Model | LayeredModel,
    event: PathLike | Event | Catalog | Source,
    stations: Stations,
    *,
    heterogeneity: Heterogeneity | PathLike | None = None,
    rotation: bool = False,
    ellipticity: bool = False,
    splitting: Splitting = "born",
    branches: int | None = None,
    n: int | Iterable[int] | None = None,
    fmax_mhz: float | None = None,
    band_mhz: tuple[float, float] | None = None,
    dt_s: float = 1.0,
    duration_s: float = 7200.0,
    components: str = "ZNE",
    quantity: Quantity = "displacement",
    ground: bool = False,
    tolerance: float = TOLERANCE,
    progress: Progress | None = None,
) -> Stream:
    """Compute seismograms of a rotating, elliptical or laterally heterogeneous Earth.

    Each multiplet is split by itself, and is not coupled to others. The first-order method is that
    of Tanimoto (1983); docs/born.md gives its limits.

    Parameters
    ----------
    model, event, stations
        As for `synthesize`.
    heterogeneity : Heterogeneity, str or path, optional
        A file is a CSV table of coefficients, or the result of a Born inversion.
    rotation : bool, default False
        Include the Coriolis force, to first order.
    ellipticity : bool, default False
        Include the hydrostatic ellipticity.
    splitting : {"born", "exact", "great-circle"}, default "born"
        First order, with a shift in each multiplet's frequency; the exponential of the splitting
        matrix; or frequency and Q averaged around the great circle.
    branches, n, fmax_mhz, band_mhz
        The modes and the filter, as for `synthesize`. No mode may be above 50 mHz.
    dt_s, duration_s, components, quantity, ground, tolerance, progress
        As for `synthesize`, with the same defaults.

    Returns
    -------
    obspy.Stream
        Traces in SI units, by station and component, which start at the centroid time.

    Warns
    -----
    WaveinvWarning
        If the splitting is too strong for first order over so long a record.

    Examples
    --------
    A mantle that is 2 % stiffer at the equator advances G1 along it.

    >>> import waveinv as wi
    >>> source = wi.Source("strike-slip", "2020-01-01", 0, 0, 30, (0, 0, 0, 0, 0, 1e19))
    >>> path = wi.load_model("prem"), source, wi.Receiver("XX", "EAST", 0, 90)
    >>> options = dict(n=0, band_mhz=(3, 6), dt_s=2, duration_s=4000, components="T")
    >>> zonal = wi.Heterogeneity.from_rows([("rigidity", 0, 670, 2, 0, -0.018)])
    >>> (plain,) = wi.synthesize_born(*path, **options)
    >>> (fast,) = wi.synthesize_born(*path, heterogeneity=zonal, **options)
    >>> print(f"{2 * (plain.data.argmax() - fast.data.argmax())} s earlier")
    22 s earlier
    """
    model, source = as_sphere(model), load_source(event)
    check_source(model, source)
    receivers = load_receivers(stations, source.time)
    known = _load_heterogeneity(heterogeneity, model)
    check_choice("splitting", splitting, get_args(Splitting))
    fmax_mhz = spherical.check_sampling(fmax_mhz, band_mhz, dt_s, duration_s)
    if fmax_mhz > MAX_FREQUENCY_MHZ:
        raise InputError(f"fmax is {fmax_mhz:g} mHz; modes are split up to {MAX_FREQUENCY_MHZ:g}")
    spherical.check_motion(components, quantity)
    selection = Selection(model, fmax_mhz * OMEGA_PER_MHZ, check_ranks(n), branches, tolerance)
    spherical.check_selection(selection)
    channels = [(receiver, component) for receiver in receivers for component in components]
    samples, margin = spherical.count_samples(len(channels), band_mhz, dt_s, duration_s)

    chosen = [selection.standing(type, progress=progress) for type in mode_types(components)]
    sets = [each.modes[each.weight > 0] for each in chosen]
    if not any(map(len, sets)):
        raise InputError(f"no such mode lies below {fmax_mhz:g} mHz; raise fmax")
    gain = np.ones_like if band_mhz is None else partial(band_gain, band_mhz=band_mhz)
    with serial_blas():
        multiplets = Multiplets(sets, rotation=rotation, ellipticity=ellipticity, known=known)
        if splitting == "exact":
            out = exact_seismograms(
                multiplets, source, channels, dt_s, samples + margin, quantity, ground=ground
            )
        else:
            out, errors = np.zeros((len(channels), samples + margin)), []
            paths = trace_paths(multiplets, source, channels, quantity, ground=ground)
            x, passed = np.zeros(0), gain(multiplets.nu.real / OMEGA_PER_MHZ)
            for trace, path in zip(out, paths, strict=True):
                trace[:] = path.seismograms(x, dt_s, len(trace), averaged=splitting != "born")[0]
                errors.append(path.first_order_error(x, (0, duration_s), passed))
            _warn_of_strong_splitting([receiver.station for receiver, _ in channels], errors)
    if band_mhz is not None:
        out = spherical.filter_sum(out, dt_s, gain, margin)
    traces = ((r, "", c, trace[:samples]) for (r, c), trace in zip(channels, out, strict=True))
    return to_stream(source, traces, dt_s)


def _warn_of_strong_splitting(stations: list[str], errors: list[float]) -> None:
    names = dict.fromkeys(s for s, error in zip(stations, errors, strict=True) if error > DOUBTFUL)
    if names:
        warnings.warn(
            f"{', '.join(names)}: the splitting is too strong for first order over so long a"
            " record; use the exact splitting",
            WaveinvWarning,
            stacklevel=3,
        )


def _load_heterogeneity(given: Heterogeneity | PathLike | None, model: Model) -> Heterogeneity:
    if given is None:
        return NOTHING
    if isinstance(given, Heterogeneity):
        terms, label = given, "heterogeneity"
    elif isinstance(given, str | os.PathLike):
        terms = _from_result(given, model) if hdf5.is_hdf5(given) else read_coefficients(given)
        label = str(given)
    else:
        raise InputError(
            f"heterogeneity is a {type(given).__name__}; give a file, or a Heterogeneity such as"
            " a result's .heterogeneity"
        )
    try:
        check_shells(model, terms)
        check_small(terms)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    return terms


def _from_result(path: PathLike, model: Model) -> Heterogeneity:
    """A result's own model holds degree 0 already, which must not count twice."""
    with hdf5.open_file(path) as file:
        if str(file.attrs["kind"]) != "born":
            raise InputError(f"{path}: holds no heterogeneity; give a result of waveinv born")
        terms = hdf5.read(hdf5.member(file, "heterogeneity"), Heterogeneity)
        start, mean = (hdf5.read(hdf5.member(file, key), Model) for key in ("start_model", "model"))
    if _same(model, mean):
        return select(terms, terms.degree > 0)
    if not _same(model, start):
        text = f"{path}: its coefficients count from {start.name}, but are added to {model.name}"
        warnings.warn(text, WaveinvWarning, stacklevel=4)
    return terms


def _same(one: Model, other: Model) -> bool:
    """To the figures that a model file keeps."""
    pairs = zip(one.columns().values(), other.columns().values(), strict=True)
    laws = [(each.reference_period_s, each.attenuation) for each in (one, other)]
    return laws[0] == laws[1] and all(
        a.shape == b.shape and np.allclose(a, b, rtol=1e-4) for a, b in pairs
    )
