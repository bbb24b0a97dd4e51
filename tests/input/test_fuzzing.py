"""Damaged text gives finite values or an InputError that names the file, and nothing else."""

import os
import random
import re

import pytest

from waveinv import InputError

#: WAVEINV_FUZZ=100 runs a hundred times as many.
CASES = 150 * int(os.environ.get("WAVEINV_FUZZ", "1"))
WORDS = [
    *[
        "0",
        "-0",
        "-1",
        "1",
        "nan",
        "inf",
        "-inf",
        "1e308",
        "-1e308",
        "1e-320",
        "1e99",
        "1D5",
        "1e",
        "0x10",
        ".",
        "-",
        ",",
        ";",
        "#",
        "=",
        ":",
        "*",
        "[",
        "]",
        "{",
        "}",
        "é",
        "²",
    ],
    *["", " ", "\t", "\n", "\0", '"', "'", "9" * 30, "9" * 5000, "[" * 2000, "~nobody/x", "true"],
]


def damage(text, draw):
    """One to three slips: of a number, a word, a letter, a line or the end of the file."""
    for _ in range(draw.randint(1, 3)):
        pattern = draw.choice([r"[\d.]+", r"[\d.]+", r"[^\s,]+", r"(?s).", r".*\n", r"(?s).{,99}$"])
        if spans := list(re.finditer(pattern, text)):
            span = draw.choice(spans)
            new = draw.choice([draw.choice(WORDS)] * 3 + ["", 2 * span[0], draw.choice(spans)[0]])
            text = text[: span.start()] + new + text[span.end() :]
    return text


def is_finite(value):
    if isinstance(value, list | tuple):
        return all(map(is_finite, value))
    return not isinstance(value, float | complex) or abs(value) < float("inf")


@pytest.mark.filterwarnings("ignore::waveinv.errors.WaveinvWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(
    "name",
    [
        *("small.card", "small.nd", "crust.mod", "crust.csv", "curves.dsp", "curves.csv"),
        *("stations.csv", "STATIONS", "station.pz", "CMTSOLUTION", "event.ndk"),
        *("trace.csv", "job.toml"),
    ],
)
def test_damaged_text_is_read_or_refused_by_name(read, sample, name):
    draw, messages = random.Random(name), []
    for _ in range(CASES):
        text = damage(sample(name), draw)
        try:
            assert is_finite(read(name, text)), text
        except InputError as error:
            messages.append(str(error))
        except Exception as error:
            error.add_note(repr(text[:2000]))
            raise
    assert CASES / 4 < len(messages) < CASES
    assert [m for m in messages if name not in m and "no station is given" not in m] == []


@pytest.mark.parametrize("name", ["small.nd", "curves.csv", "STATIONS", "event.ndk", "trace.csv"])
def test_random_bytes_are_refused(read, name):
    draw = random.Random(name)
    for _ in range(CASES // 5):
        with pytest.raises(InputError, match=name):
            read(name, draw.randbytes(draw.choice([0, 1, 7, 300, 30_000])))
