import io
import zipfile
from datetime import date, timedelta

import openpyxl
import pytest

from host_sim.errors import InputError
from host_sim.tables.reading import read_table

PARTS = [
    ["Life-limited parts", None, "as at", date(2025, 4, 2)],
    [],
    ["ESN", "Part", "TSN", "CSN", "Date"],
    ["00417", 'Disc, 12"\nstage 1', timedelta(hours=5120, minutes=30), 7.125, date(2025, 4, 1)],
    [],
    [418, "Blade", "5.120,5", "7.950", None],
]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_the_table_is_found_on_any_sheet_under_its_titles():
    content = workbook(Notes=[["Read me"], ["Kept by planning"]], Parts=PARTS)
    table = read_table("parts.xlsx", content=content, known={"ESN", "CSN"}.__contains__)
    assert (table.sheet, table.headings, table.lines) == ("Parts", PARTS[2], [4, 6])
    assert table.title_rows[0][2:4] == ["as at", "2025-04-02"]
    assert [table.texts(index) for index in range(5)] == [
        ["00417", "418"],
        ['Disc, 12" stage 1', "Blade"],
        ["5120:30:00", "5.120,5"],
        ["7.1250", "7.950"],
        ["2025-04-01", ""],
    ]
    assert table.typed(3) == [7.125, None]


def test_two_sheets_alike_need_a_choice():
    content = workbook(May=PARTS, June=PARTS[:4])
    with pytest.raises(InputError, match=r"'May', 'June'.*--sheet"):
        read_table("parts.xlsx", content=workbook(May=PARTS, June=PARTS))
    assert read_table("parts.xlsx", content=content, sheet="june").lines == [4]
    with pytest.raises(InputError, match="no sheet 'July'"):
        read_table("parts.xlsx", content=content, sheet="July")


def test_a_far_cell_is_refused_before_its_rectangle_is_filled():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(InputError, match="cells in a workbook"):
        read_table("far.xlsx", content=file.getvalue())


def test_a_packed_workbook_keeps_to_the_limit(monkeypatch):
    monkeypatch.setattr("host_sim.tables.workbooks.MAX_UNPACKED_BYTES", 100_000)
    file = io.BytesIO(workbook(Parts=PARTS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 100_000)
    with pytest.raises(InputError, match="bytes unpacked"):
        read_table("packed.xlsx", content=file.getvalue())


def test_a_damaged_old_workbook_gets_one_line():
    with pytest.raises(InputError, match=r"old\.xls: .*workbook.* damaged"):
        read_table("old.xls", content=b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(range(256)) * 8)
