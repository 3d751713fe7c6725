"""Tables whose rows and headers are not all of one shape."""

import numpy as np
import pytest

from firmware_py.core.samples import MISSING
from tests.host_sim.logs.ground_run import (
    EGT_C,
    HEADER,
    N2,
    SECONDS,
    assert_is_the_run,
    csv_text,
    samples,
    warned,
)

WIDE = "time [s],EGT [C],Bus [V],N2 [%],Fan [%]"
COLUMNS = (SECONDS, EGT_C, [27.5] * 120, N2, (N2 * 0.4).round(1))


def without_cell(place, rows, text=csv_text(WIDE, *COLUMNS)):  # noqa: B008
    lines = [line.split(",") for line in text.splitlines()]
    for row in rows:
        del lines[row + 1][place]
    return "".join(",".join(line) + "\n" for line in lines)


@pytest.mark.parametrize(("rows", "line"), [(range(120), 2), (range(2, 120), 4), (range(40, 52), 42)])
def test_rows_that_lack_a_column_are_refused_until_it_is_named(read_text, rows, line):
    message = read_text.refusal(without_cell(2, rows))
    assert f"line {line} has 4 cells under 5 column names" in message and "--short-rows" in message
    assert_is_the_run(read_text(without_cell(2, rows), short_rows="bus"))


def test_one_short_row_is_left_out_even_beside_a_long_one(read_text):
    log = read_text(without_cell(2, [50]).replace("\n70,", "\n70,1,"))
    np.testing.assert_array_equal(samples(log)[0], np.where(np.isin(SECONDS, (50, 70)), MISSING, N2))
    assert warned(log, "on line 52") and warned(log, "on line 72")


def test_a_short_row_is_found_among_rows_that_end_in_a_separator(read_text):
    text = without_cell(
        2, [50], WIDE + "\n" + csv_text(WIDE, *COLUMNS).partition("\n")[2].replace("\n", ",\n")
    )
    assert samples(read_text(text))[0][50] == MISSING


@pytest.mark.parametrize(
    "text",
    [
        without_cell(4, range(30, 90)),
        csv_text(HEADER + ",Comment"),
        csv_text(HEADER + ",Phase").replace("\n41,", ",take-off\n41,"),
        csv_text().replace("\n41,", "\nRecording resumed\n41,"),
    ],
)
def test_rows_that_lack_only_their_last_cells_are_read(read_text, text):
    log = read_text(text)
    assert_is_the_run(log)
    assert log.warnings == ()


def test_the_user_may_say_that_the_last_cells_are_lacking(read_text):
    assert_is_the_run(read_text(without_cell(4, range(120)), short_rows="end"))


FIRST, REST = csv_text(HEADER, SECONDS[:50], N2[:50], EGT_C[:50]), (SECONDS[50:], N2[50:], EGT_C[50:])


@pytest.mark.parametrize(
    "second",
    [
        csv_text("EGT [C],time [s],N2 [%]", REST[2], REST[0], REST[1]),
        csv_text("time [ms],N2 [fraction],EGT [K]", REST[0] * 1000, REST[1] / 100, REST[2] + 273.15),
        csv_text(
            "Export 2\n\nElapsed,Oil,NG,ITT\ns,psi,%,deg F", REST[0], REST[0], REST[1], REST[2] * 1.8 + 32
        ),
    ],
)
def test_a_second_header_with_another_order_units_or_names(read_text, second):
    log = read_text(FIRST + second)
    assert_is_the_run(log)
    assert warned(log, "differs, and its rows are read by it")


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("time [s],N2 [rpm],EGT [C]", "'N2' in rpm"),
        ("time [s],N2_2 [%],EGT_2 [C]", "an engine that the first lacks"),
    ],
)
def test_a_second_header_that_cannot_be_matched(read_text, header, cause):
    message = read_text.refusal(FIRST + csv_text(header, *REST))
    assert "on line 52" in message and cause in message


