import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as some

from firmware_py.core import state as st
from firmware_py.core.rainflow import close_history, count_cycles, open_history


def count(history, gate=0.5, cuts=(), depth=64, kelvin=None, rest=0.0):
    """Cycles as (low, high, kelvin), and whether the stack overflowed."""
    kelvin = kelvin or [300.0] * len(history)
    stack, row = [0.0] * st.stack_width(depth), [0.0] * st.cycles_width(depth, len(history))
    found = []
    open_history(stack, rest, 300.0)
    for start, stop in zip([0, *cuts], [*cuts, len(history)], strict=True):
        found += row[
            : st.CYCLE_SIZE * count_cycles(stack, depth, gate, history, kelvin, start, stop, 0, row, 0)
        ]
    found += row[: st.CYCLE_SIZE * close_history(stack, gate, rest, 300.0, len(history), row, 0)]
    cycles = sorted(tuple(found[i : i + 3]) for i in range(0, len(found), st.CYCLE_SIZE))
    return cycles, bool(stack[st.STACK_OVERFLOWED])


def spans(*arguments, **options):
    return [cycle[:2] for cycle in count(*arguments, **options)[0]]


def by_astm(history, gate):
    """The `rainflow` package, on the loop cut open at its highest point, where halves pair up."""
    loop = [0, *history]
    top = loop.index(max(loop))
    loop = [*loop[top:], *loop[: top + 1]]
    halves = []
    for size, mean, weight, _, _ in rainflow.extract_cycles([loop[0], *loop, loop[-1]]):
        halves += [(mean - size / 2, mean + size / 2)] * round(2 * weight) * (size >= gate and size > 0)
    return sorted(halves)[::2]


@pytest.mark.parametrize(
    ("history", "cycles"),
    [
        ([], []),
        ([0, 0, 0], []),
        ([7], [(0, 7)]),
        ([1, 2, 4, 8], [(0, 8)]),
        ([5, 5, 9], [(0, 9)]),
        ([80, 80, 0, 0, 80, 80], [(0, 80), (0, 80)]),
        ([9, 3, 9], [(0, 9), (3, 9)]),
        ([100, 60, 90], [(0, 100), (60, 90)]),
        ([6, 3, 3, 10], [(0, 10), (3, 6)]),
        ([5, float("nan"), 9, 1, 6], [(0, 9), (1, 6)]),
        (np.array([300, 100, 400], np.int16), [(0, 400), (100, 300)]),
        ([-2, 1, -3, 5, -1, 3, -4, 4, -2], [(-4, 5), (-3, 4), (-2, 0), (-2, 1), (-1, 3)]),  # ASTM E1049
    ],
)
def test_histories_that_trip_counters_cut_anywhere(history, cycles):
    for cut in range(len(history) + 1):
        assert spans(history, cuts=(cut, cut)) == cycles


histories = some.lists(some.integers(-12, 12), max_size=60)


@settings(max_examples=600)
@given(histories, some.sampled_from([0, 0.5, 3, 7.5, 30]))
def test_cycles_equal_the_rainflow_package(history, gate):
    assert spans(history, gate) == by_astm(history, gate)


@given(histories, some.data())
def test_any_split_gives_the_same_cycles_and_temperatures(history, data):
    kelvin = data.draw(some.lists(some.integers(300, 900), min_size=len(history), max_size=len(history)))
    cuts = sorted(data.draw(some.lists(some.integers(0, len(history)), max_size=6)))
    assert count(history, 3, cuts, kelvin=kelvin) == count(history, 3, kelvin=kelvin)


@pytest.mark.parametrize("gate", [0, 2, 9])
def test_long_legs_in_one_block_count_as_they_do_tick_by_tick(gate):
    random = np.random.default_rng(0)
    slopes = np.repeat(random.integers(-1, 2, 200), random.integers(1, 30, 200))
    history = (np.cumsum(slopes) // 3 + random.integers(0, 2, len(slopes))).tolist()
    kelvin = random.integers(300, 900, len(history)).tolist()
    cycles, _ = count(history, gate, kelvin=kelvin)
    assert len(cycles) > 5
    assert cycles == count(history, gate, range(1, len(history)), kelvin=kelvin)[0]


@pytest.mark.parametrize("order", [1, -1], ids=["closing in", "opening out"])
def test_a_full_stack_is_flagged_and_loses_no_cycle_nor_any_of_the_largest(order):
    history = [size * sign for size in range(100, 60, -1) for sign in (1, -1)][::order]
    cycles, overflowed = count(history, depth=8)
    assert overflowed
    assert (-100, 100, 300.0) in cycles
    assert len(cycles) >= len(by_astm(history, 0.5))


def test_the_larger_cycle_takes_the_hotter_of_equal_peaks():
    for kelvin in ([900, 400, 500], [500, 400, 900]):
        assert count([9, 3, 9], kelvin=kelvin)[0][0] == (0, 9, 900)


def test_a_plateau_takes_its_hottest_tick():
    assert count([9, 9, 9], kelvin=[500, 800, 600])[0] == [(0, 9, 800)]


def test_the_history_starts_and_ends_at_the_rest_stress():
    assert spans([50, 200], rest=60.0) == [(50, 200)]
