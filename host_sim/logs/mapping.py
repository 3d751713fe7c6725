"""The mapping file: log options kept for reuse."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from host_sim.files.faults import naming
from host_sim.files.settings_file import check_keys, read_settings
from host_sim.logs.options import LogOptions

_KINDS: dict[str, type] = {
    "rate_hz": float,
    "columns": dict,
    "units": dict,
    "frame_map": str,
    "encoding": str,
    "separator": str,
    "decimal": str,
    "date_order": str,
    "utc_offset_h": float,
    "skip_engines": list,
    "trusted": list,
    "sheet": str,
    "header": str,
    "short_rows": str,
    "blanks": str,
}


def with_mapping(options: LogOptions) -> LogOptions:
    """The options with their mapping file read in beneath them."""
    if options.mapping is None:
        return options
    saved = _read_mapping(Path(options.mapping))
    merged: dict[str, Any] = {}
    for field in fields(LogOptions):
        given, kept = getattr(options, field.name), getattr(saved, field.name)
        # Of two pairs for one channel the later counts.
        merged[field.name] = kept + given if isinstance(given, tuple) else kept if given is None else given
    return replace(LogOptions(**merged), mapping=None)


def _read_mapping(path: Path) -> LogOptions:
    with naming(str(path)):
        settings = read_settings(path, _KINDS)
        for channel, column in settings.get("columns", {}).items():
            settings["columns"][channel] = f"#{column}" if type(column) is int else column
        for key in {"columns", "units"} & settings.keys():
            check_keys(settings[key], dict.fromkeys(settings[key], str), f"[{key}]: ")
            settings[key] = tuple(settings[key].items())
        for key in {"skip_engines", "trusted"} & settings.keys():
            settings[key] = tuple(map(str, settings[key]))
        if "frame_map" in settings:
            settings["frame_map"] = path.parent / settings["frame_map"].replace("\x00", "")
        return LogOptions(**settings)
