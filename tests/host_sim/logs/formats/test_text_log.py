import gzip
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import numpy as np
import pytest

from firmware_py.core.samples import MISSING
from host_sim.logs.reading import read_ticks
from tests.host_sim.logs.ground_run import (
    EGT_C,
    GAS,
    HEADER,
    INLET,
    N2,
    SECONDS,
    SPEED,
    assert_is_the_run,
    csv_text,
    request,
    samples,
    warned,
)

CLEAN = csv_text()
BODY = CLEAN.partition("\n")[2]
DEGREES = CLEAN.replace("[C]", "[°C]")

RESAVED = {
    "as it is": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": DEGREES.replace(",", "\t").encode("utf-16"),
    "Windows": DEGREES.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": DEGREES.replace("\n", "\r").encode("mac_roman"),
    "capitals": CLEAN.upper(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d)", r'"\1,\2"', CLEAN),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "padding": CLEAN.replace(",", " ,  "),
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "title": "Ground run\nOperator,Example Air\nRate,1\n\n" + CLEAN,
    "channel list in the title": "Channels,N2,EGT\nSensor,1,2\n\n" + CLEAN,
    "figures in the title": "gain,1,2,3\n" * 40 + CLEAN,
    "padded title": "Ground run,,\nRate,1,\n,,\n" + CLEAN,
    "comments": "# rig 4\n# " + CLEAN.replace("\n50,", "\n# full power, at last\n50,"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "units below": "time,N2,EGT\n(s),(%),(degC)\n" + BODY,
    "units above": "#s,%,deg C\ntime,N2,EGT\n" + BODY,
    "units on a second line of the cell": '"time\n[s]","N2\n[%]","EGT\n[C]"\n' + BODY,
    "units after names": "time_s,N2_pct,EGT_degC\n" + BODY,
    "units in cells": csv_text(HEADER, SECONDS, [f"{n2}%" for n2 in N2], [f"{t} °C" for t in EGT_C]),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "blank rows": CLEAN.replace("\n50,", "\n\n  \n,,\n50,") + "\n,,\n",
    "no last line end": CLEAN[:-1],
    "zeros after the end": CLEAN + "\0" * 300,
    "repeated header": CLEAN.replace("\n50,", f"\n{HEADER}\n50,"),
    "other columns": csv_text(
        "note,EGT [C],junk,N2 [%],time [s]", ["ok"] * 120, EGT_C, ["9" * 30] * 120, N2, SECONDS
    ),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("change", RESAVED)
def test_a_resaved_log_reads_the_same(read_text, change):
    log = read_text(RESAVED[change])
    assert_is_the_run(log)
    assert log.warnings == ()


def test_a_row_that_is_commented_out_is_no_sample(read_text):
    notes = ["# off" if t == 60 else "on" for t in SECONDS]
    assert samples(read_text(csv_text("note," + HEADER, notes, SECONDS, N2, EGT_C)))[0][60] == MISSING


def test_any_separator_by_option(read_text):
    assert_is_the_run(read_text(CLEAN.replace(",", "~"), separator="~"))


def test_commas_that_may_be_thousands_need_the_option(read_text):
    text = csv_text(
        HEADER, SECONDS, [f'"{n2 + 1:.3f}"'.replace(".", ",") for n2 in N2], EGT_C.round().astype(int)
    )
    assert "--decimal" in read_text.refusal(text)
    np.testing.assert_allclose(samples(read_text(text, decimal=","))[0], N2 + 1)


def test_blanks_are_missing_and_junk_goes_to_the_core(read_text):
    cells = list(N2)
    cells[50:56] = ["", "*", "NaN", "inf", "#DIV/0!", "1e30"]
    log = read_text(csv_text(HEADER, SECONDS, cells, EGT_C))
    np.testing.assert_array_equal(
        samples(log)[0][49:57], [N2[49], MISSING, MISSING, np.nan, np.inf, np.nan, 1e30, N2[56]]
    )
    assert warned(log, "'#DIV/0!' on line 56")


@pytest.mark.parametrize("end", ["120,5", "120,5\n", "12"])
def test_a_cut_last_row_is_left_out(read_text, end):
    log = read_text(CLEAN + end)
    assert_is_the_run(log)
    assert log.warnings == ("the last row, on line 122, is cut short and left out",)


def test_a_row_with_a_cell_too_many_is_not_misread(read_text):
    text = csv_text(
        "time [s],note,N2 [%],EGT [C],fuel",
        SECONDS,
        ["3,4" if t == 60 else "" for t in SECONDS],
        N2,
        EGT_C,
        N2,
    )
    log = read_text(text)
    assert samples(log)[0][60] == MISSING
    assert warned(log, "line 62")


def test_unquoted_decimal_commas_among_commas_are_refused(read_text):
    assert "line 2 has more cells" in read_text.refusal(CLEAN.replace(".", ","))


def test_a_stray_quote_does_not_swallow_the_flight(read_text):
    notes = ['"' if t in (30, 90) else "" for t in SECONDS]
    assert "line 32 has a quote" in read_text.refusal(csv_text(HEADER + ",note", SECONDS, N2, EGT_C, notes))


def test_a_footer_is_no_sample(read_text):
    log = read_text(CLEAN + "Maximum,97,650\n")
    assert_is_the_run(log)
    assert warned(log, "1 row at the end")


@pytest.mark.parametrize(
    ("content", "cause"), [("", "empty"), (HEADER + "\n", "no rows"), (BODY, "no row of column names")]
)
def test_files_without_data(read_text, content, cause):
    assert cause in read_text.refusal(content)


def garmin(ng, itt):
    head = (
        '#airframe_info, log_version="1.00", airframe_name="Made up", mode=NORMAL,\n'
        "#yyy-mm-dd, hh:mm:ss,   hh:mm, deg C,     %,  deg C,     %,  deg C,  enum\n"
        "  Lcl Date, Lcl Time, UTCOfst,   OAT, E1 NG, E1 ITT, E2 NG, E2 ITT, RollM\n"
    )
    stamps = [
        f"2024-05-06, 10:{t // 60:02}:{t % 60:02},  +02:00" if t > 2 else " " * 10 + ",         ,        "
        for t in SECONDS
    ]
    rows = [f"{stamps[t]},  14.{t % 2}, {ng[t]:>5}, {itt[t]:>6},      ,       ,  NONE\n" for t in SECONDS]
    return (head + "".join(rows) + "2024-05-06, 10:02:00,  +0").encode("latin-1")


def test_garmin_turbine(read_text):
    log = read_text(garmin(N2, EGT_C), request(SPEED, GAS, INLET))
    assert_is_the_run(log)
    assert [engine.engine for engine in log.engines] == ["1"]
    assert log.started_at == datetime(2024, 5, 6, 8, 0, 0, tzinfo=UTC)
    assert warned(log, "engine 2 is left out") and warned(log, "static air temperature")


def test_garmin_piston_is_never_zero_usage(read_text):
    assert "the turbine channels hold no data" in read_text.refusal(garmin([""] * 120, [""] * 120))


def test_garmin_fractions(read_text):
    content = garmin((N2 / 100).round(3), EGT_C)
    assert "--unit n2=fraction" in read_text.refusal(content)
    assert_is_the_run(read_text(content, units=(("n2", "fraction"),)))


@pytest.mark.parametrize("filler", ["", "NaN"])
def test_recorder_table_with_sparse_rows(read_text, filler):
    head = "NTSB made up, for a test\nDate of Event: 01/02/03\nDATA\nTime,Eng1 N2 Tach,Eng1 N2 Actual,Eng1 EGT,Gear\n"
    head += '(sec),(%RPM),(%RPM),(degC),()\n,NUMBER,NUMBER,NUMBER,"%N(0:0=""Up"",1:1=""Down"")"\n'
    rows = [f"{7000 + t},1,{N2[t]},{filler},Up\n{7000 + t}.25,,{filler},{EGT_C[t]},\n" for t in SECONDS]
    log = read_text(head + "".join(rows))
    n2, t_gas = samples(log)
    np.testing.assert_array_equal(n2, N2)
    np.testing.assert_allclose(t_gas, [MISSING, *(EGT_C[:-1] + 273.15)])
    assert warned(log, "n2 is taken from 'Eng1 N2 Actual', not from 'Eng1 N2 Tach'")


def test_threads_do_not_mix_logs(tmp_path):
    for number in range(24):
        (tmp_path / f"{number}.csv").write_text(csv_text(HEADER, SECONDS, N2 + number / 2, EGT_C))
    with ThreadPoolExecutor(6) as pool:
        logs = list(pool.map(lambda number: read_ticks(tmp_path / f"{number}.csv", request()), range(24)))
    assert [samples(log)[0][0] for log in logs] == [number / 2 for number in range(24)]


def test_one_small_log_needs_no_heavy_library(tmp_path):
    (tmp_path / "log.csv").write_text(CLEAN)
    script = (
        "import sys; from host_sim.logs.inspection import *; inspect_log(Path(sys.argv[1]), LogOptions());"
        "print([name for name in ('polars', 'scipy', 'h5py') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path / "log.csv"], text=True) == "[]\n"
