"""SAC pole-zero files, with one response or many, and whatever their comments tell."""

import cmath
import math
import re
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from waveinv._files import parse_number
from waveinv._notices import recorded
from waveinv._text import check_line_count, numbers
from waveinv.errors import InputError
from waveinv.records.stations.elevation import ground_elevation_km, sensor_burial_m
from waveinv.records.stations.epochs import Epoch, Site, plain_location
from waveinv.records.stations.responses import PolesZeros, check_sensitivity
from waveinv.records.utc import as_utc

# "* KEY (REMARK) : value", or without the colon, under the names that data centres use.
_COMMENT = re.compile(
    r"\*\s*(NETWORK|STATION|LOCATION|CHANNEL|COMPONENT|START|EFFECTIVE|ENDDATE|END|LATITUDE|"
    r"LAT-SEED|LONGITUDE|LONG-SEED|AZIMUTH|DIP|(?i:INPUT UNIT))(\s+\(\w+\))?(?:\s*:|\s\s|$)\s*(.*)"
)
_ASIDE = re.compile(
    r"\*\s*(ELEVATION|DEPTH|SENSITIVITY|A0)(?:\s+\((?i:m|stel|stdp)\))?(?:\s*:|\s\s)\s*(.*)"
)
_SYNONYMS = {
    "COMPONENT": "CHANNEL",
    "EFFECTIVE": "START",
    "ENDDATE": "END",
    "LAT-SEED": "LATITUDE",
    "LONG-SEED": "LONGITUDE",
}
_FILE_NAMES = (
    r"SAC_PZs_(?P<NETWORK>[^_]*)_(?P<STATION>[^_]+)_(?P<CHANNEL>[^_]{3})(_(?P<LOCATION>[^_.]{0,2}))?",
    r"(?P<NETWORK>[A-Z\d]{1,2})\.(?P<STATION>[A-Z\d]+)\.(?P<LOCATION>[\w-]{0,2})\.(?P<CHANNEL>\w{3})",
)
_MOST_ROOTS = 1000


@dataclass
class _Block:
    where: str
    comments: dict[str, str] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    roots: dict[str, list[complex]] = field(default_factory=lambda: {"ZEROS": [], "POLES": []})
    constant: float | None = None

    def ends_before(self, keyword: str) -> bool:
        """Tell whether a line that begins with `keyword` opens the next response."""
        complete = self.constant is not None and "POLES" in self.counts
        repeated = keyword in self.counts or (keyword == "CONSTANT" and self.constant is not None)
        return repeated or (complete and keyword.startswith("*"))


def read_sacpz(path: Path, text: str) -> list[Epoch]:
    """Return the responses of a file. Codes come from its comments, or else from its name."""
    check_line_count(text, path)
    blocks = [_Block(str(path))]
    asides: dict[str, str] = {}
    for number, line in enumerate(text.split("\n"), 1):
        # These belong with the next line that is read, and never open a response themselves.
        if aside := _ASIDE.match(line.strip()):
            asides[aside[1]] = aside[2]
        words, comment = line.upper().split(), _COMMENT.match(line.strip())
        if not words or (words[0][0] in "*#" and not comment):
            continue
        where = f"{path}, line {number}"
        if blocks[-1].ends_before(words[0]):
            blocks.append(_Block(where))
        blocks[-1].comments |= asides
        asides.clear()
        if comment:
            key = comment[1].upper()
            key = "SEED DIP" if key == "DIP" and comment[2] else key
            blocks[-1].comments[_SYNONYMS.get(key, key)] = comment[3].strip()
            continue
        try:
            _read_numbers(blocks[-1], words)
        except (ValueError, IndexError):
            raise InputError(
                f"{where}: expected ZEROS n, POLES n, CONSTANT c, or the real and imaginary "
                "parts of one of the n roots"
            ) from None
    return [_to_epoch(block, path) for block in blocks]


def _read_numbers(block: _Block, words: list[str]) -> None:
    if words[0] == "CONSTANT":
        block.constant = parse_number(words[1])
    elif words[0] in block.roots:
        block.counts[words[0]] = int(words[1])
        if not 0 <= block.counts[words[0]] <= _MOST_ROOTS:
            raise ValueError(words[1])
    else:
        kind = list(block.counts)[-1]
        if len(block.roots[kind]) == block.counts[kind]:
            raise ValueError(kind)
        block.roots[kind].append(complex(parse_number(words[0]), parse_number(words[1])))


