"""Checks a flat table before the core runs on it: its size against the unit's, and every index in it."""

from firmware_py import wire
from firmware_py.core import layout as at
from firmware_py.core import stages
from firmware_py.core.fatigue import law_is_sound

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Ints

MAX_POINTS = 16
MAX_EXCEEDANCES = 8
MAX_ROWS = 160
MAX_STACK_DEPTH = 128
MAX_KEPT = 4096
MAX_PRIME_TICKS = 50  # 10 Hz
MAX_TICK_S = 4  # the watchdog is fed once a tick


def require(condition: object) -> None:
    if not condition:
        raise wire.Refused(wire.BAD_MODEL)


def check_table(table: "Floats", plan: "Ints") -> None:
    """Raises Refused; or IndexError or ImportError, for an offset past the end or a stage that is not here."""
    channels, rows = plan[at.CHANNELS], plan[at.ROWS]
    require(1 <= plan[at.VERSION] <= at.TABLE_VERSION)
    if (
        channels > at.MAX_CHANNELS
        or plan[at.POINTS] > MAX_POINTS
        or plan[at.EXCEEDANCES] > MAX_EXCEEDANCES
        or max(rows, plan[at.LAGS]) > MAX_ROWS
        or plan[at.STACK_DEPTH] > MAX_STACK_DEPTH
        or plan[at.PRIME_TICKS] > MAX_PRIME_TICKS
        or table[at.TICK_S] > MAX_TICK_S
    ):
        raise wire.Refused(wire.MODEL_TOO_LARGE)
    require(plan[at.SPEED_CHANNEL] < channels <= rows and plan[at.STACK_DEPTH] >= 8)
    require(plan[at.PRIME_TICKS] and plan[at.CREEP_EVERY_TICKS] and table[at.TICK_S] >= 0.01)
    require(table[at.STOP_BELOW] <= table[at.START_ABOVE] and table[at.REFERENCE_HOURS] > 0)
    require(at.FIRST_CHANNEL + channels * at.CHANNEL_SIZE <= len(plan))
    for step in _records(plan, plan[at.FIRST_STEP], plan[at.STEPS], at.STEP_SIZE):
        _check_step(plan, step)
    for point in _records(plan, plan[at.FIRST_POINT], plan[at.POINTS], at.POINT_SIZE):
        _check_point(plan, point)
    for base in _records(plan, plan[at.FIRST_EXCEEDANCE], plan[at.EXCEEDANCES], at.EXCEEDANCE_SIZE):
        require(plan[base + at.EXCEEDANCE_CHANNEL] < channels)
    if plan[at.VERSION] > 1:
        _check_stages(plan, at.FIRST_CHANNEL + channels * at.CHANNEL_SIZE)


def _check_stages(plan: "Ints", directory: int) -> None:
    kept = plan[directory + at.KEPT_SIZE]
    require(directory + at.DIRECTORY_SIZE + at.FIRST_LAG_START + plan[at.LAGS] <= len(plan))
    if kept > MAX_KEPT:
        raise wire.Refused(wire.MODEL_TOO_LARGE)
    for stage in range(1, at.DIRECTORY_SIZE):
        section = plan[directory + stage]
        if section:
            require(section >= directory + at.DIRECTORY_SIZE)
            require(plan[section + at.SECTION_KEPT] + plan[section + at.SECTION_KEPT_SIZE] <= kept)
            require(stages.is_sound(stage, plan, section))


def _records(plan: "Ints", first: int, count: int, size: int) -> range:
    require(first + count * size <= len(plan))
    return range(first, first + count * size, size)


def _check_step(plan: "Ints", step: int) -> None:
    kind, source, other = plan[step + at.STEP_KIND], plan[step + at.STEP_SOURCE], plan[step + at.STEP_OTHER]
    channels, rows = plan[at.CHANNELS], plan[at.ROWS]
    require(kind <= at.FALLBACK and plan[step + at.STEP_ROW] < (channels if kind == at.FALLBACK else rows))
    if kind == at.SUM:
        for term in _records(plan, source + 1, other, at.TERM_SIZE):
            require(plan[term + at.TERM_ROW] < rows)
    else:
        require(source < rows and other < (plan[at.LAGS] if kind == at.LAG else rows))
        require(plan[step + at.STEP_LAG_CHANNEL] < channels)


def _check_point(plan: "Ints", point: int) -> None:
    require(max(plan[point + at.POINT_STRESS_ROW], plan[point + at.POINT_TEMPERATURE_ROW]) < plan[at.ROWS])
    require(law_is_sound(plan, point))
