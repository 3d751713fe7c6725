from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from firmware_py.core.samples import MISSING
from host_sim.logs.inspection import inspect_log
from host_sim.logs.options import LogOptions
from tests.host_sim.logs.ground_run import (
    EGT_C,
    HEADER,
    N2,
    SECONDS,
    assert_is_the_run,
    csv_text,
    request,
    samples,
    timed,
    warned,
)

START = datetime(2024, 3, 25, 23, 59, 0, tzinfo=UTC)
EPOCH_S = 1711411140


def stamps(form, start=START):
    return [f"{start + timedelta(seconds=int(t)):{form}}" for t in SECONDS]


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("time [ms]", SECONDS * 1000 + 37),
        ("millis", SECONDS * 1000),
        ("Elapsed time (min)", (SECONDS / 60).round(7)),
        ("t_h", SECONDS / 3600),
        ("time [s]", (SECONDS + 86340) % 86400),
        ("Time", stamps("%H:%M:%S")),
        ("Time", stamps("%H:%M:%S.250")),
        ("Time", stamps("%I:%M:%S %p")),
        ("Time", stamps("%I:%M:%S", START + timedelta(hours=1))),
        ("Time", stamps("%M:%S.0")),
        ("Date,Time", stamps("%a,%H:%M:%S")),
        ("Time [hhmmss]", stamps("%H%M%S")),
        ("Time [mm:ss]", stamps("%M:%S")),
    ],
)
def test_undated_times(read_text, name, times):
    log = read_text(timed(times, name))
    assert_is_the_run(log)
    assert (log.started_at, log.warnings) == (None, ())


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("timestamp", stamps("%Y-%m-%dT%H:%M:%SZ")),
        ("timestamp", stamps("%Y-%m-%d %H:%M:%S.000+05:30", START + timedelta(hours=5.5))),
        ("timestamp", stamps("%Y-%m-%dT%H:%M:%S-0700", START - timedelta(hours=7))),
        (
            "timestamp",
            stamps("%Y-%m-%dT%H:%M:%SZ")[:50]
            + stamps("%Y-%m-%dT%H:%M:%S+01", START + timedelta(hours=1))[50:],
        ),
        ("Date,UTC time", stamps("%d/%m/%Y,%H:%M:%S")),
        ("Date,UTC time", stamps("%m/%d/%y,%I:%M:%S %p")),
        ("Date,UTC time", stamps("2024-03-25,%H:%M:%S")),
        ("UTC", stamps("%d-%b-%Y %H:%M:%S")),
        ("time [s]", SECONDS + EPOCH_S),
        ("time [days]", 45376 + (86340 + SECONDS) / 86400),
    ],
)
def test_dated_times_across_midnight(read_text, name, times):
    log = read_text(timed(times, name))
    assert_is_the_run(log)
    assert (log.started_at, log.warnings) == (START, ())


def test_a_clock_without_a_zone(read):
    text = timed(stamps("%Y-%m-%d %H:%M:%S"), "Time")
    assert warned(read(text), "--utc-offset")
    assert read(text, utc_offset_h=2).started_at == START - timedelta(hours=2)


def test_a_date_that_reads_two_ways_is_not_guessed(read):
    text = timed(stamps("%d/%m/%Y %H:%M:%S", datetime(2024, 2, 1, 23, 59)), "UTC")
    log = read(text)
    assert_is_the_run(log)
    assert log.started_at is None and warned(log, "--date-order")
    assert read(text, date_order="dmy").started_at == datetime(2024, 2, 1, 23, 59, tzinfo=UTC)


def test_a_clock_that_was_never_set_gives_no_start(read):
    assert read(timed(stamps("%Y-%m-%dT%H:%M:%SZ", datetime(1970, 1, 1)), "Time")).started_at is None


def test_no_time_column_asks_for_the_rate(read_text):
    text = csv_text("N2 [%],EGT [C]", N2, EGT_C).replace("\n96.0", "\n\n96.0")
    assert "--rate" in read_text.refusal(text)
    assert_is_the_run(read_text(text, rate_hz=1.0))


