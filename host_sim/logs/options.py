"""What a user can tell the readers, to settle what a log leaves open."""

from dataclasses import dataclass
from pathlib import Path

from host_sim.errors import InputError
from host_sim.files.decoding import check_encoding
from host_sim.files.limits import MAX_RATE_HZ

DATE_ORDERS = ("dmy", "mdy", "ymd")
NO_COLUMN = "none"


@dataclass(frozen=True)
class LogOptions:
    """What a log leaves open. Each field is one of the options that the commands take for logs."""

    rate_hz: float | None = None  # rows a second, where no column gives the time in a stated unit
    # (channel, column) and (channel, unit). "n2:2" is n2 of engine 2; "time" and "date" count as channels.
    columns: tuple[tuple[str, str], ...] = ()
    units: tuple[tuple[str, str], ...] = ()
    mapping: Path | None = None  # a TOML file of these settings; the fields here win over it
    frame_map: Path | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    utc_offset_h: float | None = None
    skip_engines: tuple[str, ...] = ()
    trusted: tuple[str, ...] = ()  # channels to use even though they look dead or in the wrong unit
    sheet: str | None = None  # of a workbook, or a group of a TDMS file
    header: str | None = None  # the column names, with commas between, for a text log that has none
    short_rows: str | None = None  # the column that rows with too few cells lack, or "end"
    blanks: str | None = None  # "hold" if cells are written only when they change, or "missing"

    def __post_init__(self) -> None:
        self._freeze()
        if self.rate_hz is not None and not 1e-3 <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"--rate is {self.rate_hz:g}; give rows a second, from 0.001 to {MAX_RATE_HZ:,.0f}"
            )
        if self.utc_offset_h is not None and not -14 <= self.utc_offset_h <= 14:
            raise InputError(f"--utc-offset is {self.utc_offset_h:g}; give hours from -14 to 14")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"--date-order is {self.date_order!r}; give one of {', '.join(DATE_ORDERS)}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is {self.decimal!r}; give . or ,")
        if self.separator is not None and not _can_separate(self.separator_character or ""):
            raise InputError(f"--separator is {self.separator!r}; give one character, or tab, or space")
        if self.blanks not in (None, "hold", "missing"):
            raise InputError(f"--blanks is {self.blanks!r}; give hold or missing")
        if self.encoding is not None:
            check_encoding(self.encoding)

    def _freeze(self) -> None:
        """From Python these come as dicts, lists and strings, and options must be hashable."""
        object.__setattr__(self, "date_order", self.date_order and self.date_order.lower())
        for name in ("columns", "units"):
            given = getattr(self, name)
            object.__setattr__(
                self, name, tuple(map(tuple, given.items() if isinstance(given, dict) else given))
            )
        for name in ("skip_engines", "trusted"):
            given = getattr(self, name)
            object.__setattr__(
                self, name, tuple(map(str, [given] if isinstance(given, str | int) else given))
            )
        for name in ("mapping", "frame_map"):
            object.__setattr__(self, name, getattr(self, name) and Path(getattr(self, name)))

    @property
    def separator_character(self) -> str | None:
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(self.separator or "", self.separator)


def _can_separate(text: str) -> bool:
    return len(text) == 1 and text not in '"\r\n\x00' and not text.isalnum()
