"""What the chain remembers between ticks, and the name of every offset in it. Nothing here grows."""

from collections import namedtuple

from firmware_py.core import layout as at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    # An `array` on the unit and a NumPy array under numba; a grid is a list of the one or two dimensions of
    # the other.
    Floats = Any
    Ints = Any
    Grid = Callable[[str, int, int], Any]

Memory = namedtuple(
    "Memory",
    (
        "table",
        "plan",
        "run",
        "rows",
        "marks",
        "channel_levels",
        "channel_counts",
        "lags",
        "point_sums",
        "point_counts",
        "exceedances",
        "stacks",
        "cycles",
        "creep",
        "stages",  # the table's directory
        "kept",  # what the stages remember, through a power cut too
        "unseen",
    ),
)

# run
PHASE = 0
RUN_FLAGS = 1
START_TICK = 2
RUN_TICKS = 3
BLIND_TICKS = 4
WATCHED = 5  # the last tick showed a stopped engine
UNWATCHED_TICKS = 6  # ticks with no speed that belong to no run
CLOCK = 7  # the tick at the cursor
CURSOR = 8  # the block's first tick that is not yet counted
FILLED = 9
RUN_SIZE = 10
TICK_MASK = 0x1FFFFFFF  # tick counts wrap here, so that they stay small integers on a board

# PHASE
STOPPED = 0
RUNNING = 1
BLIND = 2  # the run has lost its speed, and waits to learn for how long
ENDED = 3  # the caller reads the run, then clears it
SOAKING = 4  # the engine has stopped, and the cycle counter goes on

# marks: a tick of a channel
REJECTED = 1
MISSED = 2
LOST = 4  # for longer than max_gap_s
UNSEEN = 8  # no good sample yet
ABSENT = 12  # LOST or UNSEEN
ESTIMATED = 16  # from another channel, by the cross-check
OWED = 32  # stands for earlier ticks, in which the channel was frozen and not yet found out
TICKS_PER_OWED_MARK = 16

# channel_levels
GOOD = 0
CANDIDATE = 1
LEVELS_SIZE = 2

# channel_counts: first the run's, then screening's own
REJECTED_TICKS = 0
MISSED_TICKS = 1
CHANNEL_FLAGS = 2
CHANNEL_RUN_SIZE = 3
SEEN = 3
AGE_TICKS = 4
BAD_TICKS = 5
CANDIDATE_TICKS = 6
SKIP_TICKS = 7
MARKED = 8  # the block has a mark
CHANNEL_COUNTS_SIZE = 9

# lags
LAG_VALUE = 0
LAG_READY = 1
LAG_OWED_TICKS = 2  # that passed unseen
LAG_SIZE = 3

# point_sums: each sum is followed by what rounding has dropped from it
CREEP = 0
FATIGUE = 2
WORST_CYCLE = 4
FIRST_K = 5
SUMS_SIZE = 6  # then the cycles used on each line of lower survival, if the model has any

# point_counts
CYCLE_COUNT = 0
POINT_FLAGS = 1
FOUND = 2  # cycles in the point's row of `cycles`, from the last call
POINT_COUNTS_SIZE = 3

# unseen
GAP_TICKS = 0  # since data that ended in a run; they go to the next run, if that is found running
CUT_TICKS = 1  # charged at the run's highest rate
SPEEDLESS_TICKS = 2
ESTIMATED_TICKS = 3  # of a lost channel
STILL_LOST = 4  # at the run's last tick
FIRST_PEAK = 5  # each point's highest creep in one evaluation of this run

# exceedances
EXCEEDED_COUNT = 0
EXCEEDED_PEAK = 1
EXCEEDED_TICKS = 2
EXCEEDING = 3
EXCEEDED_SIZE = 4

# stacks: a header, then reversals. The top one is provisional until the stress turns back by the gate.
STACK_COUNT = 0
STACK_DIRECTION = 1  # 1 rising, -1 falling, 0 still within the gate of rest
STACK_OVERFLOWED = 2
STACK_BASE = 3
REVERSAL_K = 1  # the stress is at 0
REVERSAL_TICK = 2
REVERSAL_SIZE = 3

# cycles
CYCLE_LOW = 0
CYCLE_HIGH = 1
CYCLE_K = 2
CYCLE_LOW_TICK = 3
CYCLE_HIGH_TICK = 4
CYCLE_DAMAGE = 5
CYCLE_SIZE = 6


def stack_width(depth: int) -> int:
    # Beyond the depth: one reversal about to be evicted, and the provisional one or the closing rest.
    return STACK_BASE + REVERSAL_SIZE * (depth + 2)


def cycles_width(depth: int, block: int) -> int:
    return CYCLE_SIZE * ((depth + block) // 2 + 2)


def allocate(
    table: "Floats", plan: "Ints", block: int, grid: "Grid", cycles_grid: "Grid | None" = None
) -> Memory:
    """Zeroed memory for a block. `grid(kind, rows, width)` makes floats "f", ints "i" or bytes "B"."""
    channels, points, depth = plan[at.CHANNELS], plan[at.POINTS], plan[at.STACK_DEPTH]
    stages = grid("i", 1, at.DIRECTORY_SIZE)[0]
    if plan[at.VERSION] > 1:
        for index in range(at.DIRECTORY_SIZE):
            stages[index] = plan[at.FIRST_CHANNEL + channels * at.CHANNEL_SIZE + index]
    lines = plan[stages[at.SURVIVAL] + at.SURVIVAL_MOST_LINES] if stages[at.SURVIVAL] else 0
    halves = 2 if stages[at.MEMORY] else 1  # the second holds each cycle's loop
    return Memory(
        table,
        plan,
        grid("i", 1, RUN_SIZE)[0],
        grid("f", plan[at.ROWS], block),
        grid("B", channels, block),
        grid("f", channels, LEVELS_SIZE),
        grid("i", channels, CHANNEL_COUNTS_SIZE),
        grid("f", plan[at.LAGS], LAG_SIZE),
        grid("f", points, SUMS_SIZE + lines),
        grid("i", points, POINT_COUNTS_SIZE),
        grid("f", plan[at.EXCEEDANCES], EXCEEDED_SIZE),
        grid("f", points, stack_width(depth)),
        (cycles_grid or grid)("f", points, halves * cycles_width(depth, block)),
        grid("f", points, block),
        stages,
        grid("f", 1, stages[at.KEPT_SIZE])[0],
        grid("f", 1, FIRST_PEAK + points)[0],
    )