def test_a_time_without_a_unit_is_seconds_or_counts_rows(read):
    log = read(timed(SECONDS + 1, "Time"))
    assert_is_the_run(log)
    assert warned(log, "taken as s")
    assert_is_the_run(read(timed(SECONDS + 1, "Time"), request(rate_hz=4.0), rate_hz=4.0))


def test_the_rate_does_not_overrule_a_true_time(read):
    log = read(csv_text(), rate_hz=4.0)
    assert_is_the_run(log)
    assert warned(log, "--rate is not used")
    assert_is_the_run(read(csv_text(), request(rate_hz=4.0), rate_hz=4.0, columns=(("time", "none"),)))


@pytest.mark.parametrize(
    ("times", "unit"), [(SECONDS * 1000, "ms"), (SECONDS / 3600, "h"), (SECONDS / 60, "min")]
)
def test_a_time_that_does_not_look_like_seconds(read, times, unit):
    assert "--unit time=" in read.refusal(timed(times, "time"))
    assert_is_the_run(read(timed(times, "time"), units=(("time", unit),)))


def test_seconds_labelled_as_milliseconds(read):
    assert warned(read(timed(SECONDS, "time [ms]")), "the whole log lasts 0.119 s")


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (stamps("%M:%S"), "--unit time=hh:mm"),
        (["noon"] * 120, "no times that can be read"),
        (["12:00:00"] * 120, "the same time"),
        (stamps("2024-13-45 %H:%M:%S"), "is no date"),
        (SECONDS % 7, "steps back"),
    ],
)
def test_times_that_cannot_be_used(read_text, times, cause):
    assert cause in read_text.refusal(timed(times))


