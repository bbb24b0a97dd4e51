"""waveinv measure and waveinv regionalise."""

import waveinv as wi
from waveinv._files import check_output
from waveinv.cli import progress
from waveinv.cli.options import Commands, Options, add_output, command
from waveinv.cli.summary import print_summary

ORDER = 50


def add(commands: Commands) -> None:
    summary = "measure dispersion and attenuation in records or noise correlations"
    measure = command(commands, "measure", summary, _measure)
    measure.add_argument("job", metavar="JOB.toml", help="the job file, with periods_s")
    add_output(measure, "FILE", "SURF96 lines, or the whole table if it ends in .csv")
    measure.add_argument("--figures", metavar="DIR", help="draw the period-velocity pictures here")
    measure.add_argument("--cleaned", metavar="FILE", help="the cleaned wave trains, as miniSEED")

    summary = "part the curves of mixed paths into the curves of provinces"
    regionalise = command(commands, "regionalise", summary, _regionalise)
    regionalise.add_argument(
        "fractions", metavar="FRACTIONS.csv", help="a column path, and one for each province"
    )
    regionalise.add_argument(
        "--curves", metavar="FILE", help="from waveinv measure (default: each path names a file)"
    )
    add_output(regionalise, "DIR", "for PROVINCE.dsp, and paths.csv with the predicted curves")


def _measure(options: Options) -> None:
    from waveinv.records.signals.stream import write_stream
    from waveinv.store.jobs import read_job

    for path in filter(None, (options.output, options.cleaned)):
        check_output(path, force=options.force)
    job = read_job(options.job, wi.MeasureJob)
    with progress.stages() as stage:
        measurements = wi.measure(job, progress=stage)
    # The pictures come first, as they are most wanted when there are no values to save.
    if options.figures:
        wi.plot(measurements, options.figures, force=options.force)
    wi.save_measurements(measurements, options.output, force=options.force)
    if options.cleaned:
        write_stream(measurements.cleaned(), options.cleaned, force=options.force)
    print_summary(measurements.summary())


def _regionalise(options: Options) -> None:
    provinces = wi.regionalise(options.fractions, options.curves)
    for path in provinces.save(options.output, force=options.force):
        print(path)
