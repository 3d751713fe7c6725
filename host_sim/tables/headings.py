"""A column's heading, taken apart into a name and a unit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from host_sim.units import canonical_unit


class Heading(NamedTuple):
    text: str  # as the file has it
    name: str
    unit: str | None  # in the file's spelling
    assumed: str = ""  # why, if the unit is not the file's own word


_BRACKETED = re.compile(r"(.*\S)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\})")
_BRACKETED_WITHIN = re.compile(r"(.*\S)\s*[\[(]([^\[\]()]+)[\])](\s*\S.*)")
_ENGINE = re.compile(r"(?:eng(?:ine)?|e|no|#)?[ .]*\d|l|lh|rh|left|right|cent(?:er|re)", re.IGNORECASE)
_BEFORE_UNIT = re.compile(r"\s+in\s+|[\s_,/.:-]+|(?=[%°℃℉])|(?<=[a-z]{2})(?=[A-Z])")
_NO_UNIT = {"", "-", "--", "none", "n/a", "units", "unit"}
_LONGEST_NAME = 200


def words(text: str) -> str:
    """The text in lower case with single spaces for all punctuation, which is how names are compared."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def bare_unit(text: str) -> str | None:
    """A cell of a units row, without its brackets."""
    unit = text.strip()
    if unit[:1] + unit[-1:] in ("()", "[]", "{}"):
        unit = unit[1:-1].strip()
    return None if unit.casefold() in _NO_UNIT else unit


def parse_headings(texts: Sequence[str], units: Sequence[str | None] = ()) -> tuple[Heading, ...]:
    """A unit in the heading itself comes before one from `units`, unless only the latter is known."""
    every = {words(text) for text in texts}
    headings = []
    for index, text in enumerate(texts):
        text = " ".join(text.split())
        stated = bare_unit(units[index] or "") if index < len(units) else None
        name, unit = (text, None) if _is_side(text, every) else split_unit(text)
        if stated and not (unit and canonical_unit(unit)):
            name, unit = (name if unit == stated else text), stated
        headings.append(Heading(text, name, unit))
    return tuple(headings)


def _is_side(text: str, every: set[str]) -> bool:
    """Beside "EGT L", "EGT R" is the right engine and not in Rankine."""
    key = words(text)
    return key.endswith(" r") and not text.endswith(("%", "%]", "%)")) and key[:-1] + "l" in every


@lru_cache(maxsize=4096)
def split_unit(text: str) -> tuple[str, str | None]:
    if len(text) > _LONGEST_NAME:
        return text, None
    if match := _BRACKETED.fullmatch(text):
        inside = (match[2] or match[3] or match[4] or "").strip()
        if not _ENGINE.fullmatch(inside):
            return match[1].rstrip("_,"), bare_unit(inside)
    if (match := _BRACKETED_WITHIN.fullmatch(text)) and match[2] != "R" and canonical_unit(match[2]):
        return match[1] + " " + match[3].strip(), match[2]
    for gap in _BEFORE_UNIT.finditer(text):
        if gap.start() and text[-1] not in ")]" and canonical_unit(unit := text[gap.end() :]):
            return text[: gap.start()], unit
    return text, None
