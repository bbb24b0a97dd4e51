"""The command line. Each command is a thin call of a public function."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from pkgutil import iter_modules

from waveinv._cores import cores, slurm_cores
from waveinv._version import version
from waveinv.cli import commands
from waveinv.cli.options import Parser, set_threads
from waveinv.errors import InputError, WaveinvError


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"waveinv {version()}")
        parser.exit()


def _parser() -> Parser:
    parser = Parser(
        prog="waveinv",
        description="Crust and upper-mantle structure from long-period seismograms.",
        epilog="Start with: waveinv demo. Exit status: 0 done, 1 the work failed, 2 bad input.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    names = (f"{commands.__name__}.{module.name}" for module in iter_modules(commands.__path__))
    for module in sorted(map(import_module, names), key=lambda module: module.ORDER):
        module.add(subparsers)
    return parser


def _show_warning(shown: set[str], message: Warning | str, *_: object, **__: object) -> None:
    if str(message) not in shown:
        shown.add(str(message))
        print(f"warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        options = _parser().parse_args(arguments)
        if getattr(options, "threads", None):
            set_threads(options.threads)
        elif slurm_cores() and "OMP_NUM_THREADS" not in os.environ:
            set_threads(cores())
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning, set())
            status = options.run(options) or 0
        sys.stdout.flush()
    except (WaveinvError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    return status
