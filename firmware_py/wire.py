"""The link's numbers, for both ends. docs/protocol.md gives the bytes."""

PROTOCOL = 1
MAX_PAYLOAD = 232  # of a command, so that a frame fits a 256-byte receive buffer
MAX_UPLOAD = 32768
READ_CHUNK = 192
BENCH_QUEUE_TICKS = 16

# Commands
HELLO = 1
READ = 2
UPLOAD = 3
LOAD_MODEL = 4
SET_COUNTERS = 5
BENCH_BEGIN = 6
BENCH_RESUME = 7
BENCH_SAMPLES = 8
BENCH_END_DATA = 9
BENCH_LEAVE = 10
LEAVE_TO_REPL = 11

# From the unit
REPLY = 128
REFUSAL = 129
STATUS = 130
DAMAGED = 131  # a frame failed its check; the host need not wait to send again

# What READ reads
READ_ABOUT = 0
READ_STATUS = 1
READ_RUN = 2
READ_SENSORS = 3
READ_TABLE = 4  # firmware 0.1.0 refuses it, with NO_SUCH_RUN

# Why a command is refused
WRONG_PROTOCOL = 1
NO_SESSION = 2
MALFORMED = 3
NOT_IN_MAINTENANCE = 4
ENGINE_RUNNING = 5
STARTING = 6  # too soon after power-up to know that the engine is stopped
BAD_MODEL = 7
MODEL_TOO_LARGE = 8
STORAGE_FAILED = 9
NOT_ON_BENCH = 10
NO_SUCH_RUN = 11
QUEUE_FULL = 12
WRONG_TICK = 13
TOO_MANY_COUNTERS = 14

# Bits of a status
IN_MAINTENANCE = 1
ON_BENCH = 2
BENCH_COUNTERS = 4  # the counters that follow are the bench's
HAS_MODEL = 8
RUN_OPEN = 16
JOURNAL_LOCKED = 32
STATE_LOST = 64  # this power-up found runs that no state counted

# Health counters, in their order in a status
TICKS = 0
WORST_TICK_US = 1
WORST_LATE_MS = 2
OVERRUNS = 3
FREE_HEAP = 4
LINK_ERRORS = 5
RESETS = 6
SENSOR_FAULTS = 7
STORAGE_FAULTS = 8
CORE_FAULTS = 9
STARVED_TICKS = 10
SAVES = 11
UNWATCHED_S = 12
HEALTH_SIZE = 13

# Kinds of lifetime counter. Each has a name and four numbers, of which a total takes two: whole and fraction.
ENGINE = 0  # named by its serial: running hours, starts
POINT = 1  # hours used, cycles used
EXCEEDANCE = 2  # seconds above, then the count and the peak

# A counter's bits
FIRST_KNOWN = 1
SECOND_KNOWN = 2
FIRST_UNDEFINED = 4  # the model does not count it
SECOND_UNDEFINED = 8
RETIRED = 16  # not in the present model


class Refused(Exception):
    """Its argument is the reason above."""
