"""Which column of a status sheet holds what."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from host_sim.errors import InputError
from host_sim.files.faults import listed, quoted
from host_sim.tables.headings import words
from host_sim.tables.reading import Table

# Headings are compared without case, spaces or punctuation.
_NUMBER = "(?:no|nr|num|number)"
_SERIAL = f"(?:sn|ser{_NUMBER}|serial{_NUMBER}?|seriennummer|seriennr)"
_CYCLES = "(?:(?:flight|engine|lcf)?cycles?|cyc|fc|efc|csn|zyklen)"
_HOURS = "(?:(?:flight|engine)?hours?|hrs?|h|fh|efh|time|tsn|stunden)"
_LIMIT = (
    "(?:(?:approved|max|maximum|service|retirement|total|hard|llp|part)?(?:life|limit|lifelimit|lim)"
    "|max|grenze|lebensdauer)"
)
_LEFT = "(?:life)?(?:remaining|remain|rem|left|togo|rest|residual|available)(?:life)?"
_USED = "(?:total|current|accumulated|used|consumed|part|llp)"


def _either_way(counter: str, what: str) -> str:
    return f"{counter}{what}|{what}(?:in)?{counter}"


def _since_new(short: str, counter: str) -> tuple[str, ...]:
    """`Engine cycles` is the engine's own count, which may be far less than a part's that came from another."""
    plain = f"(?:{short}){counter}?|{counter}{_USED}?sincenew(?:{short}|{counter})?|sincenew{counter}"
    forms = f"{_USED}?(?:{plain})", _either_way(counter, _USED), counter
    return tuple(f"(?!(?:total|current)?engine)(?:{form})" for form in forms)


# Each role's headings, the surest first.
_ROLES: dict[str, tuple[str, ...]] = {
    "esn": (
        f"esn|(?:engine|eng|motor|triebwerk)(?:{_SERIAL}|esn)",
        f"(?:engine|eng|triebwerk)(?:id|{_NUMBER})?",
    ),
    "part": (
        "point|(?:part|llp|component)?(?:description|descr?|name|nomenclature|designation)"
        "|part|component|llp|item|benennung|bezeichnung|bauteil",
    ),
    "pn": (f"(?:part|llp)?pn|part{_NUMBER}|teilenummer|teilenr",),
    "sn": (f"(?:part|llp|component){_SERIAL}", _SERIAL),
    "tsn": _since_new("tsn|ttsn|hsn|tt", _HOURS),
    "csn": _since_new("csn|tcsn|tc", _CYCLES),
    "limit_hours": (_either_way(_HOURS, _LIMIT),),
    "limit_cycles": (_either_way(_CYCLES, _LIMIT) + "|cyclic(?:life|limit|lifelimit)",),
    "limit": (_LIMIT,),
    "hours_left": (_either_way(_HOURS, _LEFT),),
    "cycles_left": (_either_way(_CYCLES, _LEFT),),
    "left": (_LEFT,),
    "unit": ("(?:limit|life)?(?:units?|uom)",),
    "date": (
        "(?:date|status|data)?(?:asof|asat|(?:valid|true)(?:at|on))(?:date)?"
        "|(?:status|report|record|reading|effective|data|tsn|csn|tsncsn)date"
        "|dateof(?:status|record|reading)|stand|stichtag",
        "date|dated|datum|(?:last)?updated?",
    ),
}
ROLES = tuple(_ROLES)
FIGURES = ("tsn", "csn", "limit_hours", "limit_cycles", "limit", "hours_left", "cycles_left", "left")
_REMARK = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\bh+:mm(?::ss)?", re.IGNORECASE)


def compact(text: str) -> str:
    return words(text.replace("#", " no")).replace(" ", "")


@lru_cache(maxsize=1024)
def role_of(heading: str) -> tuple[str, int] | None:
    """With its rank. A remark in brackets, as in `TSN (hh:mm)`, is left out if the whole says nothing."""
    if len(heading) > 100 or "%" in heading:
        return None
    for key in (compact(heading), compact(_REMARK.sub("", heading))):
        for role, patterns in _ROLES.items():
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, key):
                    return role, rank
    return None


def are_headings(cells: Sequence[str]) -> bool:
    roles = {found[0] for cell in cells if (found := role_of(cell))}
    return len(roles) > 2 and bool(roles & {"part", "pn"}) and not any(cell.isdigit() for cell in cells)


def _whole_headings(table: Table) -> list[str]:
    """A heading may take two rows, as `Remaining` above both `Hours` and `Cycles`."""
    above = table.title_rows[-1] if table.title_rows else []
    below = [next(iter(table.texts(index)), "") for index in range(len(table.headings))]
    continues = all(role_of(cell) for cell in below if cell) and not are_headings(below)
    headings, group, last = [], "", ""
    for index, own in enumerate(table.headings):
        unit = table.units[index] or (below[index] if continues else None)
        last = text = own or (last if unit else "")
        is_counter = re.fullmatch(f"{_HOURS}|{_CYCLES}", compact(text))
        group = ("".join(above[index : index + 1]) or group) if is_counter and index else ""
        if group and (role_of(f"{group} {text}") or table.headings.count(text) > 1):
            text = f"{group} {text}"
        headings.append(text if not unit or unit in text else f"{text} ({unit})")
    return headings


class Columns:
    """`given` names the heading for any role, as `--column` does."""

    def __init__(self, table: Table, points: Iterable[str], given: Mapping[str, str]) -> None:
        self._headings = _whole_headings(table)
        chosen = {role.casefold(): self._named(role, heading) for role, heading in given.items()}
        ranked: dict[str, list[tuple[int, int]]] = {}
        self.at_point: dict[tuple[str, str], int] = {}  # by role and point, for headings as `CSN at disc_rim`
        by_key = {compact(point): point for point in points}
        for index, heading in enumerate(self._headings):
            before, _, after = heading.partition(" at ")
            if index in chosen.values():
                continue
            if (point := by_key.get(compact(after))) and (found := role_of(before)):
                self.at_point[found[0], point] = index
            elif (found := role_of(heading)) and found[0] not in chosen:
                ranked.setdefault(found[0], []).append((found[1], index))
        self.names = [chosen.pop("part")] if "part" in chosen else [i for _, i in ranked.pop("part", [])]
        self.of = chosen | {role: self._best(role, found) for role, found in ranked.items()}
        self._check()

    @property
    def unread(self) -> list[str]:
        read = {*self.names, *self.of.values(), *self.at_point.values()}
        return [heading for index, heading in enumerate(self._headings) if heading and index not in read]

    def _named(self, role: str, heading: str) -> int:
        if role.casefold() not in ROLES:
            raise InputError(f"--column {role}=...: there is no such role; give one of {', '.join(ROLES)}")
        found = [index for index, text in enumerate(self._headings) if compact(text) == compact(heading)]
        if len(found) != 1:
            raise InputError(
                f"{len(found)} columns are headed {quoted(heading)}, among {listed(self._headings)}"
            )
        return found[0]

    def _best(self, role: str, found: list[tuple[int, int]]) -> int:
        best = [index for rank, index in found if rank == min(found)[0]]
        if len(best) > 1:
            raise InputError(
                f"the columns {listed(self._headings[index] for index in best)} could each hold the {role};"
                f" rename one, or choose with --column {role}=HEADING"
            )
        return best[0]

    def _check(self) -> None:
        for role, what, found in (
            ("part", "part's name, such as Part or Description", self.names or "pn" in self.of),
            ("sn", "part's serial, such as S/N", "sn" in self.of),
            ("csn", "life used, such as TSN or CSN", self.of.keys() & {*FIGURES[:2], *FIGURES[5:]}),
        ):
            if not found:
                raise InputError(
                    f"no column holds the {what}; the headings are {listed(self._headings)}."
                    f" Rename one, or give --column {role}=HEADING"
                )
