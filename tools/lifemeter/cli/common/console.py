"""What commands print: results to stdout, all else to stderr. Users' text is never read as markup."""

import codecs
import io
import json
import re
import shlex
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the table.")]

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_IN_ASCII = {
    **dict.fromkeys("\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}", "-"),
    "\N{NO-BREAK SPACE}": " ",
    "\N{HORIZONTAL ELLIPSIS}": "...",
    "\N{PLUS-MINUS SIGN}": "+/-",
    "\N{REPLACEMENT CHARACTER}": "?",
}


def _spell_out(error: Any) -> tuple[str, int]:
    """A letter that the code page lacks becomes an escape, so that two names never print as one."""
    text = error.object[error.start : error.end].translate(str.maketrans(_IN_ASCII))
    return text.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error("lifemeter", _spell_out)


def allow_any_code_page() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="lifemeter")


def quoted(argument: str) -> str:
    """For a command that the user is to type. Windows's shell knows no single quotes."""
    if sys.platform == "win32":
        return argument if re.fullmatch(r"[\w.:/\\-]+", argument) else f'"{argument}"'
    return shlex.quote(argument)


def plain(text: str) -> str:
    """The text without the characters that would steer a terminal."""
    return _CONTROL.sub("?", text)


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    # A pipe has no width, and a figure must never be cut to fit one.
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 200
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = (0,)
) -> "Table":
    """A table in the house style: text columns to the left, figures to the right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    def cell(text: str) -> Text:
        # Spelt out here, or the columns would be measured before it.
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return Text(plain(text).encode(encoding, "lifemeter").decode(encoding))

    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        justify: Any = "left" if index in text_columns else "right"
        result.add_column(cell(header), justify=justify, overflow="fold")
    for row in rows:
        result.add_row(*map(cell, row))
    return result


def figure(value: float | None, digits: int = 4) -> str:
    """A number to a few significant digits, or a dash for none."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def say(text: str = "") -> None:
    print(plain(text))


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def note(text: str) -> None:
    print(plain(text), file=sys.stderr)


def warn(text: str) -> None:
    note(f"warning: {text}")


def complain(text: str) -> None:
    note(f"error: {text}")
