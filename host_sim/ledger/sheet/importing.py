"""Makes the ledger agree with a status sheet, as one entry."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from sqlite3 import Row

from host_sim.errors import InputError
from host_sim.ledger.db.dates import GivenDate, moment_of
from host_sim.ledger.db.names import folded, known_engine, number_of, serial_of, some, storable
from host_sim.ledger.db.register import add_entry, register_engine, register_model
from host_sim.ledger.db.schema import FLOWN_BY
from host_sim.ledger.db.store import Store
from host_sim.ledger.parts.balances import Balance, accounts
from host_sim.ledger.parts.fittings import rebuild_fittings
from host_sim.ledger.parts.records import add_change
from host_sim.ledger.parts.sites import Joins, Site, known_sites, part_called, points_of
from host_sim.ledger.sheet.changes import Imported, PartChange, SkippedRow
from host_sim.ledger.sheet.reading import ListedPart, StatusSheet
from host_sim.ledger.sheet.restating import Restatement
from host_sim.ledger.views.rows import Rows
from host_sim.ledger.views.sums import least
from host_sim.model.model import Model
from host_sim.wording import plural


def import_sheet(
    ledger: Store, sheet: StatusSheet, model: Model, accept_lower: bool, dry_run: bool
) -> Imported:
    """Within a change of the ledger. For a dry run, that is a scratch copy."""
    new_engines = _enter_engines(ledger, sheet, model)
    importer = _Importer(ledger, sheet, model, accept_lower)
    changes = Rows(PartChange, filter(None, map(importer.take, sheet.parts)))
    if changes:
        note = f"{plural(len(changes), 'part')} from the status sheet {sheet.source}"
        ledger.run("UPDATE entries SET note = ? WHERE id = ?", storable(note), importer.entry())
        rebuild_fittings(ledger)
    warnings = [
        *_by_lines(sheet.remarks + importer.remarks),
        *_unlisted(sheet, model),
        *importer.run_doubts(),
    ]
    return Imported(
        source=sheet.source,
        dry_run=dry_run,
        entry=importer.entry() if changes and not dry_run else None,
        new_engines=new_engines,
        changes=changes,
        unchanged=len(sheet.parts) - len(changes),
        skipped=Rows(SkippedRow, sheet.skipped),
        unread_columns=sheet.unread_columns,
        warnings=warnings,
    )


def _enter_engines(ledger: Store, sheet: StatusSheet, model: Model) -> list[str]:
    """An engine that the ledger knows keeps its own model."""
    register_model(ledger, model)
    new = []
    for serial in dict.fromkeys(part.engine for part in sheet.parts):
        if not known_engine(ledger, serial):
            register_engine(ledger, serial, model.hash)
            new.append(serial)
    return new


@dataclass(frozen=True)
class _Placing:
    """What it takes to have a part at one point by the sheet's date."""

    site: Site
    point: Row
    takes_over: int | None = None  # the part that has stood for it there
    is_fitted_now: bool = False
    replaces: int | None = None


@dataclass(frozen=True)
class _Step:
    """All that the sheet changes at one point of one part."""

    placing: _Placing
    figures: Balance
    before: dict[str, float]
    part_number: str | None

    @property
    def restates(self) -> bool:
        return bool(self.part_number) or self.figures != Balance()

    @property
    def changes(self) -> bool:
        return self.restates or self.placing.is_fitted_now or bool(self.placing.takes_over)