@pytest.mark.parametrize("order", [1, -1])
def test_a_row_of_units_that_are_mostly_unknown(read_text, order):
    names = "time,N2,EGT," + ",".join(f"aux {letter}" for letter in "abcdefghijklmnop")
    units = "s,%,degC," + ",".join(["kt", "fpm", "enum", "gph", "G", "volts", "MHz", "deg"] * 2)
    assert_is_the_run(read_text(csv_text("\n".join((names, units)[::order]), SECONDS, N2, EGT_C, *[N2] * 16)))


def on_change(values, every=None):
    kept = np.r_[True, np.diff(values) != 0] | (SECONDS % (every or 999) == 0)
    return [value if keep else "" for value, keep in zip(values, kept, strict=True)]


STEPPED = (N2 / 3).round() * 3, (EGT_C / 5).round() * 5


def test_cells_that_are_written_only_when_they_change(read_text):
    text = csv_text(HEADER, SECONDS, *map(on_change, STEPPED))
    log = read_text(text)
    np.testing.assert_array_equal(samples(log), [STEPPED[0], STEPPED[1] + 273.15])
    assert warned(log, "--blanks missing") and MISSING in samples(read_text(text, blanks="missing"))[0]


def test_long_blanks_in_a_steady_channel_need_the_option(read_text):
    n2 = np.repeat([60, 60, 90, 90, 91, 60, 61, 61, 60], 40)
    cells = [value if t % 40 in (0, 1, 3) else "" for t, value in enumerate(n2)]
    text = csv_text(HEADER, range(360), cells, 7 * n2)
    assert "--blanks hold" in read_text.refusal(text)
    np.testing.assert_array_equal(samples(read_text(text, blanks="hold"))[0], n2)


def test_rows_that_are_written_only_on_a_change(read_text):
    times, n2 = np.cumsum([0, 1, 50, 1, 1, 70, 1, 90, 1]), np.array([60, 61, 80, 90, 91, 70, 71, 62, 60])
    text = csv_text(HEADER, times, n2, 7 * n2)
    assert warned(read_text(text), "--blanks hold")
    np.testing.assert_array_equal(
        samples(read_text(text, blanks="hold"))[0][:-1], np.repeat(n2[:-1], np.diff(times))
    )


@pytest.mark.parametrize("title", ["", "Rig 4\n"])
def test_a_file_with_no_header(read_text, tmp_path, title):
    text = title + csv_text().partition("\n")[2]
    assert_is_the_run(read_text(text, header=HEADER))
    (tmp_path / "m.toml").write_text(
        'columns = { time = 1, n2 = "#2", t_gas = 3 }\nunits = { time = "s", n2 = "%", t_gas = "C" }'
    )
    assert_is_the_run(read_text(text, mapping=tmp_path / "m.toml"))


@pytest.mark.parametrize(
    "below", ["s,%,C,1,0/1,0/1", "since power on,of the core,mean of probes,a,b,c\ns,%,C,kt,fpm,mils"]
)
def test_units_that_look_like_values_or_lie_under_descriptions(read_text, below):
    header = f"time,N2,EGT,Ratio,Gear,Brake\n{below}"
    assert_is_the_run(read_text(csv_text(header, SECONDS, N2, EGT_C, *[[1] * 120] * 3)))


def test_a_second_export_with_another_separator_is_refused_by_its_line(read_text):
    assert "from line 123 on, the separator" in read_text.refusal(csv_text() + csv_text().replace(",", ";"))


def test_rows_with_a_nameless_cell_are_read_with_the_option_that_the_error_names(read_text):
    text = csv_text(HEADER, SECONDS, [27.5] * 120, N2, EGT_C)
    assert "--header" in read_text.refusal(text)
    assert_is_the_run(read_text(text, header="time [s],bus,N2 [%],EGT [C]"))


def test_columns_by_place_under_a_title_of_as_many_words(read):
    text = "rig 4 export\n" + csv_text("", N2, EGT_C).replace(",", " ")
    options = {"columns": {"n2": "#1", "t_gas": "#2"}, "units": {"n2": "%", "t_gas": "C"}}
    assert_is_the_run(read(text, rate_hz=1, **options))
