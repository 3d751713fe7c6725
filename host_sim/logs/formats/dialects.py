"""Headings in the manner of one source: NASA's DASHlink files, and the flight simulators."""

import re
from functools import lru_cache

from host_sim.logs.channels.names import channel_of
from host_sim.tables.headings import Heading, split_unit
from host_sim.units import canonical_unit

_DASHLINK_UNITS = {r"N[12]_\d": "%", r"EGT_\d|TAT|SAT": "C", "PT": "mbar"}
_X_PLANE_COLUMN = re.compile(r"_*(N[12]|EGT|ITT|trq)_*(\d)_*,_*(pcnt|deg_?[CF]?|ftlb|[Nn]_?m)_*")
_X_PLANE_OTHERS = {
    "totl,time": ("total time", "s"),
    "missn,time": ("mission time", "s"),
    "real,time": ("real time", "s"),
    "letmp,degc": ("TAT", "C"),  # at the leading edge
    "amtmp,degc": ("OAT", "C"),
}
# The last part of a path in X-Plane or FlightGear, and Microsoft's variables.
_VARIABLES = {
    r"(?:engn_)?(n[12])(?:_|_percent)?|turb eng (n[12])": ("", "%"),
    r"(?:engn_)?(egt|itt)(?:_c|_deg_c)": ("", "C or F"),
    r"(egt|itt)(?:_deg_cel|[-_]degc)": ("", "C"),
    r"(egt|itt)[-_]degf": ("", "F"),
    r"engn_trq|torque_n_mtr": ("torque", "N m"),
    r"turb eng (itt)": ("", None),
    r"(?:general )?eng exhaust gas temperature": ("EGT", None),
    r"total_(?:running|flight)_time_sec|elapsed-sec|sim-time-sec": ("total time", "s"),
    r"temperature_le_c|total-air-temperature-degc": ("TAT", "C"),
}
_INDEX = re.compile(r"\[(\d)\]|:(\d)\b")
_VARIES = "X-Plane gives C or F by the aircraft, and C errs towards more life used"


@lru_cache(maxsize=256)
def in_our_terms(headings: tuple[Heading, ...]) -> tuple[Heading, ...]:
    """For a table in text, where N2_1 and EGT_1 are too common to prove a copy of a DASHlink log."""
    if any(heading.text in ("ESN_1", "GMT_HOUR") for heading in headings):
        return with_dashlink_units(headings)
    return tuple(_x_plane_column(heading.text) or _variable(heading) or heading for heading in headings)


@lru_cache(maxsize=256)
def with_dashlink_units(headings: tuple[Heading, ...]) -> tuple[Heading, ...]:
    """Its files say only "DEG" of a temperature, and the Parquet copies say nothing."""
    if not {"N2_1", "EGT_1"} <= {heading.text for heading in headings}:
        return headings
    return tuple(_with_dashlink_unit(heading) for heading in headings)


def _with_dashlink_unit(heading: Heading) -> Heading:
    if heading.text.startswith(("DATE_", "GMT_")):
        return Heading(heading.text, heading.text, None)
    if heading.text == "time" and not heading.unit:
        return heading._replace(unit="s")
    for pattern, unit in _DASHLINK_UNITS.items():
        if heading.unit in (None, "DEG") and re.fullmatch(pattern, heading.text):
            return heading._replace(unit=unit, assumed="as in DASHlink files")
    return heading


def _x_plane_column(text: str) -> Heading | None:
    """Data.txt pads a name and a unit with underscores: "N2__1,_pcnt"."""
    if "," not in text:
        return None
    if match := _X_PLANE_COLUMN.fullmatch(text):
        name, unit = f"{match[1]} {match[2]}", canonical_unit(match[3])
        return Heading(text, name, unit or "C", "" if unit else _VARIES)
    other = _X_PLANE_OTHERS.get(text.replace("_", "").lower())
    return Heading(text, *other) if other else None


def _variable(heading: Heading) -> Heading | None:
    if not re.search(r"/|\[\d\]|:\d|^engn_", heading.text, re.IGNORECASE) or len(heading.text) > 200:
        return None
    index = _INDEX.search(heading.text)
    # X-Plane and FlightGear count engines from 0, and FlightGear writes no [0].
    engine = str(int(index[1]) + 1 if index[1] else index[2]) if index else "1" * ("/engine/" in heading.text)
    bare = _INDEX.sub("", heading.text)
    name, stated = (
        split_unit(bare)
        if bare.endswith((")", "]"))
        else (bare, heading.unit if heading.name == heading.text else None)
    )
    is_simulated = re.match(
        r"/?(?:sim|engines|fdm|environment)/|turb eng|(?:general )?eng |engn_", name.lower()
    )
    for pattern, (ours, unit) in _VARIABLES.items() if is_simulated else ():
        if match := re.fullmatch(pattern, name.lower().rpartition("/")[2].strip()):
            ours = f"{ours or next(filter(None, match.groups()))} {engine}".strip()
            if stated or unit != "C or F":
                return Heading(heading.text, ours, stated or unit)
            return Heading(heading.text, ours, "C", _VARIES)
    name, unit = split_unit(bare)
    if index and channel_of(name):
        return Heading(heading.text, f"{name} {index[1] or index[2]}", unit or stated)
    return None
