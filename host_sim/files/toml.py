"""TOML in and out. Every error starts with the file's name."""

import textwrap
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from host_sim.errors import InputError
from host_sim.files.decoding import decode_text
from host_sim.files.faults import naming
from host_sim.files.limits import MAX_SETTINGS_BYTES
from host_sim.wording import printable


def read_toml(path: Path, max_bytes: int = MAX_SETTINGS_BYTES, what: str = "settings") -> dict[str, Any]:
    return parse_toml(read_text(path, max_bytes, what), str(path))


def read_text(path: Path, max_bytes: int = MAX_SETTINGS_BYTES, what: str = "settings") -> str:
    """A small file in any encoding. `what` is its kind in a message, such as "a model"."""
    with naming(str(path)), open(path, "rb") as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        size = f"{max_bytes // 10**6} MB" if max_bytes >= 10**6 else f"{max_bytes // 1000} KB"
        raise InputError(f"{path}: over the limit of {size} for {what}; is it the right file?")
    return decode_text(data, str(path))


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        # Text pasted from a document brings no-break spaces, which TOML refuses.
        return tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        # tomllib has one class for every error, so only its words tell a repeat from the rest.
        repeated = str(error).startswith(("Cannot declare", "Cannot overwrite"))
        cure = "; to keep this one, delete the earlier table or key of that name" if repeated else ""
        raise InputError(f"{source}: not a valid TOML file: {error}{cure}") from None


def toml_table(
    path: Sequence[str],
    values: Mapping[str, Any],
    comment: str = "",
    digits: int | None = None,
    width: int | None = None,
) -> str:
    """A whole table, which can stand anywhere in a file, with no line end after it. None is left out.

    An empty `path` gives the keys of the top level. Floats are exact, or rounded to `digits`.
    Lists of numbers are wrapped at `width`.
    """
    lines = [f"# {printable(line)}" for line in comment.splitlines()]
    lines += [f"[{'.'.join(map(_key, path))}]"] if path else []
    for key, value in values.items():
        if value is None:
            continue
        line = f"{_key(key)} = {_value(value, digits)}"
        if width and line.endswith("]") and not {'"', "{"} & set(line):
            line = textwrap.fill(
                line, width, subsequent_indent="    ", break_on_hyphens=False, break_long_words=False
            )
        lines.append(line)
    return "\n".join(lines)


def _key(key: str) -> str:
    import tomlkit

    return tomlkit.key(printable(key)).as_string()


def _value(value: Any, digits: int | None) -> str:
    import tomlkit

    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        value = value.tolist()
    if isinstance(value, Mapping):
        pairs = (f"{_key(key)} = {_value(item, digits)}" for key, item in value.items() if item is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_value(item, digits) for item in value)}]"
    if isinstance(value, float) and digits:
        value = float(f"{value:.{digits}g}")
    return tomlkit.item(printable(value) if isinstance(value, str) else value).as_string()
