"""The small TOML files that describe a log: reading one, and checking its keys."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from host_sim.errors import InputError
from host_sim.files.toml import read_toml

FORMAT = 1
_KINDS = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}


def read_settings(path: Path, kinds: Mapping[str, type]) -> dict[str, Any]:
    settings = read_toml(path)
    if (version := settings.pop("format", FORMAT)) != FORMAT:
        raise InputError(f"format is {version!r}, but this version of lifemeter reads format = {FORMAT}")
    check_keys(settings, kinds)
    return settings


def check_keys(table: Mapping[str, Any], kinds: Mapping[str, type], place: str = "") -> None:
    for key, value in table.items():
        if key not in kinds:
            near = difflib.get_close_matches(key.lower(), list(kinds), 1)
            cure = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(kinds)}"
            raise InputError(f"{place}unknown key {key!r}; {cure}")
        is_number = kinds[key] is float and type(value) is int and abs(value) < 2**63
        if type(value) is not kinds[key] and not is_number:
            raise InputError(f"{place}{key} must be {_KINDS[kinds[key]]}")
