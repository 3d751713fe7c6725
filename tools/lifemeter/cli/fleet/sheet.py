"""`lifemeter fleet import`, `export` and `history`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lifemeter.cli.common.console import JsonOption, print_json, say, warn
from lifemeter.cli.common.options import ModelOption
from lifemeter.cli.fleet.options import DbOption, EnginesOption, NewDbOption, PartArgument, ledger_at
from lifemeter.cli.fleet.tables import cell, in_doubt, show
from lifemeter.fleet import Imported, PartChange
from lifemeter.wording import plural

app = typer.Typer()

MOST_SHOWN = 40  # rows of a table, unless it is a dry run


def _text(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@app.command("import")
def import_sheet(
    path: Annotated[Path, typer.Argument(metavar="SHEET", help="A status sheet of parts, as CSV or Excel.")],
    db: NewDbOption,
    model_name: ModelOption,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what would change.")] = False,
    engine: Annotated[str | None, _text("SERIAL", "For a sheet that names no engine.")] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="For a sheet with no date.")
    ] = None,
    column: Annotated[list[str] | None, _text("ROLE=HEADING", "Say what a column holds: csn=Total.")] = None,
    part: Annotated[list[str] | None, _text("TEXT=PART", "Say what a part is: HPT=turbine_disc.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook to read.")] = None,
    decimal: Annotated[str | None, _text("CHAR", "The decimal mark: . or ,")] = None,
    date_order: Annotated[str | None, _text("ORDER", "How to read 01/02/03: dmy, mdy or ymd.")] = None,
    encoding: Annotated[str | None, _text("NAME", "The encoding of a CSV file, such as cp1251.")] = None,
    accept_lower: Annotated[
        bool,
        typer.Option("--accept-lower", help="Take the sheet's figure even where the ledger counted more."),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Start or update the ledger from an operator's status sheet. It goes in whole or not at all.

    Example: lifemeter fleet import status.xlsx --db fleet.db --model regional-turbofan --dry-run
    """
    done = ledger_at(db).import_sheet(
        path,
        model_name,
        dry_run=dry_run,
        engine=engine,
        date=date,
        columns=dict(text.partition("=")[::2] for text in column or ()),
        names=dict(text.rpartition("=")[::2] for text in part or ()),
        sheet=sheet,
        decimal=decimal,
        date_order=date_order and date_order.lower(),
        encoding=encoding,
        accept_lower=accept_lower,
    )
    if as_json:
        print_json(done.to_json())
    else:
        _print_import(done)
    for warning in done.warnings:
        warn(warning)


def _row(part: PartChange) -> list[object]:
    action = part.action + f", for {part.replaces}" * bool(part.replaces)
    pairs = (part.hours_before, part.hours), (part.cycles_before, part.cycles)
    life = (now if was is None else f"{cell(was)} > {cell(now)}" for was, now in pairs)
    return [part.engine, part.name, part.serial, action, part.at, *life, part.limit_hours, part.limit_cycles]


def _print_import(done: Imported) -> None:
    if shown := done.changes[: None if done.dry_run else MOST_SHOWN]:
        headers = "Engine|Part|S/N|Change|As of|Hours|Cycles|Own limit\nin hours|Own limit\nin cycles"
        show(headers, map(_row, shown), *range(5))
        say(f"and {len(done.changes) - len(shown):,} more, which --json lists\n" * (shown != done.changes))
    lines: dict[tuple[str, str], list[str]] = {}
    for row in done.skipped:
        lines.setdefault((row.part or row.serial, row.reason), []).append(str(row.line))
    for (part, reason), found in lines.items():
        more = f" and {len(found) - 1:,} more" * (len(found) > 1)
        say(f"Left out {part} (line {found[0]}{more}): {reason}.")
    if done.unread_columns:
        say(f"Columns that were not read: {', '.join(done.unread_columns)}.")
    counts = f"{plural(len(done.changes), 'part')} and {plural(len(done.new_engines), 'new engine')}"
    if done.dry_run:
        say(f"Dry run, so nothing is stored. The sheet would enter {counts}.")
    elif done.entry:
        say(f"Entry {done.entry}: {counts}.")
    else:
        say(f"Nothing changes: the ledger has all {plural(done.unchanged, 'part')} already.")


@app.command("export")
def export(
    db: DbOption,
    path: Annotated[Path, typer.Argument(metavar="SHEET", help="The .csv or .xlsx file to write.")],
    engine: EnginesOption = None,
) -> None:
    """Write the status sheet, which `fleet import` reads. A workbook also holds each part's history.

    Example: lifemeter fleet export status-now.xlsx --db fleet.db
    """
    ledger_at(db).export_sheet(path, engine)
    say(f"Wrote {path}.")


@app.command("history")
def history(
    part: PartArgument,
    db: DbOption,
    runs: Annotated[bool, typer.Option("--runs", help="Give each run a line of its own.")] = False,
    out: Annotated[Path | None, _text("FILE", "Write it as .csv or .xlsx.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show a part's whole history from new, for its record.

    Example: lifemeter fleet history D-12 --db fleet.db --out D-12.xlsx
    """
    if out:
        ledger_at(db).export_record(out, part, each_run=runs)
    events = ledger_at(db).record(part, each_run=runs)
    if as_json:
        return print_json({"history": events.to_json()})
    rows = []
    for each in events:
        flown = f"{each.runs:,}{in_doubt(each.doubtful_runs)}" * bool(each.runs)
        life = each.hours_used, each.cycles_used, str(each.entry or "")
        rows.append([each.point, each.at, each.event, each.engine, flown, *life, each.note])
    return show("Point|When|Event|Engine|Runs|Hours\nused|Cycles\nused|Entry|Note", rows, 0, 1, 2, 3, 8)
