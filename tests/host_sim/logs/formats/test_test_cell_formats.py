"""Workbooks, TDMS and MATLAB 7.3, each written by another library than the one that reads it."""

import io
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from firmware_py.core.samples import MISSING
from tests.host_sim.logs.ground_run import EGT_C, N2, SECONDS, assert_is_the_run, request, samples, warned
from tools.dev.log_samples import matlab_7_3, tdms

h5py, nptdms = pytest.importorskip("h5py"), pytest.importorskip("nptdms")
START = datetime(2024, 6, 30, 23, 59)
MOMENTS = [START + timedelta(seconds=int(t)) for t in SECONDS]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Cover"
    for row in (["Acceptance test"], ["Limits", "N2 [%]", "EGT [C]"], ["Highest", 101, 900]):
        book.active.append(row)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def rows(names, *columns):
    return [["Rig 4"], [], [*names, "N2 [%]", "EGT [°C]"], *zip(*columns, N2, EGT_C, strict=True)]


@pytest.mark.parametrize(
    ("table", "dated"),
    [
        (rows(["UTC"], MOMENTS), True),
        (rows(["Date", "UTC time"], [m.date() for m in MOMENTS], [m.time() for m in MOMENTS]), True),
        (rows(["Elapsed"], [m - START for m in MOMENTS]), False),
    ],
)
def test_a_workbook_s_data_is_found_under_titles_on_any_sheet(read, table, dated):
    log = read(workbook(Data=table))
    assert_is_the_run(log)
    assert (log.started_at, log.warnings) == (START.replace(tzinfo=UTC) if dated else None, ())


def test_two_sheets_of_data_need_the_option(read):
    content = workbook(First=rows(["t [s]"], SECONDS * 2), Second=rows(["t [s]"], SECONDS))
    assert "'First', 'Second' could each be the one to read; choose with --sheet" in read.refusal(content)
    assert_is_the_run(read(content, sheet="second"))


def waveforms(group, late_s=0):
    start = {"wf_start_time": np.datetime64(START)}
    return [
        (group, "N2", np.repeat(N2, 4), {"unit_string": "%", "wf_increment": 0.25, **start}),
        (
            group,
            "EGT",
            EGT_C[late_s:],
            {"unit_string": "°C", "wf_increment": 1.0, "wf_start_offset": late_s, **start},
        ),
    ]


def test_tdms_waveforms_keep_their_own_rates_and_starts(read):
    log = read(tdms(waveforms("Rig", late_s=3)))
    np.testing.assert_array_equal(samples(log)[0], N2)
    np.testing.assert_allclose(samples(log)[1], np.r_[[MISSING] * 3, EGT_C[3:] + 273.15])
    assert (log.started_at, log.warnings) == (START.replace(tzinfo=UTC), ())


@pytest.mark.parametrize("times", [np.array(MOMENTS, "datetime64[us]"), SECONDS * 1000.0])
def test_a_tdms_time_channel_comes_before_the_default_increment(read, times):
    columns = {"Time": (times, "ms"), "N2": (N2, "%"), "EGT": (EGT_C, "C")}
    channels = [
        ("G", name, v, {"unit_string": unit, "wf_increment": 7.0}) for name, (v, unit) in columns.items()
    ]
    assert_is_the_run(read(tdms(channels)))


def test_tdms_groups_are_engines_or_need_the_option(read):
    assert [e.engine for e in read(tdms(waveforms("Engine 1") + waveforms("Engine 2"))).engines] == ["1", "2"]
    runs = tdms(waveforms("Run A", 9) + waveforms("Run B"))
    assert "--sheet" in read.refusal(runs)
    assert_is_the_run(read(runs, sheet="run b"))


def test_tdms_without_timing_asks_for_the_rate(read):
    content = tdms([("G", "N2 [%]", N2, {}), ("G", "EGT [C]", EGT_C, {})])
    assert "--rate" in read.refusal(content)
    assert_is_the_run(read(content, rate_hz=1.0))


def test_a_cut_tdms_file_says_so(read, capfd):
    log = read(tdms(waveforms("Rig"))[:-80], request())
    assert warned(log, "cut short") and capfd.readouterr().err == ""


@pytest.mark.parametrize(
    "variables",
    [
        {"time_s": SECONDS, "N2_pct": N2, "EGT_C": EGT_C, "note": "run 4", "gain": 2.0},
        {"rig": {"time_s": SECONDS, "N2_pct": N2, "EGT_C": EGT_C}},
        {
            "N2": {"data": np.repeat(N2, 2), "Rate": 2.0, "Units": "%"},
            "EGT": {"data": EGT_C, "Rate": 1.0, "Units": "C"},
        },
    ],
)
def test_matlab_7_3(read, variables):
    assert_is_the_run(read(matlab_7_3(variables)))


def test_a_matlab_7_3_file_that_claims_too_much_is_refused_unread(read):
    file = io.BytesIO(matlab_7_3({}))
    with h5py.File(file, "r+") as mat:
        for name in ("time_s", "N2_pct", "EGT_C"):
            mat.create_dataset(name, (1, 10**10), "f8", chunks=(1, 1000))
    assert "over the limit" in read.refusal(file.getvalue())
