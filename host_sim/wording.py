"""Figures, counts and names, as every message, table and page words them."""

import re
from collections.abc import Iterable
from datetime import date, datetime

_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
DASH = "\N{EN DASH}"


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return DASH
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}".removesuffix(".") if value else "0"


def percent(share: float | None) -> str:
    return DASH if share is None else f"{number(100 * share)}\N{NO-BREAK SPACE}%"


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def moment(at: datetime | None) -> str:
    return f"{at:%Y-%m-%d %H:%M}" if at else "undated"


def day(at: date | None) -> str:
    return f"{at:%Y-%m-%d}" if at else DASH


def file_name(source: str) -> str:
    """The last part of a path from any system."""
    return source.replace("\\", "/").rpartition("/")[2]


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def notebook_table(
    caption: str, headings: Iterable[str], rows: Iterable[Iterable[object]], notes: Iterable[str] = ()
) -> str:
    """Plain HTML, for a result's `_repr_html_`."""
    from html import escape

    def tagged(tag: str, texts: Iterable[object]) -> str:
        return "".join(f"<{tag}>{escape(printable(str(text)))}</{tag}>" for text in texts)

    head = f"{tagged('caption', [caption])}<thead><tr>{tagged('th', headings)}</tr></thead>"
    body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in rows)
    return f"<table>{head}<tbody>{body}</tbody></table>{tagged('p', notes)}"
