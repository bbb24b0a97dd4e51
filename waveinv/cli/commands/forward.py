"""waveinv modes and waveinv synth."""

from collections.abc import Callable
from functools import partial
from typing import Any

import waveinv as wi
from waveinv._files import check_output, format_table
from waveinv.cli import progress
from waveinv.cli.laws import add_law, model_with_law
from waveinv.cli.options import (
    MODEL_HELP,
    Commands,
    Options,
    add_output,
    command,
    numbers,
    positive,
    whole_range,
)
from waveinv.errors import InputError

ORDER = 30

_RANKS_HELP = "ranks in frequency at fixed l, such as 0:7, Stoneley and core modes included"


def add(commands: Commands) -> None:
    modes = command(commands, "modes", "compute the normal modes of a model", _modes)
    option = modes.add_argument
    option("model", metavar="MODEL", help=MODEL_HELP)
    option(
        "--type",
        required=True,
        type=str.upper,
        choices=("S", "T", "R"),
        help="spheroidal, toroidal or radial",
    )
    option("--n", type=whole_range, metavar="A:B", help=f"{_RANKS_HELP} (default: all)")
    option(
        "--l",
        type=numbers,
        metavar="LIST",
        help="angular orders, such as 2:50 or 10.5,20 (default: all)",
    )
    option("--fmin", type=float, default=0.0, metavar="MHZ", help="lowest frequency (default: 0)")
    option("--fmax", type=float, required=True, metavar="MHZ", help="highest frequency")
    option(
        "--tolerance",
        type=float,
        default=1e-5,
        metavar="X",
        help="relative, in frequency (default: 1e-5)",
    )
    option("--kernels", action="store_true", help="add Fréchet kernels to a .h5 output")
    add_output(
        modes, "FILE", ".csv, or .h5 with eigenfunctions (default: CSV to stdout)", required=False
    )
    add_law(modes)

    synth = command(commands, "synth", "compute synthetic seismograms", _synth)
    option = synth.add_argument
    option("model", metavar="MODEL", help=MODEL_HELP)
    option("--event", required=True, metavar="FILE", help="NDK, CMTSOLUTION or QuakeML")
    option(
        "--stations",
        required=True,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="StationXML, dataless SEED, SACPZ, SPECFEM STATIONS or CSV",
    )
    option(
        "--method",
        choices=("branch", "filon", "sum"),
        help="travelling waves by FFT or by Filon's rule, or the exact sum"
        " (default: sum, or branch with --orbits)",
    )
    option(
        "--branches",
        type=positive,
        metavar="N",
        help="mantle branches 0 to N-1 (default: all modes)",
    )
    option("--n", type=whole_range, metavar="A:B", help=_RANKS_HELP)
    option(
        "--fmax",
        type=float,
        metavar="MHZ",
        help="selects modes and does not filter (default: all that --band passes, or 35)",
    )
    option("--band", type=float, nargs=2, metavar="MHZ", help="corners of a zero-phase band-pass")
    option("--dt", type=float, default=1.0, metavar="S", help="sampling interval (default: 1)")
    option(
        "--duration",
        type=float,
        default=7200.0,
        metavar="S",
        help="from the centroid time (default: 7200)",
    )
    option(
        "--components",
        default="ZNE",
        type=str.upper,
        metavar="ZNE",
        help="any of Z, N, E, R, T (default: ZNE)",
    )
    option(
        "--per-branch", action="store_true", help="a trace a branch, numbered by its location code"
    )
    option(
        "--orbits",
        type=positive,
        metavar="N",
        help="orbits of the travelling waves (default: the first, with what overtakes it)",
    )
    option(
        "--quantity",
        default="displacement",
        choices=("displacement", "velocity", "acceleration"),
        help="in SI units (default: displacement)",
    )
    option("--ground", action="store_true", help="leave out gravity's effect on a seismometer")
    option(
        "--tolerance",
        type=float,
        default=1e-7,
        metavar="X",
        help="relative, in frequency; traces are good to about its square root (default: 1e-7)",
    )
    add_output(synth, "FILE", "miniSEED")
    add_law(synth)
    option = synth.add_argument_group("an aspherical Earth, by the sum of modes").add_argument
    option("--heterogeneity", metavar="FILE", help="a CSV of coefficients, or a result of born")
    option("--rotation", action="store_true", help="add the Coriolis force")
    option("--ellipticity", action="store_true", help="add the hydrostatic flattening")
    option(
        "--splitting",
        choices=("born", "exact", "great-circle"),
        help="first order, the exponential of the splitting matrix, or averages (default: born)",
    )


def _modes(options: Options) -> None:
    from waveinv.store.modes import check_modes_path, mode_table

    check_modes_path(options.output or "stdout.csv", kernels=options.kernels)
    if options.output:
        check_output(options.output, force=options.force)
    with progress.counter("modes") as count:
        modes = wi.solve_modes(
            model_with_law(options),
            options.type,
            n=options.n,
            l=options.l,
            band_mhz=(options.fmin, options.fmax),
            tolerance=options.tolerance,
            progress=count,
        )
    if not len(modes):
        raise InputError("no such mode lies in that band; widen --fmin, --fmax, --n or --l")
    if options.output:
        wi.save_modes(modes, options.output, kernels=options.kernels, force=options.force)
    else:
        print(format_table(mode_table(modes)), end="")


def _route(options: Options) -> Callable[..., Any]:
    """The function for a spherical or an aspherical Earth, with the options that are its own."""
    if options.heterogeneity is None and not (options.rotation or options.ellipticity):
        if options.splitting:
            raise InputError("--splitting needs --heterogeneity, --rotation or --ellipticity")
        own = {name: getattr(options, name) for name in ("method", "per_branch", "orbits")}
        return partial(wi.synthesize, **own)
    if options.method not in (None, "sum") or options.orbits or options.per_branch:
        raise InputError(
            "an aspherical Earth needs the whole sum of modes; leave out --method, --orbits and"
            " --per-branch"
        )
    own = {name: getattr(options, name) for name in ("heterogeneity", "rotation", "ellipticity")}
    return partial(wi.synthesize_born, splitting=options.splitting or "born", **own)


def _synth(options: Options) -> None:
    from waveinv.records.signals.stream import write_stream

    check_output(options.output, force=options.force)
    with progress.counter("modes") as count:
        stream = _route(options)(
            model_with_law(options),
            options.event,
            options.stations,
            branches=options.branches,
            n=options.n,
            fmax_mhz=options.fmax,
            band_mhz=options.band,
            dt_s=options.dt,
            duration_s=options.duration,
            components=options.components,
            quantity=options.quantity,
            ground=options.ground,
            tolerance=options.tolerance,
            progress=count,
        )
    write_stream(stream, options.output, force=options.force)
