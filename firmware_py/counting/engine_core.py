"""The monitor's door to the core, so that a Linux unit can hand in the compiled one."""

from array import array

from firmware_py.core import layout as at
from firmware_py.core.chain import advance, clear_run, end_data, prepare
from firmware_py.core.screen import prime
from firmware_py.core.state import allocate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.core.state import Floats, Ints, Memory

# Parsed at run time, because mpy-cross would fold a literal in the host's precision.
FLOAT = "f" if float("1.0000000001") == 1.0 else "d"


def _grid(kind: str, rows: int, width: int) -> "list[Any]":
    zeros = [0] * width
    return [array(FLOAT if kind == "f" else kind, zeros) for _ in range(rows)]


def _one_row(kind: str, rows: int, width: int) -> "list[Any]":
    """Only replay reads cycles after they are charged, so on a unit the points share a row for them."""
    return _grid(kind, 1, width) * rows


class Core:
    """Runs the chain one tick at a time."""

    def allocate(self, table: "Floats", plan: "Ints") -> "Memory":
        return allocate(table, plan, 1, _grid, _one_row)

    def prime(self, m: "Memory", ticks: "list[Floats]") -> None:
        for channel in range(m.plan[at.CHANNELS]):
            prime(m, channel, [samples[channel] for samples in ticks], len(ticks))

    def prepare(self, m: "Memory", samples: "Floats") -> None:
        for channel in range(m.plan[at.CHANNELS]):
            m.rows[channel][0] = samples[channel]
        prepare(m, 1)

    def advance(self, m: "Memory") -> None:
        advance(m)

    def end_data(self, m: "Memory", reason: int) -> None:
        end_data(m, reason)

    def clear_run(self, m: "Memory") -> None:
        clear_run(m)
