"""Decides which engine serial each engine of a log or download belongs to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from host_sim.errors import InputError
from host_sim.ledger.db.names import checked_serial, number_of


@dataclass(frozen=True)
class GivenSerials:
    """What `--engine` said: one serial, or one for each position."""

    only: str | None = None
    by_position: tuple[tuple[str, str], ...] = ()
    ignore_recorded: bool = False

    @classmethod
    def parse(cls, texts: Sequence[str], ignore_recorded: bool = False) -> "GivenSerials":
        placed = [match for text in texts if (match := re.fullmatch(r"\s*(\d{1,2})=(.*)", text, re.DOTALL))]
        by_position = {str(int(match[1])): checked_serial(match[2]) for match in placed}
        if len(texts) == 1 and not placed:
            return cls(checked_serial(texts[0]), (), ignore_recorded)
        if len(by_position) != len(texts):
            raise InputError(
                "give --engine SERIAL once, or once for each position: --engine 1=SERIAL --engine 2=SERIAL"
            )
        return cls(None, tuple(by_position.items()), ignore_recorded)

    def assign(self, source: str, recorded: Mapping[str, str | None]) -> tuple[dict[str, str], list[str]]:
        """From each position's recorded serial, if any, to the serial that it goes under; and any warnings."""
        given = (
            dict.fromkeys(recorded, self.only) if len(recorded) == 1 and self.only else dict(self.by_position)
        )
        own = {
            position: serial for position, serial in recorded.items() if serial and not self.ignore_recorded
        }
        own = {p: s for p, s in own.items() if p not in given or number_of(given[p]) != number_of(s)}
        serials = {position: own.get(position) or given.get(position) or "" for position in recorded}
        if unnamed := [position for position, serial in serials.items() if not serial]:
            raise InputError(f"{source}: {_how_to_name(unnamed, len(recorded))}")
        if len({number_of(serial) for serial in serials.values()}) < len(serials):
            raise InputError(
                f"{source}: two of its engines would go under one serial ({', '.join(serials.values())});"
                " name each, as in --engine 1=SERIAL --engine 2=SERIAL, with --ignore-serials if the"
                " log's are wrong"
            )
        overruled = [
            p for p in own if (told := given.get(p) or self.only) and number_of(told) != number_of(own[p])
        ]
        warning = (
            f"it records its own serials ({', '.join(own.values())}), which stand in place of --engine"
            " unless you give --ignore-serials"
        )
        return {p: checked_serial(serial) for p, serial in serials.items()}, [warning] * bool(overruled)


def _how_to_name(unnamed: list[str], engines: int) -> str:
    if engines == 1:
        return "it does not record its engine's serial; give --engine SERIAL"
    options = " ".join(f"--engine {position}=SERIAL" for position in unnamed)
    cure = f"give {options}, or leave one out with --skip-engine"
    return f"it holds {engines} engines, and each needs its own serial; {cure}"
