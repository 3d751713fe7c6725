"""Where flights begin and end."""

import numpy as np
import pytest

from tests.host_sim.logs.spoiling import Table, flight, paused, usage


def flags(result):
    return [set(run.flags) - {"fallback:p_comp"} for run in result.runs]


def apart(*pieces):
    return sum(usage(Table.of(piece).replayed()) for piece in pieces)


def counter(*lengths, skips=(0, 700), period=4, modulus=4096):
    return (
        np.concatenate([np.arange(n) + sum(lengths[:i]) + skips[i] for i, n in enumerate(lengths)])
        // period
        % modulus
    )


@pytest.mark.parametrize("options", [{}, {"period": 1, "modulus": 256}, {"skips": (9000, -3000)}])
def test_a_frame_counter_shows_a_pause_at_idle(options):
    pieces = paused(flight(0), flight(0), 50, 50)  # in the same air, so that nothing else shows it
    table = Table.of(*pieces, **{"Frame Count": counter(*map(len, pieces), **options)})
    result = table.replayed()
    assert flags(result) == [{"ends_running", "log_split"}, {"starts_running", "log_split"}]
    assert result.runs[1].start_s == len(pieces[0])
    assert usage(result) == pytest.approx(apart(flight(0), flight(0)), rel=0.02)
    assert len(table.replayed(columns={"frame_counter": "none"}).runs) == 1


@pytest.mark.parametrize("modulus", [1024, 1000])
def test_a_counter_that_wraps_or_has_a_spoilt_count_splits_nothing(modulus):
    counts = counter(len(flight(0)), period=1, modulus=modulus)
    counts[[700, 1500, 1501]] = 33, 0, 0
    assert flags(Table.of(flight(0), Frame=counts).replayed()) == [set()]


