"""The options that give a model its attenuation law."""

import argparse
from dataclasses import replace
from typing import Any

import waveinv as wi
from waveinv.cli.options import Options, numbers
from waveinv.errors import InputError


def add_law(parser: argparse.ArgumentParser) -> None:
    option = parser.add_argument_group("attenuation").add_argument
    option(
        "--law",
        choices=("constant", "power", "band", "relaxations"),
        help="how Q depends on frequency (default: as the model says)",
    )
    option("--exponent", type=float, metavar="X", help="of the power law")
    option("--times", type=numbers, metavar="LIST", help="relaxation times, or a band's two, in s")
    option("--weights", type=numbers, metavar="LIST", help="of the relaxations (default: equal)")
    option(
        "--reference-period",
        type=float,
        metavar="S",
        help="at which the velocities and Q hold (default: as the model says, or 1)",
    )


def model_with_law(options: Options) -> Any:
    """The command's MODEL, with what those options replace in it."""
    changes: dict[str, Any] = {}
    settings = (options.exponent, options.times, options.weights)
    if options.law:
        changes["attenuation"] = wi.AttenuationLaw(options.law, *settings)
    elif any(setting is not None for setting in settings):
        raise InputError("--exponent, --times and --weights describe a law; name it with --law")
    if options.reference_period is not None:
        changes["reference_period_s"] = options.reference_period
    return replace(wi.load_model(options.model), **changes)