def _to_epoch(block: _Block, path: Path) -> Epoch:
    facts = _codes_in_name(path.name) | block.comments
    if not (facts.get("STATION") and facts.get("CHANNEL")):
        raise InputError(
            f"{block.where}: does not say which channel it describes; add comments such as "
            "'* STATION : ANMO' and '* CHANNEL : LHZ', or name it SAC_PZs_NET_STA_CHA_LOC"
        )
    if block.constant is None or len(block.roots["POLES"]) < block.counts.get("POLES", 0):
        raise InputError(f"{block.where}: the CONSTANT or some poles are missing; restore them")
    if not all(map(cmath.isfinite, (block.constant, *block.roots["ZEROS"], *block.roots["POLES"]))):
        raise InputError(f"{block.where}: the CONSTANT or a root is not finite; correct it")
    # Zeros that are counted but not listed lie at the origin.
    zeros = block.roots["ZEROS"] + [0j] * (block.counts.get("ZEROS", 0) - len(block.roots["ZEROS"]))
    units = facts.get("INPUT UNIT") or "M"
    latitude, longitude = _number(facts, "LATITUDE", block), _number(facts, "LONGITUDE", block)
    return Epoch(
        block.where,
        facts.get("NETWORK", ""),
        facts["STATION"],
        plain_location(facts["LOCATION"]) if "LOCATION" in facts else None,
        facts["CHANNEL"],
        start=_time(facts, "START", block),
        end=_time(facts, "END", block),
        site=None if latitude is None or longitude is None else Site(latitude, longitude),
        azimuth_deg=_number(facts, "AZIMUTH", block),
        dip_deg=_dip(facts, block),
        response=PolesZeros(tuple(zeros), tuple(block.roots["POLES"]), block.constant, units),
        elevation_km=ground_elevation_km(facts.get("ELEVATION"), facts.get("DEPTH")),
        burial_m=sensor_burial_m(facts.get("ELEVATION"), facts.get("DEPTH")),
        doubts=_doubts(facts, block.constant, units),
    )


def _doubts(facts: dict[str, str], constant: float, units: str) -> tuple[str, ...]:
    """The CONSTANT should be A0 times the sensitivity, which is usually per metre."""
    words = [word for key in ("A0", "SENSITIVITY") for word in facts.get(key, "").split()[:1]]
    stated = math.prod(numbers(words)) if len(numbers(words)) == 2 else 0.0
    with recorded() as texts:
        if stated and math.isfinite(stated):
            per_nanometre = units.upper().startswith("NM") and abs(constant / stated) < 1e-4
            check_sensitivity(constant * 1e9**per_nanometre, stated, "CONSTANT over A0 is")
    return tuple(texts)


def _codes_in_name(name: str) -> dict[str, str]:
    for pattern in _FILE_NAMES:
        if match := re.search(pattern, name):
            return {key: code for key, code in match.groupdict().items() if code is not None}
    return {}


def _dip(facts: dict[str, str], block: _Block) -> float | None:
    """Return SEED's dip. A bare DIP is measured from the horizontal or, as in SAC, from up."""
    if (dip := _number(facts, "SEED DIP", block)) is not None:
        return dip
    if (dip := _number(facts, "DIP", block)) is None:
        return None
    vertical = facts["CHANNEL"].endswith("Z")
    from_up = (abs(dip) < 45 or dip > 135) if vertical else dip > 45
    return dip - 90 if from_up else dip


def _number(facts: dict[str, str], key: str, block: _Block) -> float | None:
    if facts.get(key, "") in ("", "None"):
        return None
    try:
        return parse_number(facts[key].split()[0])
    except ValueError:
        raise InputError(f"{block.where}: {key} is {facts[key]!r}; give degrees") from None


def _time(facts: dict[str, str], key: str, block: _Block) -> datetime | None:
    if facts.get(key, "") in ("", "None"):
        return None
    return as_utc(facts[key], f"{block.where}: {key}")
