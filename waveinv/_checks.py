"""Checks of settings, worded alike everywhere."""

import difflib
from collections.abc import Sequence

from waveinv.errors import InputError


def suggestion(word: object, choices: Sequence[str], most: int = 30) -> str:
    """The cure for an unknown word: the nearest choice, if one is near, and all of them."""
    nearest = difflib.get_close_matches(str(word).lower(), choices[:10000], n=1, cutoff=0.5)
    listed = f"the choices are {', '.join(choices[:most])}{', …' * (len(choices) > most)}"
    return f"did you mean {nearest[0]!r}? ({listed})" if nearest else listed


def check_choice(key: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{key}: {value!r} is unknown; {suggestion(value, choices)}")


def check_range(key: str, value: float | None, low: float, high: float) -> None:
    """None passes; NaN does not."""
    if value is not None and not low <= value <= high:
        raise InputError(f"{key} = {value:g}: give a value from {low:g} to {high:g}")
