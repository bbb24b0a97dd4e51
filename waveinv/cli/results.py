"""waveinv show, plot and export, and the shape of every command that turns a job into a result."""

import argparse
import json
import math
from typing import Any

import waveinv as wi
from waveinv._files import check_output
from waveinv.cli import progress
from waveinv.cli.options import Commands, Options, add_output, command


def add(commands: Commands) -> None:
    show = command(commands, "show", "summarise a result", _show)
    plot = command(commands, "plot", "draw the figures of a result", _plot)
    export = command(
        commands, "export", "write the model of a result, or one of its tables", _export
    )
    for parser in (show, plot, export):
        parser.add_argument("result", metavar="RESULT", help="a result file")
    show.add_argument("--json", action="store_true", help="print all of it, as JSON")
    add_output(plot, "DIR", "for the PNG files")
    export.add_argument("--table", metavar="NAME", help="such as dispersion or parameters, as CSV")
    add_output(export, "FILE", ".card, .nd or .csv")


def job_command(
    commands: Commands, name: str, summary: str, *, job: str, function: str
) -> argparse.ArgumentParser:
    """A command that reads a job of the public class `job` and saves what `function` returns."""

    def run(options: Options) -> None:
        from waveinv.store.jobs import read_job

        check_output(options.output, force=options.force)
        settings = read_job(options.job, getattr(wi, job))
        with progress.stages() as stage:
            result = getattr(wi, function)(settings, progress=stage)
        wi.save_result(result, options.output, force=options.force)
        print_summary(result.summary())

    parser = command(commands, name, summary, run)
    parser.add_argument("job", metavar="JOB.toml", help="the job file")
    add_output(parser, "RESULT.h5", "the result file")
    return parser


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 1000 else f"{value:.0f}"
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "" if value is None else str(value)


def _print_table(rows: list[dict[str, Any]]) -> None:
    """The plain columns; lists within rows are left to --json."""
    keys = [
        key
        for key in rows[0]
        if not any(isinstance(row[key], list | tuple | dict | bool) for row in rows)
        and any(_text(row[key]) for row in rows)
    ]
    heads = [key.replace("variance_reduction", "VR").replace("_", " ") for key in keys]
    lines = [heads, *([_text(row[key]) for key in keys] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(" ", "  ".join(map(str.ljust, line, widths)).rstrip())


def print_summary(summary: dict[str, Any]) -> None:
    """A line for each value, then a table for each list of objects."""
    tables = {
        k: v
        for k, v in summary.items()
        if isinstance(v, list) and all(isinstance(r, dict) for r in v)
    }
    values = {k: v for k, v in summary.items() if k not in tables and v is not None}
    width = max(map(len, values), default=0)
    for key, value in values.items():
        print(f"{key.replace('_', ' '):{width}}  {_text(value)}")
    for key, rows in tables.items():
        if rows:
            print(f"\n{key.replace('_', ' ')}")
            _print_table(rows)


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity, and no NumPy types."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _show(options: Options) -> None:
    summary = wi.load_result(options.result).summary()
    if options.json:
        print(json.dumps(_strict(summary), indent=2))
    else:
        print_summary(summary)


def _plot(options: Options) -> None:
    for path in wi.plot(wi.load_result(options.result), options.output, force=options.force):
        print(path)


def _export(options: Options) -> None:
    wi.export(
        wi.load_result(options.result), options.output, table=options.table, force=options.force
    )
