"""Arguments that several commands share."""

import argparse
import os
from collections.abc import Callable
from typing import Any, NoReturn, TypeAlias

from waveinv.errors import InputError

Commands: TypeAlias = "argparse._SubParsersAction[Any]"
Options = argparse.Namespace

MODEL_HELP = "prem, prem-ocean, ak135f, 1066a, or a file: MINEOS card, TauP .nd, model96, a result"


class Parser(argparse.ArgumentParser):
    """Reports a wrong argument as bad input, in one line, and takes no abbreviations."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def command(
    commands: Commands,
    name: str,
    summary: str,
    run: Callable[[Options], int | None],
    threads: str = "default: OMP_NUM_THREADS, or every core",
) -> argparse.ArgumentParser:
    """A new command, which has --threads."""
    parser = commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
    )
    parser.set_defaults(run=run)
    parser.add_argument_group("machine").add_argument(
        "--threads", type=positive, metavar="N", help=threads
    )
    return parser


def set_threads(count: int) -> None:
    """Numerical libraries read these as they load, so this must come before they do."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = str(count)


def add_output(
    parser: argparse.ArgumentParser, metavar: str, text: str, *, required: bool = True
) -> None:
    parser.add_argument("-o", "--output", metavar=metavar, required=required, help=text)
    parser.add_argument("--force", action="store_true", help="replace an output that exists")


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def whole_range(text: str) -> range:
    """3, or 0:7 with both ends."""
    ends = text.split(":")
    if (
        len(ends) > 2
        or not all(map(str.isdecimal, ends))
        or not int(ends[0]) <= int(ends[-1]) <= 10**6
    ):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number or a rising range such as 0:7")
    return range(int(ends[0]), int(ends[-1]) + 1)


def numbers(text: str) -> list[float]:
    """Values between commas, each a number or a range of whole ones."""
    for part in text.split(","):
        if ":" in part and not part.replace(":", "").isdecimal():
            raise argparse.ArgumentTypeError(
                f"{part!r}: a range counts in whole numbers, as 5:50; list others, as 0.01,0.1,0.5"
            )
    try:
        parts = [whole_range(p) if ":" in p else [float(p)] for p in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 5,10,12.5") from None
    return [float(value) for part in parts for value in part]