def test_frames_that_are_lost_in_flight_are_charged():
    kept = np.r_[:1200, 1500 : len(flight(0))]
    result = Table.of(flight(0)[kept], Frame=kept // 4).replayed()
    assert "minimum_charged" in result.runs[0].flags and all(usage(result) >= apart(flight(0)))


@pytest.mark.parametrize(
    ("stop", "resume"), [(85, 22), (85, 44), (50, 30), (30, 47), (38, 34), (40, 50), (80, 50.5), (21, 21)]
)
def test_a_step_and_a_start_show_a_pause(stop, resume):
    pieces = paused(flight(3), flight(2), stop, resume)
    result = Table.of(*pieces).replayed()
    assert len(result.runs) == 2 and "log_split" in result.runs[0].flags
    assert all(usage(result) >= 0.97 * apart(*pieces))


def test_a_restart_is_seen_over_two_samples_and_may_be_overruled():
    first, second = paused(flight(0), flight(1), 85, 22)
    table = Table.of(first, (first[-1] + second[0]) / 2, second)
    assert len(table.replayed().runs) == 2 and len(table.replayed(trusted="n2").runs) == 1


def test_a_throttle_chop_and_slam_is_no_pause():
    rows = flight(0).copy()
    rows[1500:1508, 0] -= [12, 22, 28, 30, 25, 17, 9, 3]
    rows[1500:1508, 2] -= [140, 170, 160, 150, 20, -40, -30, 0]
    assert flags(Table.of(rows).replayed()) == [set()]


@pytest.mark.parametrize("stop", [900, 1500])
def test_a_cut_from_flight_power_to_idle_is_a_pause(stop):
    pieces = flight(0)[:stop].copy(), flight(0)[200:].copy()
    for piece in pieces:
        piece[:, 1] = 15  # so that the air gives no sign
    table = Table.of(*pieces)
    result = table.replayed()
    assert flags(result) == [{"ends_running", "log_split"}, {"starts_running", "log_split"}]
    assert all(usage(result) >= 0.97 * apart(*pieces))
    assert len(table.replayed(trusted="n2").runs) == 1


def test_values_held_through_a_deceleration_are_no_pause():
    rows = np.vstack([flight(0)[:1500], np.tile(flight(0)[1499], (10, 1)), flight(0)[200:]])
    rows[:, 1] = 15
    assert flags(Table.of(rows).replayed()) == [set()]


def test_a_noisy_profile_that_is_drawn_in_steps_is_no_pause():
    idle, cruise = flight(0)[200:260], flight(0)[1300:1500]
    rows = np.vstack([flight(0)[:200], idle, cruise, idle, cruise, idle])
    rows[:, 1] = 15
    assert flags(Table.of(rows).replayed()) == [{"ends_running"}]


def test_a_column_that_numbers_the_flights():
    pieces = paused(flight(0), flight(1), 50, 50)
    numbers = np.repeat([411.0, 412.0], list(map(len, pieces)))
    numbers[900] = 0
    table = Table.of(*pieces, **{"Flight No": numbers})
    restarting = table.changed(time=np.concatenate([np.arange(len(piece)) for piece in pieces]))
    for result in (table.replayed(), restarting.replayed()):
        assert flags(result) == [{"ends_running", "log_split"}, {"starts_running", "log_split"}]
        assert usage(result) == pytest.approx(apart(flight(0), flight(1)), rel=0.02)


@pytest.mark.parametrize(("columns", "length"), [([0, 2], 240), ([0, 1, 2], 700), ([0, 1, 2], 12)])
def test_zeros_in_every_channel_are_a_gap_in_one_run(columns, length):
    rows = flight(2).copy()
    rows[np.ix_(range(800, 800 + length), columns)] = 0
    result = Table.of(rows).replayed()
    assert len(result.runs) == 1 and "zero_filled" in result.runs[0].flags
    assert all(usage(result) >= 0.995 * apart(flight(2)))


def test_an_engine_at_rest_on_a_freezing_day_is_no_dropout():
    assert Table.of(np.zeros((200, 3)), flight(0), np.zeros((200, 3))).replayed().warnings == []


@pytest.mark.parametrize(("resume", "air_k"), [(45, 0), (50, -9)])
def test_a_pause_at_idle_shows_in_a_small_drop_or_in_the_air(resume, air_k):
    first, second = paused(flight(0), flight(0) + np.array([0, air_k, 0]), 50.5, resume)
    second[:10, 2] = first[-1, 2]  # the gas gives no sign
    assert [run.start_s for run in Table.of(first, second).replayed().runs][1:] == [len(first)]


def test_a_spike_in_the_air_at_idle_is_no_pause():
    rows = flight(0).copy()
    rows[100:108, 1] += 15
    assert len(Table.of(rows).replayed().runs) == 1


@pytest.mark.parametrize("name", ["Record No", "SFC", "QAR Frame Count"])
def test_other_names_of_a_counter(name):
    pieces = paused(flight(0), flight(0), 50.5, 50.5)
    assert len(Table.of(*pieces, **{name: counter(*map(len, pieces))}).replayed().runs) == 2


@pytest.mark.parametrize(("start", "length"), [(-8, 27), (-12, 110), (4, 190)])
@pytest.mark.parametrize("changes_only", [False, True])
def test_zeros_that_hide_a_hot_take_off_are_not_low(start, length, changes_only):
    rows = flight(2).copy()
    start += np.argmax(rows[:, 0] > 88)
    rows[start : start + length] = 0
    if changes_only:
        rows[1:][rows[1:] == rows[:-1]] = np.nan
    result = Table.of(rows).replayed()
    assert len(result.runs) == 1 and "zero_filled" in result.runs[0].flags
    assert all(usage(result) >= 0.99 * apart(flight(2)))


@pytest.mark.parametrize("start", [0, 25])
def test_zeros_that_hide_the_start_and_the_take_off_are_not_low(start):
    rows = flight(2).copy()
    rows[start : np.argmax(rows[:, 0] > 88) + 260] = 0
    (run,) = (result := Table.of(rows).replayed()).runs
    assert "zero_filled" in run.flags and all(usage(result) >= apart(flight(2)))


@pytest.mark.parametrize("name", ["Flight No", "Engine"])
def test_zeros_in_a_column_of_labels_split_nothing(name):
    rows = np.column_stack([flight(0), np.full(len(flight(0)), 2.0)])
    rows[1000:1150] = 0
    (run,) = Table.of(rows[:, :3], **{name: rows[:, 3]}).replayed().runs
    assert "zero_filled" in run.flags and "log_split" not in run.flags
