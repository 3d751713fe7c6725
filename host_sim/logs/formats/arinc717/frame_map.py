"""The frame map: where each parameter lies in an ARINC 717 recording."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from host_sim.errors import InputError
from host_sim.files.faults import naming
from host_sim.files.settings_file import check_keys, read_settings

WORD_BITS = 12
SYNC_WORDS = (0x247, 0x5B8, 0xA47, 0xDB8)
_FRAME_KINDS: dict[str, type] = {
    "words_per_second": int,
    "sync_words": list,
    "superframe": dict,
    "parameters": dict,
}
_PART_KINDS: dict[str, type] = {"word": int, "bits": list}
_PLACE_KINDS = _PART_KINDS | {"subframe": int, "frame": int}
_MOST_BITS = 48
_KINDS = _PART_KINDS | {
    "parts": list,
    "frames": list,
    "bcd": list,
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
    subframe: int | None = None  # if it is not in the sample's own
    frames_ahead: int = 0


@dataclass(frozen=True)
class Parameter:
    name: str
    unit: str | None
    samples: tuple[tuple[Part, ...], ...]  # a subframe's samples; each one's parts, least significant first
    subframes: tuple[int, ...]
    signed: bool
    scale: float
    offset: float
    frames: tuple[int, ...] = ()  # the values of the superframe counter at which it is recorded; none for all
    digit_bits: tuple[int, ...] = ()  # of binary-coded decimal, least significant digit first


@dataclass(frozen=True)
class FrameMap:
    words_per_second: int
    sync_words: tuple[int, ...]
    parameters: tuple[Parameter, ...]
    superframe: Part | None = None  # its counter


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
        parameters = tuple(_parameter(name, table, words) for name, table in tables.items())
        return FrameMap(
            words, sync_words, parameters, _superframe(settings.get("superframe"), parameters, words)
        )


def _superframe(table: dict[str, Any] | None, parameters: tuple[Parameter, ...], words: int) -> Part | None:
    if table is not None:
        check_keys(table, _PART_KINDS | {"subframe": int}, "[superframe]: ")
        return _placed_part({"subframe": 1} | table, words, (), "[superframe]: ")
    for parameter in parameters:
        if parameter.frames:
            raise InputError(
                f"[parameters.{parameter.name}]: frames needs a [superframe] table with the counter's word, bits "
                "and subframe"
            )
    return None


def _whole_numbers(values: Any, low: int, high: int, key: str) -> tuple[int, ...]:
    if not values or not all(type(value) is int and low <= value <= high for value in values):
        raise InputError(f"{key} must be given, in whole numbers from {low} to {high}")
    return tuple(values)


def _parameter(name: str, table: dict[str, Any], words_per_second: int) -> Parameter:
    place = f"[parameters.{name}]: "
    is_decimal = table.pop("bcd") if isinstance(table.get("bcd"), bool) else False
    check_keys(table, _KINDS, place)
    scale, offset = table.get("scale", 1.0), table.get("offset", 0.0)
    if not (0 < abs(scale) < 1e12 and math.isfinite(offset)):
        raise InputError(f"{place}scale and offset must be ordinary numbers, and scale not 0")
    frames = _whole_numbers(table["frames"], 0, 0xFFF, f"{place}frames") if "frames" in table else ()
    samples = _samples(table, words_per_second, frames, place)
    # A parameter that is spread over a frame has one sample in it.
    usual = [part.subframe for part in samples[0] if part.subframe][:1] or (1, 2, 3, 4)
    subframes = _whole_numbers(table.get("subframes", usual), 1, 4, f"{place}subframes")
    bits, signed = sum(part.bit_count for part in samples[0]), table.get("signed", False)
    if bits > _MOST_BITS:
        raise InputError(f"{place}its parts have over the limit of {_MOST_BITS} bits")
    digits = (4,) * math.ceil(bits / 4) if is_decimal else _digit_bits(table, bits, place)
    if digits and signed:
        raise InputError(f"{place}bcd cannot go with signed; keep one")
    return Parameter(name, table.get("unit"), samples, subframes, signed, scale, offset, frames, digits)


def _digit_bits(table: dict[str, Any], bits: int, place: str) -> tuple[int, ...]:
    digits = _whole_numbers(table["bcd"], 1, 4, f"{place}bcd") if "bcd" in table else ()
    if digits and sum(digits) != bits:
        raise InputError(f"{place}bcd must be true, or the bits of each digit, which add up to {bits}")
    return digits[::-1]


def _samples(
    table: dict[str, Any], words_per_second: int, frames: tuple[int, ...], place: str
) -> tuple[tuple[Part, ...], ...]:
    if "parts" in table:
        if not table.keys().isdisjoint(("word", "words", "bits", "high")):
            raise InputError(f"{place}parts cannot go with word, words, bits or high; keep one")
        if not table["parts"] or not all(isinstance(part, dict) for part in table["parts"]):
            raise InputError(
                f"{place}parts must be a list such as [{{ word = 8, bits = [1, 4] }}, {{ word = 9 }}]"
            )
        parts = reversed(table["parts"])
        return (tuple(_placed_part(part, words_per_second, frames, f"{place}parts: ") for part in parts),)
    if "words" in table and ("word" in table or "high" in table):
        raise InputError(f"{place}words cannot go with word or high; keep one")
    words = _whole_numbers(table.get("words", [table.get("word")]), 2, words_per_second, f"{place}word")
    high: tuple[Part, ...] = ()
    if "high" in table:
        high = (_placed_part({"word": words[0]} | table["high"], words_per_second, frames, f"{place}high."),)
    return tuple((_part(word, table, place), *high) for word in sorted(set(words)))


def _placed_part(table: dict[str, Any], words_per_second: int, frames: tuple[int, ...], place: str) -> Part:
    check_keys(table, _PLACE_KINDS, place)
    (word,) = _whole_numbers([table.get("word")], 2, words_per_second, f"{place}word")
    part = _part(word, table, place)
    if "subframe" in table:
        part = replace(part, subframe=_whole_numbers([table["subframe"]], 1, 4, f"{place}subframe")[0])
    if "frame" not in table:
        return part
    if len(frames) != 1:
        raise InputError(f"{place}frame needs the parameter to have one number in frames")
    return replace(
        part, frames_ahead=_whole_numbers([table["frame"]], 0, 0xFFF, f"{place}frame")[0] - frames[0]
    )


def _part(word: int, table: dict[str, Any], place: str) -> Part:
    bits = _whole_numbers(table.get("bits", (1, WORD_BITS)), 1, WORD_BITS, f"{place}bits")
    if len(bits) != 2:
        raise InputError(f"{place}bits must be the lowest and the highest bit, as in bits = [3, 12]")
    return Part(word, min(bits), max(bits) - min(bits) + 1)