def test_stamps_coarser_than_the_rows(read_text):
    assert_is_the_run(read_text(timed((SECONDS + 1) // 4), request(rate_hz=4.0)))
    assert_is_the_run(read_text(timed(stamps("%d.%m.%Y %H:%M", START + timedelta(seconds=20)), "UTC")))


def test_of_two_rows_with_one_time_the_later_counts(read_text):
    assert_is_the_run(read_text(csv_text().replace("\n60,", "\n60,70,500\n60,")))


def test_rows_that_share_a_time_but_not_a_channel(read_text):
    log = read_text(HEADER + "\n" + "".join(f"{t},{N2[t]},\n{t},,{EGT_C[t]}\n" for t in SECONDS))
    assert_is_the_run(log)
    assert log.warnings == ()


@pytest.mark.parametrize("wild", ["", "nan", "0", "99999999999", "n/a", "about 50"])
def test_a_row_with_a_blank_or_wild_time_keeps_its_place(read_text, wild):
    log = read_text(timed([wild if t == 50 else t for t in SECONDS]))
    assert_is_the_run(log)
    assert warned(log, "1 row with a blank or wild time")


@pytest.mark.parametrize("row", [0, 119])
def test_a_zero_time_at_either_end_is_no_run_of_its_own(read_text, row):
    assert_is_the_run(read_text(timed(np.where(row == SECONDS, 0, SECONDS + 40_000))))


def test_a_clock_time_without_its_colons(read):
    log = read(timed(stamps("%H%M%S", START - timedelta(hours=11, minutes=30)), "Time"))
    assert_is_the_run(log)
    assert warned(log, "taken as hhmmss")


def test_a_clock_set_back_neither_loses_nor_interleaves_rows(read_text):
    log = read_text(timed(np.where(SECONDS < 45, SECONDS, SECONDS - 4.5)))
    assert_is_the_run(log)
    assert warned(log, "steps back 1 time, by up to 3.5 s")


@pytest.mark.parametrize(
    "order",
    [
        SECONDS[::-1],
        np.r_[:44, 45, 44, 46:120],
        np.r_[60:120, :60],
        np.random.default_rng(1).permutation(120),
    ],
)
def test_rows_out_of_order_are_sorted(read_text, order):
    assert_is_the_run(read_text(csv_text(HEADER, SECONDS[order], N2[order], EGT_C[order])))


def test_two_recordings_in_one_file_are_both_kept(read_text):
    log = read_text(csv_text() + csv_text())
    first, second = log.engines[0].stretches
    np.testing.assert_array_equal([first.samples[0], second.samples[0]], [N2, N2])
    assert second.first_tick > 119 + 30 and warned(log, "starts again")


def test_a_short_gap_is_missing_and_is_not_held(read_text):
    n2 = samples(read_text(timed(np.where(SECONDS < 60, SECONDS, SECONDS + 29))))[0]
    np.testing.assert_array_equal(n2, np.r_[N2[:60], [MISSING] * 29, N2[60:]])


@pytest.mark.parametrize("gap_s", [30, 300 * 86400])
def test_a_long_gap_splits_the_log(read_text, gap_s):
    first, second = read_text(timed(np.where(SECONDS < 60, SECONDS, SECONDS + gap_s))).engines[0].stretches
    assert (first.first_tick, second.first_tick) == (0, 60 + gap_s)
    np.testing.assert_array_equal(np.r_[first.samples[0], second.samples[0]], N2)


def test_a_tick_takes_the_latest_sample_and_never_a_later_one(read_text):
    np.testing.assert_array_equal(
        samples(read_text(csv_text(), request(rate_hz=2.0)))[0], np.repeat(N2, 2)[:-1]
    )
    np.testing.assert_array_equal(
        samples(read_text(timed((SECONDS / 10).round(1)), request(rate_hz=2.0)))[0], N2[::5]
    )
    late = SECONDS + 0.02 * (SECONDS % 2)
    np.testing.assert_array_equal(samples(read_text(timed(late)))[0], N2[SECONDS - SECONDS % 2])


def test_slow_sampling_is_warned_of_and_then_refused(read):
    assert warned(read(timed(SECONDS * 4)), "too slow to catch every cycle")
    assert "only every 60 s" in read.refusal(timed(SECONDS * 60))


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("UTC", stamps("%Y%m%d%H%M%S")),
        ("UTC", stamps("%Y%m%d%H%M%S000")),
        ("UTC", stamps("%y%m%d%H%M%S")),
        ("Time", stamps("%Y%m%dT%H%M%SZ")),
        ("UTC", stamps("%Y%m%d_%H%M%S")),
        ("Date,UTC [hhmmss]", stamps("%Y%m%d,%H%M%S")),
        ("Year,Month,Day,UTC Hour,UTC Min,UTC Sec", stamps("%y,%m,%d,%H,%M,%S")),
        ("Date,GMT_HH,GMT_MM,GMT_SS", stamps("%Y-%m-%d,%H,%M,%S")),
    ],
)
def test_compact_stamps_and_clocks_in_several_columns(read_text, name, times):
    log = read_text(timed(times, name))
    assert_is_the_run(log)
    assert (log.started_at, log.warnings) == (START, ())


def test_one_elapsed_time_in_three_units_is_no_clock(read):
    assert_is_the_run(read(timed([f"{t / 3600},{t / 60},{t}" for t in SECONDS], "hours,minutes,seconds")))


def test_stamps_with_and_without_decimals(read_text):
    times = [(START + timedelta(seconds=t / 8)).isoformat().replace("000+", "+") for t in SECONDS]
    log = read_text(timed(times, "time"), request(rate_hz=8.0))
    assert_is_the_run(log)
    assert (log.started_at, log.warnings) == (START, ())


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("time [ms]", (SECONDS * 1000 + 40_000) % 2**16),
        ("time [s]", (SECONDS * 1000 + 2**15) % 2**16 / 1000 - 32.768),
        ("time [us]", (SECONDS * 10**6 - 5 * 10**7) % 2**32),
        ("time [s]", (SECONDS - 30) % 2**16),
    ],
)
def test_a_counter_that_wraps(read_text, name, times):
    log = read_text(timed(times, name))
    assert_is_the_run(log)
    assert warned(log, "-bit counter that wraps")


