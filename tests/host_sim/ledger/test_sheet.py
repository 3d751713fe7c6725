import csv
from datetime import date, timedelta

import pytest
import xlsxwriter

from lifemeter import InputError, Ledger
from tests import engines
from tests.engines import flight
from tests.host_sim.ledger.fleet import about, contents, later, replayed

HEADINGS = "ESN;Part;P/N;S/N;TSN;CSN;Cycle limit;Cycles remaining;As of"
DISC = "00417;Disc;P-1;0012;5120;7950;9000;1050;2024-05-07"


def sheet(fleet, *rows, headings=HEADINGS, encoding="utf-8"):
    path = fleet.folder / "sheet.csv"
    path.write_text("\n".join([headings, *rows]) + "\n", encoding=encoding)
    return path


def take(fleet, *rows, headings=HEADINGS, **options):
    return fleet.ledger.import_sheet(sheet(fleet, *rows, headings=headings), engines.model(), **options)


def life(fleet, serial="0012"):
    (part,) = fleet.ledger.status(part=serial).parts
    return part.hours_used, part.cycles_used, part.limit_cycles


def test_a_sheet_as_an_operator_keeps_it(fleet):
    path = sheet(
        fleet,
        "00417;Disk;P-1;0012;5.120,5;7.950;9.000;1.050;für die Werft",
        ";BLADES;P-2;B-7;5120:30;7.950;;;",
        ";Fan hub;P-3;F-1;1;1;;;",
        headings="Flotte Süd;;\nStand: 07.05.2024;;\n\n"
        "Engine S/N;Description;Part No.;Serial No.;TSN (h);CSN;Life limit;Remaining;Notes",
        encoding="cp1252",
    )
    assert "Fan hub (line 7)" in fleet("import", path, "--model", fleet.model, "--dry-run").out
    assert not fleet.db.exists()
    assert len(fleet("import", path, "--model", fleet.model, "--json").json["changes"]) == 2
    assert (life(fleet), life(fleet, "B-7")) == ((5120.5, 7950, 9000), (5120.5, 7950, None))
    part = fleet.part("0012")
    assert (part["engine"], part["part_number"], part["opening_at"][:10]) == ("00417", "P-1", "2024-05-07")
    before = contents(fleet.db)
    assert "Nothing changes" in fleet("import", path, "--model", fleet.model).out
    assert contents(fleet.db) == before


def test_a_workbook_with_its_own_numbers_dates_and_durations(fleet):
    with xlsxwriter.Workbook(fleet.folder / "sheet.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["LLP status, ESN 00417"])
        page.write_row(2, 0, ["Part", "S/N", "CSN", "TSN", "Date"])
        page.write_row(3, 0, ["disc", "0012", 7950.125])
        page.write(3, 3, timedelta(hours=5120.5), book.add_format({"num_format": "[h]:mm"}))
        page.write(3, 4, date(2024, 5, 7), book.add_format({"num_format": "dd/mm/yyyy"}))
    (change,) = fleet.ledger.import_sheet(book.filename, engines.model()).changes
    assert (change.engine, change.at.date(), life(fleet)) == (
        "00417",
        date(2024, 5, 7),
        (5120.5, 7950.125, 10000),
    )


@pytest.mark.parametrize(
    ("figures", "cycles"),
    [
        ("5.120,5;7.950;;", 7950),
        ("5,120.5;7,950;;", 7950),
        ("5.120:30;7.950;;", 7950),
        ("5120;7.950;9000;1050", 7950),
        ("5120;7.950;9.000;1.050", 7950),
        ("5120;7 950;;", 7950),
        ("5120;7.950;9000;8992.05", 7.95),
        ("5120;;9000;1050", 7950),
        ("5120;7000;9000;1050", 7950),
        ("5120;7.950;;", None),
        ("5120;7,950;;", None),
        ("5120.5;7.950;;", None),
    ],
)
def test_a_number_that_can_be_read_two_ways_is_settled_or_refused(fleet, figures, cycles):
    row = f"A;Disc;P-1;0012;{figures};2024-05-07"
    if cycles:
        take(fleet, row)
        assert life(fleet)[1] == about(cycles)
    else:
        with pytest.raises(InputError, match=r"line 2: .7[.,]950. under .CSN. is ambiguous"):
            take(fleet, row)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B;Disc;P;D2;5;;;;2024-05-07", "line 3: gives no CSN"),
        ("B;Disc;P;D2;5;79x0;;;2024-05-07", "line 3: '79x0'"),
        ("B;Disc;P;D2;5;-3;;;2024-05-07", "cannot be"),
        ("B;Disc;P;;5;5;;;2024-05-07", "no serial"),
        ("B;Disc;P;1.23E+11;5;5;;;2024-05-07", "rounded the serial"),
        ("B;Disc;P;12;5;5;;;2024-05-07", "lines 2 and 3 both list 12"),
        ("417;Disc;P;D2;5;5;;;2024-05-07", "lines 2 and 3 both give the disc"),
        ("B;Disc;P;D2;5;5;;;03/04/2024", "--date-order"),
        ("B;Disc;P;D2;5;5;;;2124-05-07", "1940 and today"),
    ],
)
def test_one_bad_row_keeps_the_whole_sheet_out(fleet, row, cause):
    fleet.ledger.install("X", "C", "disc", model=engines.model())
    before = contents(fleet.db)
    with pytest.raises(InputError, match=cause):
        take(fleet, DISC, row)
    assert contents(fleet.db) == before


