"""waveinv dispersion."""

import waveinv as wi
from waveinv._files import check_output, format_table, write_table
from waveinv.cli.laws import add_law, model_with_law
from waveinv.cli.options import Commands, Options, add_output, command, numbers, whole_range
from waveinv.errors import InputError

ORDER = 40


def add(commands: Commands) -> None:
    parser = command(commands, "dispersion", "compute surface-wave dispersion in layers", _run)
    option = parser.add_argument
    option(
        "model",
        metavar="MODEL",
        help="CPS model96 file, table of thickness, Vp, Vs and density, or any spherical model",
    )
    option("--wave", required=True, type=str.lower, choices=("rayleigh", "love"))
    option(
        "--n",
        type=whole_range,
        default=range(1),
        metavar="A:B",
        help="modes, such as 0:4 (default: 0, the fundamental)",
    )
    option("--periods", required=True, type=numbers, metavar="LIST", help="in s: 5,10,20 or 5:50")
    option(
        "--anelasticity",
        choices=("noncausal", "first_order", "exact"),
        help="default: noncausal for layers, exact for a sphere that has a reference period",
    )
    add_law(parser)
    option("--partials", metavar="FILE", help="also write the partial derivatives as CSV")
    option("--figures", metavar="DIR", help="also draw curves, eigenfunctions and kernels")
    add_output(parser, "FILE", "CSV (default: to stdout)", required=False)


def _run(options: Options) -> None:
    for path in filter(None, (options.output, options.partials)):
        check_output(path, force=options.force)
    if options.output and options.output == options.partials:
        raise InputError("-o and --partials name the same file; give two")
    curves = wi.dispersion(
        model_with_law(options),
        options.wave,
        n=options.n,
        periods_s=options.periods,
        anelasticity=options.anelasticity,
        partials=bool(options.partials or options.figures),
    )
    if options.figures:
        wi.plot(curves, options.figures, force=options.force)
    if options.partials:
        write_table(options.partials, curves.partials_table(), force=options.force)
    if options.output:
        write_table(options.output, curves.table(), force=options.force)
    else:
        print(format_table(curves.table()), end="")