@pytest.mark.parametrize(
    "times",
    [
        np.where(SECONDS < 70, 0, SECONDS),
        np.maximum(SECONDS - 70, 0),
        np.minimum(SECONDS, 20),
        np.where((SECONDS > 30) & (SECONDS < 90), 30, SECONDS),
        np.where(SECONDS < 30, SECONDS, np.maximum(SECONDS - 50, 30)),
        np.where((SECONDS > 40) & (SECONDS < 90), 0, SECONDS + 500),
    ],
)
def test_a_clock_that_sticks(read_text, times):
    log = read_text(timed(times))
    assert_is_the_run(log)
    assert [mark.flag for mark in log.engines[0].stretches[0].marks] == ["clock_mended"]


def test_a_coarse_clock_that_sticks(read):
    assert_is_the_run(read(timed(np.minimum(SECONDS // 4, 12)), request(rate_hz=4.0)))


@pytest.mark.parametrize(
    "unset", [datetime(1970, 1, 1), datetime(1980, 1, 6), datetime(2000, 1, 1), datetime(2015, 5, 5)]
)
@pytest.mark.parametrize("rows", [1, 90])
def test_a_clock_that_is_set_late(read, unset, rows):
    form = "%Y-%m-%dT%H:%M:%SZ"
    log = read(timed(stamps(form, unset)[:rows] + stamps(form)[rows:], "Time"))
    assert_is_the_run(log)
    assert log.started_at == START


def test_unix_time_that_is_set_late(read):
    assert read(timed(np.where(SECONDS < 80, SECONDS, SECONDS + EPOCH_S))).started_at == START


@pytest.mark.parametrize("phase_s", [0.5, 0.43])
def test_two_recordings_out_of_phase_are_not_interleaved(read_text, phase_s):
    first, second = read_text(csv_text() + timed(SECONDS + phase_s).partition("\n")[2]).engines[0].stretches
    np.testing.assert_array_equal([first.samples[0], second.samples[0]], [N2, N2])


@pytest.mark.parametrize("jitter_s", [0.3, 0.45])
def test_jitter_is_not_missing_time_but_a_gap_is(read, jitter_s):
    times = (SECONDS + np.random.default_rng(3).uniform(-jitter_s, jitter_s, 120)).round(3)
    assert MISSING not in samples(read(timed(times), request(rate_hz=2.0)))[0]
    assert inspect_log(read.path, LogOptions()).engines[0].channels[0].missing_s == 0
    read(timed(times + 9 * (SECONDS > 60)))
    assert inspect_log(read.path, LogOptions()).engines[0].channels[0].missing_s == pytest.approx(9, abs=1)


def test_a_time_of_day_that_is_set_late(read):
    times = stamps("%H:%M:%S", datetime(2000, 1, 1))[:60] + stamps("%H:%M:%S", datetime(2000, 1, 1, 14))[60:]
    log = read(timed(times, "Time"))
    assert_is_the_run(log)
    assert [mark.flag for mark in log.engines[0].stretches[0].marks] == ["clock_mended"]


def test_rows_of_engines_under_a_name_that_we_do_not_know_are_not_mixed(read_text):
    rows = "".join(
        f"{t},{name},{N2[t]},{EGT_C[t] + k}\n" for t in SECONDS for name, k in (("A", 0), ("B", 40))
    )
    text = "time [s],Moteur,N2 [%],EGT [C]\n" + rows
    assert "--column engine=NAME" in read_text.refusal(text)
    assert_is_the_run(read_text(text, columns={"engine": "moteur"}))


@pytest.mark.parametrize(
    "stamp",
    [
        lambda s: f"2026070815{20 + s // 60}",
        lambda s: f"{188 + s // 60}:{'00:00' if s >= 60 else '23:59'}:{s % 60:02}",
        lambda s: f"{'2080-01-06' if s < 15 else '2026-07-08'}T15:{20 + s // 60}:{s % 60:02}Z",
    ],
    ids=["whole minutes", "IRIG over midnight", "unset in 2080"],
)
def test_rarer_stamps(read_text, stamp):
    assert_is_the_run(read_text(timed([stamp(s) for s in range(120)], "Timestamp")))
