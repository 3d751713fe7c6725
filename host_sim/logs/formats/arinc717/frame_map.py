"""The frame map: where each parameter lies in an ARINC 717 recording."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from host_sim.errors import InputError
from host_sim.files.faults import naming
from host_sim.files.settings_file import check_keys, read_settings

WORD_BITS = 12
SYNC_WORDS = (0x247, 0x5B8, 0xA47, 0xDB8)
_FRAME_KINDS: dict[str, type] = {"words_per_second": int, "sync_words": list, "parameters": dict}
_PART_KINDS: dict[str, type] = {"word": int, "bits": list}
_KINDS = _PART_KINDS | {
    "words": list,
    "high": dict,
    "subframes": list,
    "signed": bool,
    "scale": float,
    "offset": float,
    "unit": str,
}


@dataclass(frozen=True)
class Part:
    """Some bits of a word. Words and bits count from 1, bit 1 being the least significant."""

    word: int
    low_bit: int
    bit_count: int


@dataclass(frozen=True)
class Parameter:
    name: str
    unit: str | None
    samples: tuple[tuple[Part, ...], ...]  # a subframe's samples; each one's parts, least significant first
    subframes: tuple[int, ...]
    signed: bool
    scale: float
    offset: float


@dataclass(frozen=True)
class FrameMap:
    words_per_second: int
    sync_words: tuple[int, ...]
    parameters: tuple[Parameter, ...]


def read_frame_map(path: Path) -> FrameMap:
    with naming(str(path)):
        settings = read_settings(Path(path), _FRAME_KINDS)
        (words,) = _whole_numbers([settings.get("words_per_second")], 16, 8192, "words_per_second")
        sync_words = _whole_numbers(settings.get("sync_words", SYNC_WORDS), 1, 0xFFF, "sync_words")
        if len(sync_words) != 4 or len(set(sync_words)) != 4:
            raise InputError("sync_words must be four different words, one a subframe")
        if not (tables := settings.get("parameters")):
            raise InputError("no parameters; add a table such as [parameters.N2_1] with word, scale and unit")
        check_keys(tables, dict.fromkeys(tables, dict), "parameters.")
        return FrameMap(
            words, sync_words, tuple(_parameter(name, table, words) for name, table in tables.items())
        )


def _whole_numbers(values: Any, low: int, high: int, key: str) -> tuple[int, ...]:
    if not values or not all(type(value) is int and low <= value <= high for value in values):
        raise InputError(f"{key} must be given, in whole numbers from {low} to {high}")
    return tuple(values)


def _parameter(name: str, table: dict[str, Any], words_per_second: int) -> Parameter:
    place = f"[parameters.{name}]: "
    check_keys(table, _KINDS, place)
    if "words" in table and ("word" in table or "high" in table):
        raise InputError(f"{place}words cannot go with word or high; keep one")
    words = _whole_numbers(table.get("words", [table.get("word")]), 2, words_per_second, f"{place}word")
    high: tuple[Part, ...] = ()
    if "high" in table:
        check_keys(table["high"], _PART_KINDS, f"{place}high: ")
        (word,) = _whole_numbers(
            [table["high"].get("word", words[0])], 2, words_per_second, f"{place}high.word"
        )
        high = (_part(word, table["high"], f"{place}high."),)
    scale, offset = table.get("scale", 1.0), table.get("offset", 0.0)
    if not (0 < abs(scale) < 1e12 and math.isfinite(offset)):
        raise InputError(f"{place}scale and offset must be ordinary numbers, and scale not 0")
    subframes = _whole_numbers(table.get("subframes", (1, 2, 3, 4)), 1, 4, f"{place}subframes")
    samples = tuple((_part(word, table, place), *high) for word in sorted(set(words)))
    return Parameter(name, table.get("unit"), samples, subframes, table.get("signed", False), scale, offset)


def _part(word: int, table: dict[str, Any], place: str) -> Part:
    bits = _whole_numbers(table.get("bits", (1, WORD_BITS)), 1, WORD_BITS, f"{place}bits")
    if len(bits) != 2:
        raise InputError(f"{place}bits must be the lowest and the highest bit, as in bits = [3, 12]")
    return Part(word, min(bits), max(bits) - min(bits) + 1)