@pytest.mark.parametrize("sheet_first", [True, False])
def test_runs_from_before_the_sheets_date_are_not_charged_twice(fleet, sheet_first):
    flights = [flight(seed, hotter_k=5 * seed) for seed in range(3)]
    for day, arrays in enumerate(flights):  # the day before the sheet's, its own, and the next
        fleet.log(f"logs/{day}.csv", arrays, later(days=day))
    steps = [lambda: take(fleet, DISC), lambda: fleet.add(fleet.folder / "logs", engine="417")]
    for step in steps if sheet_first else steps[::-1]:
        step()
    part, expected = fleet.part("0012"), 7950 + replayed(*flights[1:])[2]
    assert (part["cycles_used"], part["book_cycles"]) == about((expected, 7952))
    assert fleet.ledger.history("0012").steps[-1].cycles_used == about(expected)
    assert fleet.ledger.record("0012")[-1].cycles_used == about(expected)


def test_other_names_and_the_rows_that_are_left_out(fleet):
    rows = ["A;HPT;P-1;0012;5120;7.950;;;2024-05-07", "A;Fan;P-3;F1;5.120,5;1;;;2024-05-07"]
    done = take(fleet, *rows, names={"hpt": "disc"})
    assert ([row.part for row in done.skipped], life(fleet)[1]) == (["Fan"], 7950)


def test_a_later_sheet_never_lowers_a_count_unasked(fleet):
    take(fleet, DISC)
    slip = "00417;Disc;P-1;0012;5200;7590;;;2024-06-01"
    assert "keeps its own figure" in take(fleet, slip).warnings[0]
    assert life(fleet) == (5200, 7950, 9000)
    take(fleet, slip, accept_lower=True)
    assert not take(fleet, DISC).changes
    assert life(fleet) == (5200, 7590, 9000)


@pytest.mark.parametrize("row", ["B;Disc;P-1;0012;50;70;;;2024-01-01", "417;Disc;P-1;OLD;50;70;;;2024-01-01"])
def test_an_earlier_sheet_does_not_put_parts_back(fleet, row):
    take(fleet, DISC)
    done = take(fleet, row)
    assert not done.changes and "a later sheet" in done.warnings[0]
    assert fleet.part("0012")["engine"] == "00417"


def test_a_part_near_its_limit_raises_the_alerts_before_it_has_flown(fleet):
    take(fleet, DISC)  # 1,050 cycles left
    assert fleet.ledger.status().alerts(flights=1049, days=104) == []
    assert "1,050 flights" in fleet.ledger.status().alerts(flights=1050)[0]
    assert "10 flights a day" in fleet.ledger.status().alerts(days=105)[0]


def test_a_later_sheet_moves_parts_and_can_be_voided(fleet):
    take(fleet, DISC, "B;Disc;P-1;D2;10;20;;;2024-05-07")
    before = fleet.status()
    done = take(fleet, "B;Disc;P-1;0012;5200;8000;;;2024-06-01", "417;Disc;P-1;D2;10;20;;;2024-06-01")
    assert [(change.action, change.replaces) for change in done.changes] == [
        ("moved", "D2"),
        ("moved", "0012"),
    ]
    assert (fleet.part("0012")["engine"], life(fleet)[1]) == ("B", 8000)
    assert "void both" in fleet("void", 1, "--reason", "x", status=2).err
    fleet("void", done.entry, "--reason", "the wrong month's")
    assert fleet.status() == before


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_the_sheet_comes_back_out(fleet, name):
    take(fleet, DISC, "00417;Blade;P-2;=B1;4000;7950;;;2024-05-07")
    fleet.add(fleet.log("a.csv", flight(1, hotter_k=20), later(days=3)), engine="417")
    out, other = fleet.folder / name, Ledger(fleet.folder / "other.db")
    for _ in range(2):
        fleet("export", out)
    assert not fleet.ledger.import_sheet(out, engines.model()).changes
    other.import_sheet(out, engines.model())
    other.add(fleet.folder / "a.csv", engines.model(), engine="417")
    for ours, theirs in zip(fleet.ledger.status().parts, other.status().parts, strict=True):
        assert (ours.serial, ours.engine, ours.part_number) == (
            theirs.serial,
            theirs.engine,
            theirs.part_number,
        )
        assert 0 <= theirs.cycles_used - ours.cycles_used < 0.01 and theirs.limit_cycles == ours.limit_cycles
    assert "not an earlier export" in fleet("export", fleet.folder / "sheet.csv", status=2).err


def test_a_parts_record_runs_from_new(fleet):
    take(fleet, DISC)
    fleet.add(fleet.log("a.csv", flight(), later(days=3)), engine="417")
    fleet.ledger.install("0012", "B", model=engines.model(), date="2024-06-01")
    fleet("history", "12", "--out", fleet.folder / "record.csv")
    with (fleet.folder / "record.csv").open(newline="") as file:
        rows = [(row["Event"], row["On engine"], row["Cycles used"]) for row in csv.DictReader(file)]
    assert rows == [
        *[("fitted", "00417", ""), ("status sheet", "", "7950"), ("limit", "", "7950")],
        *[("flown", "00417", "7951"), ("removed", "00417", "7951"), ("fitted", "B", "7951")],
    ]