class _Importer:
    """Each part is judged against the ledger as it was before the import."""

    def __init__(self, ledger: Store, sheet: StatusSheet, model: Model, accept_lower: bool) -> None:
        self._ledger, self._source, self._model, self._accept_lower = (
            ledger,
            sheet.source,
            model,
            accept_lower,
        )
        self._joins, self._accounts = Joins(ledger), accounts(ledger)
        self._entry: int | None = None
        self._points: dict[int, dict[str, Row]] = {}
        self._listed: dict[int, ListedPart] = {}
        self._restated: dict[tuple[int, GivenDate | None], None] = {}
        self.remarks: list[tuple[int, str]] = []

    def entry(self) -> int:
        self._entry = self._entry or add_entry(self._ledger, "import", None, self._source)
        return self._entry

    def take(self, listed: ListedPart) -> PartChange | None:
        engine = known_engine(self._ledger, listed.engine) or 0
        sites, known = self._sites(listed)
        steps = [self._step(listed, engine, site, known, given) for site, given in sites.items()]
        if any(self._would_undo(listed, step.placing) for step in steps):
            self.remarks.append((listed.line, "a later sheet has placed the parts otherwise, and it stands"))
            return None
        for step in steps:
            self._store(listed, step)
        if any((step.figures.opening_hours, step.figures.opening_cycles) != (None, None) for step in steps):
            self._restated[engine, listed.date] = None
        return (
            self._change(listed, engine, steps, bool(known)) if any(step.changes for step in steps) else None
        )

    def _would_undo(self, listed: ListedPart, placing: _Placing) -> bool:
        """A later sheet that found a part in place recorded no fitting, so nothing would put that part back."""
        if not (placing.is_fitted_now and listed.date):
            return False
        sites = (Site(part, placing.site.point) for part in (placing.site.part, placing.replaces) if part)
        return any(self._accounts[site].has_sheet_after(listed.date.at) for site in sites)

    def _step(self, listed: ListedPart, engine: int, site: Site, known: set[Site], given: Balance) -> _Step:
        placing = self._placing(listed, site, self._point(listed, engine, site), known)
        restatement = self._restatement(listed, placing, known)
        figures, number = restatement.changed(given), listed.part_number
        self.remarks += [(listed.line, remark) for remark in restatement.remarks]
        held = restatement.account.part_number or self._model.part_numbers.get(listed.name)
        renumbered = number != held and not restatement.is_out_of_date
        return _Step(placing, figures, restatement.before, number if renumbered else None)

    def _change(self, listed: ListedPart, engine: int, steps: list[_Step], is_known: bool) -> PartChange:
        replaced = next(filter(None, (step.placing.replaces for step in steps)), None)
        is_moved = any(step.placing.is_fitted_now for step in steps)
        return PartChange(
            line=listed.line,
            engine=serial_of(self._ledger, "engine", engine),
            name=listed.name,
            serial=listed.serial,
            action="new" if not is_known else "moved" if is_moved else "updated",
            replaces=serial_of(self._ledger, "part", replaced) if replaced else None,
            at=moment_of(listed.date.at if listed.date else None),
            hours_before=_most(step.before.get("hours") for step in steps),
            hours=_most(step.figures.opening_hours for step in steps),
            cycles_before=_most(step.before.get("cycles") for step in steps),
            cycles=_most(step.figures.opening_cycles for step in steps),
            limit_hours=least(step.figures.limit_hours for step in steps),
            limit_cycles=least(step.figures.limit_cycles for step in steps),
        )

    def _sites(self, listed: ListedPart) -> tuple[dict[Site, Balance], set[Site]]:
        """The part's sites, with the sheet's figures, and those that the ledger knows already."""
        own = {point.casefold() for point in self._model.parts[listed.name]}
        # A serial is unique only among parts of one kind.
        for serial in (listed.serial, f"{listed.serial} ({listed.name})"):
            known = known_sites(self._ledger, serial, self._joins)
            parts = {site.point: site.part for site in known}
            default = next(iter(parts.values()), None) or part_called(self._ledger, serial, self._joins)
            earlier = self._listed.get(default)
            if (not known or own & parts.keys()) and (earlier is None or earlier.name == listed.name):
                break
        if earlier:
            raise InputError(
                f"{self._source}: lines {earlier.line} and {listed.line} both list {listed.serial}, on engines"
                f" {earlier.engine} and {listed.engine}; correct one"
            )
        if serial != listed.serial and not known:
            remark = (
                "a part of another kind has that serial, so this one goes by it with its name in brackets"
            )
            self.remarks.append((listed.line, remark))
        self._listed[default] = listed
        given = {point.casefold(): balance for point, balance in listed.balances.items()}
        return {Site(parts.get(point, default), point): given[point] for point in given}, set(known)

    def _point(self, listed: ListedPart, engine: int, site: Site) -> Row:
        if engine not in self._points:
            self._points[engine] = {point["folded"]: point for point in points_of(self._ledger, engine)}
        if site.point not in self._points[engine]:
            raise InputError(
                f"{self._source}: line {listed.line}: engine {listed.engine} is in the ledger under a model with no"
                f" point {site.point}; give --model its own model"
            )
        return self._points[engine][site.point]

    def _placing(self, listed: ListedPart, site: Site, point: Row, known: set[Site]) -> _Placing:
        first, last = (listed.date.at, listed.date.at + listed.date.doubt_s) if listed.date else (-9e99, 9e99)
        there = self._ledger.rows(
            "SELECT part, serial, stands_in_at FROM fittings f JOIN parts p ON p.id = part WHERE point = ?"
            " AND coalesce(fitted_at, -9e99) <= ? AND coalesce(removed_at, 9e99) >= ?"
            " ORDER BY removed_entry IS NULL, removed_at",
            *(point["id"], last, first),
        )
        if any(row["part"] == site.part for row in there):
            return _Placing(site, point)
        if there and site not in known and _stands_for(there[-1], listed.serial):
            return _Placing(site, point, takes_over=there[-1]["part"])
        if listed.date is None:
            raise InputError(
                f"{self._source}: line {listed.line}: the ledger does not have {listed.serial} on engine"
                f" {listed.engine}, and the sheet has no date for the change; add a column Date, or give --date"
            )
        return _Placing(site, point, is_fitted_now=True, replaces=there[-1]["part"] if there else None)

    def _restatement(self, listed: ListedPart, placing: _Placing, known: set[Site]) -> Restatement:
        site = Site(placing.takes_over or placing.site.part, placing.site.point)
        account = self._accounts[site]
        has_past = site in known or bool(account.opening)
        return Restatement(
            self._ledger, site if has_past else None, account, placing.point, listed.date, self._accept_lower
        )

    def _store(self, listed: ListedPart, step: _Step) -> None:
        ledger, placing = self._ledger, step.placing
        where = placing.site.part, placing.point["id"], listed.date
        if placing.takes_over:
            join = (self.entry(), placing.takes_over, placing.site.part)
            ledger.run("INSERT OR IGNORE INTO part_joins VALUES (?, ?, ?)", *join)
        if placing.is_fitted_now:
            add_change(ledger, self.entry(), "fit", *where)
        if step.restates:
            add_change(ledger, self.entry(), "balance", *where, step.figures, step.part_number)

    def run_doubts(self) -> Iterator[str]:
        """Runs that the sheet may hold already are charged all the same."""
        unplaced = that_day = 0
        for engine, date in self._restated:
            counts = self._ledger.row(
                f"SELECT total(?2 IS NULL OR (charged_at IS NULL AND {FLOWN_BY} > ?2)),"
                " total(charged_at + charged_s > ?2 AND charged_at < ?2 + ?3)"
                " FROM runs r WHERE engine = ?1 AND state = 'counted'",
                *((engine, date.at, date.doubt_s) if date else (engine, None, None)),
            )
            unplaced, that_day = unplaced + int(counts[0]), that_day + int(counts[1])
        if any(date is None for _, date in self._restated):
            yield (
                "the sheet gives no date for some or all of its parts, so every run in the ledger, now or later, is"
                " charged on top of their figures; if it holds any such run, import it again with --date"
            )
        elif unplaced:
            yield f"{plural(unplaced, 'run')} with no date may be in the sheet's figures, but will be charged on top"
        if that_day:
            yield (
                f"{plural(that_day, 'run')} of the sheet's own day will be charged on top of its figures;"
                " a time of day beside the date settles that"
            )


