"""Fallbacks, lags and regressions: the steps that fill every row from the screened channels."""

from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.marks import has_fallback

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Ints, Memory


def derive(m: "Memory", count: int) -> None:
    plan, rows = m.plan, m.rows
    step = plan[at.FIRST_STEP]
    for _ in range(plan[at.STEPS]):
        kind, row = plan[step + at.STEP_KIND], plan[step + at.STEP_ROW]
        source, other = plan[step + at.STEP_SOURCE], plan[step + at.STEP_OTHER]
        if kind == at.SUM:
            _regression(m.table, plan, source, other, rows, rows[row], count)
        elif kind == at.PRODUCT:
            _product(rows[source], rows[other], rows[row], count)
        elif kind == at.LAG:
            _lag(m, step, rows[source], m.lags[other], rows[row], count)
        elif m.channel_counts[row][st.MARKED]:
            _fall_back(rows[source], m.marks[row], rows[row], count)
        step += at.STEP_SIZE


def owe_lags(m: "Memory", ticks: float) -> None:
    """The metal went on heating through ticks that were lost, so the next tick makes them up."""
    for index in range(m.plan[at.LAGS]):
        m.lags[index][st.LAG_OWED_TICKS] = ticks


def _regression(
    table: "Floats", plan: "Ints", base: int, terms: int, rows: "Floats", out: "Floats", count: int
) -> None:
    constant, term = table[base], base + 1
    if terms == 0:
        for i in range(count):
            out[i] = constant
        return
    row, coefficient = rows[plan[term + at.TERM_ROW]], table[term + at.TERM_COEFFICIENT]
    for i in range(count):
        out[i] = constant + coefficient * row[i]
    for _ in range(1, terms):
        term += at.TERM_SIZE
        row, coefficient = rows[plan[term + at.TERM_ROW]], table[term + at.TERM_COEFFICIENT]
        for i in range(count):
            out[i] += coefficient * row[i]


def _product(left: "Floats", right: "Floats", out: "Floats", count: int) -> None:
    for i in range(count):
        out[i] = left[i] * right[i]


def _fall_back(estimate: "Floats", marks: "Ints", out: "Floats", count: int) -> None:
    for i in range(count):
        out[i] = estimate[i] if marks[i] & st.ABSENT else out[i]


def _lag(m: "Memory", step: int, source: "Floats", lag: "Floats", out: "Floats", count: int) -> None:
    gain, value = m.table[step + at.STEP_LAG_GAIN], lag[st.LAG_VALUE]
    channel = m.plan[step + at.STEP_LAG_CHANNEL]
    if lag[st.LAG_OWED_TICKS] != 0.0:
        value += (1.0 - (1.0 - gain) ** lag[st.LAG_OWED_TICKS]) * (source[0] - value)
        lag[st.LAG_OWED_TICKS] = 0.0
    start = 0
    # A lag starts from its channel's first real value, not from the stand-in before it.
    while start < count and lag[st.LAG_READY] == 0.0:
        out[start] = value = _first_value(m, m.plan[step + at.STEP_OTHER], source[start], start)
        unseen = m.marks[channel][start] & (st.UNSEEN | st.ESTIMATED) == st.UNSEEN
        if has_fallback(m.plan, channel) or not unseen:
            lag[st.LAG_READY] = 1.0
        start += 1
    for i in range(start, count):
        value += gain * (source[i] - value)
        out[i] = value
    lag[st.LAG_VALUE] = value


def _first_value(m: "Memory", index: int, value: float, tick: int) -> float:
    """Metal that is first seen at high power may only just have left idle."""
    starts = at.FIRST_CHANNEL + m.plan[at.CHANNELS] * at.CHANNEL_SIZE + at.DIRECTORY_SIZE
    if (
        m.plan[at.VERSION] > 1
        and m.rows[m.plan[at.SPEED_CHANNEL]][tick] > m.table[starts + at.LAG_START_SPEED]
    ):
        return min(value, m.table[starts + at.FIRST_LAG_START + index])
    return value
