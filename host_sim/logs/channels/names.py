"""Which channel of which engine a column's name stands for."""

import re
from functools import lru_cache
from typing import NamedTuple

from host_sim.tables.headings import words
from host_sim.tables.layout import Vocabulary

# A channel's other names, best first. A space is optional.
_TEMP = "temp(?:erature)?"
_PRESS = "(?:press(?:ure)?|pres)"
_USUAL = {
    "n1": "n 1|nl|fan speed|fan rpm|lp (?:spool |shaft )?speed|low pressure (?:spool|rotor) speed",
    "n2": "n 2|ng|ngg|nh|core speed|core rpm|gas (?:gen|generator|producer)(?: speed| rpm)?"
    "|hp (?:spool |shaft )?speed|high pressure (?:spool|rotor) speed",
    "t_in": "tt 2|t 2|t 12|tt 1|t 1|cit|t inlet"
    f"|(?:compressor |fan )?(?:inlet|intake) (?:total |air )?{_TEMP}",
    "t_gas": f"egt|itt|tgt|tot|jpt|mgt|tit|t 45|t 4 5|t 48|t 49|t 5|tt 5|(?:exhaust |turbine )?gas {_TEMP}"
    f"|exhaust {_TEMP}|inter (?:stage )?turbine {_TEMP}|turbine (?:outlet|inlet) {_TEMP}",
    "p_comp": "ps 3|p 3|pt 3|ps 30|p 30|cdp|pcd"
    f"|(?:compressor|comp|hpc) (?:delivery |discharge |exit |outlet )?{_PRESS}"
    f"|burner {_PRESS}",
    "p_in": f"pt 2|p 2|pt 1|p 1|p inlet|(?:compressor |fan )?(?:inlet|intake) (?:total )?{_PRESS}",
    "torque": "torq|trq|tq",
}
_AIR_DATA = {"t_in": f"tat|total (?:air )?{_TEMP}", "p_in": f"pt|total {_PRESS}"}
_STATIC_AIR = {"t_in": f"oat|sat|(?:outside|static|ambient) (?:air )?{_TEMP}"}
_SERIAL = "esn|s n|ser no|serial(?: number| num| no| nr)?"

CHANNELS = tuple(_USUAL)
SERIAL = "serial"
PER_ENGINE = ("n1", "n2", "t_gas", "p_comp", "torque", SERIAL)  # one column cannot serve two engines

OWN_NAME, USUAL_NAME, SECOND_SOURCE, STATIC_AIR = range(4)

_POSITION = r"[0-8]|left|right|port|starboard|stbd|lh|rh|l|r|center|centre|ctr"
_BEFORE = (
    rf"(?:(?:engine|eng|e) ?(?:no )?0?(?P<a>{_POSITION}) ?"
    rf"|(?:no )?(?P<b>{_POSITION}) (?:(?:engine|eng) )?|(?P<e>left|right|lh|rh)(?:engine|eng)? ?|(?:engine|eng) ?)?"
)
_QUALIFIER = (
    r"(?: ?(?:actual|act|indicated|ind|selected|sel|measured|avg|average"
    rf"|speed|rpm|{_TEMP}|{_PRESS}|(?P<tach>tach)))?"
)
_AFTER = (
    rf"(?: (?:(?:engine|eng|e|no) ?)?0?(?P<c>{_POSITION})|(?:engine|eng|e)?(?P<d>[0-4lr]|left|right|lh|rh))?"
)
_SIDES = {"l": "left", "lh": "left", "r": "right", "rh": "right", "center": "centre", "ctr": "centre"}
_SIDES |= {"port": "left", "starboard": "right", "stbd": "right"}
_LONGEST_NAME = 120


class Match(NamedTuple):
    engine: str | None  # a digit, "left", "centre" or "right"
    rank: int


@lru_cache(maxsize=256)
def _patterns(channel: str) -> list[tuple[int, re.Pattern[str]]]:
    key = channel.casefold()
    spellings = {
        OWN_NAME: _SERIAL if channel == SERIAL else words(channel),
        USUAL_NAME: _USUAL.get(key),
        SECOND_SOURCE: _AIR_DATA.get(key),
        STATIC_AIR: _STATIC_AIR.get(key),
    }
    # The qualifiers would make a channel called "oil" of both "oil temp" and "oil pressure".
    qualifier = _QUALIFIER if key in _USUAL else ""
    # As in "N2 (core speed)".
    gloss = f"(?: (?:{_USUAL[key].replace(' ', ' ?')}))?" if key in _USUAL else ""
    return [
        (rank, re.compile(f"{_BEFORE}(?P<stem>{stem.replace(' ', ' ?')}){gloss}{qualifier}{_AFTER}"))
        for rank, stem in spellings.items()
        if stem
    ]


def match_name(name: str, channel: str) -> Match | None:
    """How well a column's name, without its unit, fits a channel."""
    if len(name) > _LONGEST_NAME:
        return None
    key = words(name)
    if channel == SERIAL and not key.startswith("e"):
        return None  # it may be the aircraft's
    for rank, pattern in _patterns(channel):
        if (found := pattern.fullmatch(key)) and (match := _judge(found.groupdict(), rank, channel)):
            return match
    return None


def _judge(parts: dict[str, str | None], rank: int, channel: str) -> Match | None:
    stem = parts["stem"] or ""
    positions = [position for group in "abcde" if (position := parts[group])]
    if len(positions) > 1:
        return None  # "E1 EGT3" is a piston engine's third cylinder
    if (parts["d"] or "").isdigit() and stem[-1].isdigit() and stem not in ("n1", "n2"):
        return None  # "T24" is a station, not T2 of engine 4
    if parts.get("tach"):
        rank = SECOND_SOURCE
    elif channel in ("n1", "n2", "torque"):
        rank = USUAL_NAME  # recorders use these names too, so N2 is no better than Ng
    return Match(_SIDES.get(positions[0], positions[0]) if positions else None, rank)


@lru_cache(maxsize=4096)
def channel_of(name: str) -> str | None:
    return next((channel for channel in CHANNELS if match_name(name, channel)), None)


def names_an_engine(text: str) -> bool:
    return bool(
        re.fullmatch(
            r"(?:engine|eng|e) ?[0-8]|(?:left|right|port|starboard|lh|rh)(?: engine| eng)?", words(text)
        )
    )


VOCABULARY = Vocabulary(channel_of, names_an_engine, channel_of)