def _stands_for(part: Row, serial: str) -> bool:
    """An unnamed part, or one such as `D-12/bore` for `D-12`."""
    return bool(part["stands_in_at"]) or folded(part["serial"]).startswith(f"{folded(serial)}/")


def _most(values: Iterable[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)


def _by_lines(remarks: list[tuple[int, str]]) -> Iterator[str]:
    lines = defaultdict(list)
    for line, remark in sorted(set(remarks)):
        lines[remark].append(str(line))
    return (f"{some(found, 'line')}: {remark}" for remark, found in lines.items())


def _unlisted(sheet: StatusSheet, model: Model) -> Iterator[str]:
    engines = {number_of(part.engine): part.engine for part in sheet.parts}
    listed = {(number_of(part.engine), part.name) for part in sheet.parts}
    for name in model.parts:
        if lacking := [serial for key, serial in engines.items() if (key, name) not in listed]:
            yield (
                f"the sheet has no {name} for {some(lacking, 'engine')}; unless the ledger knows that part"
                " already, it is taken to have been new"
            )
    for counter, heading in (("hours", "TSN"), ("cycles", "CSN")):
        limited = {name for name, point in model.spec.points.items() if getattr(point, f"limit_{counter}")}
        if any(
            getattr(b, f"opening_{counter}") is None
            for p in sheet.parts
            for n, b in p.balances.items()
            if n in limited
        ):
            yield f"the sheet has no {heading}, so the life used of parts that are limited in {counter} is too low"
