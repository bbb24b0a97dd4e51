"""Lines, cells and numbers of text tables, as people, spreadsheets and Fortran write them.

`waveinv._files.read_text` has already settled the encoding and the line endings.
"""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile
from typing import NamedTuple

from waveinv._files import PathLike, parse_number
from waveinv.errors import InputError

MOST_LINES = 2_000_000
LONGEST_LINE = 10_000
_MOST_TITLES = 20

# A spreadsheet's error value begins like a comment, but stands where a number is missing.
_COMMENT = re.compile(r"#(?!N/A|N/D|NV\b|[A-Z/0]+[!?]|#{3,}[,;\t])")
_EMPTY = re.compile(r"[\s,;\"]*|\"?sep=.?\"?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([de][-+]?\d+)?", re.IGNORECASE)
_DECIMAL_POINT = re.compile(r"[-+]?\d*\.\d+([de][-+]?\d+)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_LIKE_A_NUMBER = re.compile(r"[-+.,\d]+([de][-+]?\d+)?|#.*", re.IGNORECASE)
_TOUCHING = re.compile(r"(?<=[\d.])(?=-\d*\.\d)")

#: A line's number, counting from 1, and its text.
Line = tuple[int, str]


class Row(NamedTuple):
    """A line's number and its cells, in which any decimal comma has become a point."""

    number: int
    cells: list[str]


@contextmanager
def at_line(name: PathLike, number: int) -> Iterator[None]:
    """Put the file and the line before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}, line {number}: {error}") from None


def check_line_count(text: str, name: PathLike, most: int = MOST_LINES) -> None:
    if (count := text.count("\n")) > most:
        raise InputError(f"{name}: has {count:,} lines, and the limit is {most:,}; shorten it")


def content_lines(text: str, name: PathLike) -> list[Line]:
    """The lines that are not blank, bare separators or # comments, with their indentation."""
    check_line_count(text, name)
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if _EMPTY.fullmatch(line) or _COMMENT.match(line.lstrip().lstrip('"')):
            continue
        if len(line) > LONGEST_LINE or "\0" in line:
            raise InputError(f"{name}, line {number}: this is not a line of text; check the file")
        lines.append((number, line))
    return lines


def numbers(cells: Sequence[str]) -> list[float]:
    """The value of every cell; none at all if any is not a number."""
    try:
        return [parse_number(cell) for cell in cells]
    except ValueError:
        return []


def named_number(name: str, word: str) -> float:
    try:
        return parse_number(word)
    except ValueError:
        raise InputError(f"the {name} is {word[:30]!r}; give a number") from None


def separator(line: str) -> str:
    """What parts the cells of a line: a semicolon, a tab, a comma, or " " for any blanks."""
    bare = re.sub(r'"[^"]*"', "", line)
    return next((mark for mark in ";\t," if mark in bare), " ")


def split(line: str, mark: str) -> list[str]:
    """The cells between separators, without their quotes and padding."""
    if mark == " ":
        return line.split()
    return [
        cell.strip() for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    ]


def _loose_cells(line: str) -> list[str]:
    """The cells of a line of numbers, in which any separator may follow any other."""
    line = _COMMENT.split(line)[0].strip()
    if ";" in line or '"' in line:
        cells = split(line, separator(line))
    else:
        cells = _TOUCHING.sub(" ", line).split()
        commas_are_decimal = len(cells) > 1 and all(
            _DECIMAL_COMMA.fullmatch(cell) for cell in cells if "," in cell
        )
        if not commas_are_decimal:
            cells = re.split(r"\s*,\s*|\s+", " ".join(cells))
    return _without_empty_end(cells)


def _without_empty_end(cells: list[str], keep: int = 0) -> list[str]:
    end = len(cells)
    while end > keep and not cells[end - 1]:
        end -= 1
    return cells[:end]


def with_point(cell: str) -> str:
    """A number with a decimal comma, respelt; anything else as it is."""
    return cell.replace(",", ".") if "," in cell and _DECIMAL_COMMA.fullmatch(cell) else cell


def _with_points(rows: list[Row], name: PathLike) -> list[Row]:
    """Where both marks are in use, 1,200 and 1.200 could each be a thousand times larger."""
    if not any(
        "," in cell and _DECIMAL_COMMA.fullmatch(cell) for row in rows for cell in row.cells
    ):
        return rows
    if any(_DECIMAL_POINT.fullmatch(cell) for row in rows for cell in row.cells):
        for number, cells in rows:
            if doubtful := next(filter(_THOUSANDS.fullmatch, cells), None):
                raise InputError(
                    f"{name}, line {number}: {doubtful!r} is ambiguous in a file with both points"
                    " and commas in its numbers; use one decimal mark, and none for thousands"
                )
    return [Row(number, list(map(with_point, cells))) for number, cells in rows]


def number_rows(lines: Sequence[Line], name: PathLike) -> list[Row]:
    """Lines that should hold only numbers, and perhaps a comment after them."""
    return _with_points([Row(number, _loose_cells(line)) for number, line in lines], name)


def spaced_rows(lines: Sequence[Line], name: PathLike) -> list[Row]:
    """Lines of words and numbers between blanks, and perhaps a comment after them."""
    rows = (Row(number, _COMMENT.split(line)[0].split()) for number, line in lines)
    return _with_points(list(rows), name)


def is_title(line: str) -> bool:
    """Whether a line is words, as opposed to a row of data, even one with a slip in it."""
    mark = separator(line)
    cells = _without_empty_end(split(line, mark))
    if re.match(r"[\s\"]*[-+.#\d]", line):
        return not any(map(_LIKE_A_NUMBER.fullmatch, (*cells, *line.split())))
    count = sum(bool(numbers([with_point(cell)])) for cell in cells)
    numbered = re.fullmatch(r"\s*\w\w+ \d+[\s,;]*", line)  # such as "Table 1"
    return bool(numbered) or (2 * count < len(cells) and (count < 2 or mark == " "))


def titles(lines: Sequence[Line]) -> list[Line]:
    """The lines of words above the first of data."""
    return list(takewhile(lambda line: is_title(line[1]), lines[:_MOST_TITLES]))


def column_names(line: str) -> list[str]:
    """A header's cells in one spelling: "Period (s)" and PERIOD_S are both period_s."""
    mark = separator(line)
    cells = split(re.sub(r" +(?=[(\[])", "", line) if mark == " " else line, mark)
    return _without_empty_end([re.sub(r"[\W_]+", "_", cell.lower()).strip("_") for cell in cells])


def find_header(lines: Sequence[Line], is_header: Callable[[list[str]], bool]) -> int | None:
    """The index of the last title whose `column_names` pass a test."""
    found = (i for i, (_, line) in enumerate(titles(lines)) if is_header(column_names(line)))
    return max(found, default=None)


def named_rows(lines: Sequence[Line], name: PathLike) -> tuple[Row, list[Row]]:
    """The first line's `column_names`, and the other lines, parted as that one is."""
    (top, heading), *rest = lines
    names, mark = column_names(heading), separator(heading)
    rows = [Row(number, _without_empty_end(split(line, mark), len(names))) for number, line in rest]
    return Row(top, names), _with_points(rows, name)
