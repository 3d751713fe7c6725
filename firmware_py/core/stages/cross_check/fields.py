"""The offsets in the cross-check's section of the table, and in what it keeps."""

from firmware_py.core import layout as at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Ints

# The section. A line is a count of knots, then x and y at each.
LOOK_EVERY_TICKS = 2
WATCHES = 3  # the speed's is the first; its witness's, if it has one, is the second
HAS_WITNESS = 4
INLET = 5  # the inlet temperature's channel, plus 1; 0 if the gas is not corrected for it
INLET_STANDARD = 6
POWER_LINE = 7  # speed to power: 0 at idle, 1 at take-off
IDLE_SPEED = 8
HIGH_SPEED = 9  # above this the witness is compared with its line, to learn this engine's own
STEADY_SPEED = 10  # a smaller move is no change of power
IDLE_WITNESS = 11
COOLING = 12  # a fall of the witness that shows a flame to be out
WITNESS_MARGIN = 13
FULL_SPEED = 14  # from here a channel reads at least its LEAST_AT_POWER
STALE_LOOKS = 15  # for which the speed and its witness may both stand still
FIRST_WATCH = 16

# A watch on one channel
CHANNEL = 0
IS_AMBIENT = 1
BAND = 2  # a channel that stays within this is flat
DEADBAND = 3  # the change in its witness that means nothing
PATIENCE = 4  # the sum, over looks, of the change beyond that
COLD = 5  # a running engine reads more than this
LIT = 6  # and the witness shows a running engine from here
AGREEMENT = 7  # how far under its estimate a sound channel may read
CEILING = 8
LINE = 9  # witness to estimate, from the start of the section
LEAST_AT_POWER = 10
WATCH_SIZE = 11

# Kept
WAIT_TICKS = 0
SUSPECTS = 1
SPEED_WAS_HELD = 2
EXCESS = 3  # how much further this engine's witness rises above idle than its line does, as a share
LESSONS = 4
RESTS = 5  # looks passed over since the last
LOOKED_SPEED = 6
LOOKED_WITNESS = 7
AMISS = 8
STILL_LOOKS = 9
LIVELINESS = 10  # how much the speed and its witness have been jittering
SPEED_STEP = 11  # between the last two steady looks
WITNESS_STEP = 12
FIRST_VERDICT = 13

# Kept for each watch
STATE = 0
ANCHOR = 1  # the value at which the channel went flat
WITNESS_THEN = 2
ODDS = 3
CHANGES = 4  # since the engine last stood still
WITNESS_LATELY = 4  # in the speed's own
OWED_TICKS = 5
VERDICT_SIZE = 6

# STATE
SOUND = 0
SUSPECT = 1
TRUSTED = -1  # by the user, so never accused


def is_sound(plan: "Ints", section: int) -> bool:
    watches = plan[section + WATCHES]
    sound = (
        plan[section + LOOK_EVERY_TICKS] > 0
        and watches > plan[section + HAS_WITNESS]
        and plan[section + INLET] <= plan[at.CHANNELS]
        and plan[section + at.SECTION_KEPT_SIZE] >= FIRST_VERDICT + watches * VERDICT_SIZE
        and _is_line(plan, section + plan[section + POWER_LINE])
    )
    for watch in range(section + FIRST_WATCH, section + FIRST_WATCH + watches * WATCH_SIZE, WATCH_SIZE):
        sound = sound and plan[watch + CHANNEL] < plan[at.CHANNELS]
        sound = sound and _is_line(plan, section + plan[watch + LINE])
    return bool(sound)


def _is_line(plan: "Ints", line: int) -> bool:
    return bool(plan[line] > 0 and line + 2 * plan[line] < len(plan))
