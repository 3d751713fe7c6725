"""The flat table: every offset in it has its name here, or for a stage's own section in that stage's module.

The host writes the table. Whole numbers in it (counts, rows, offsets) are read from `plan`, an integer copy
with the same offsets. A row is one signal over a block of ticks; the channels are the first rows.
"""

TABLE_VERSION = 2  # version 1 is the same, with no stages
MAX_CHANNELS = 16

# Header
VERSION = 0
CHANNELS = 1
LAGS = 2
STEPS = 3
POINTS = 4
EXCEEDANCES = 5
ROWS = 6
STACK_DEPTH = 7
SPEED_CHANNEL = 8
CREEP_EVERY_TICKS = 9
PRIME_TICKS = 10
PERSIST_TICKS = 11
MAX_GAP_TICKS = 12
FIRST_STEP = 13
FIRST_POINT = 14
FIRST_EXCEEDANCE = 15
TICK_S = 16
START_ABOVE = 17
STOP_BELOW = 18
REFERENCE_HOURS = 19
FIRST_CHANNEL = 20  # channels follow the header

# A channel
CHANNEL_LOW = 0
CHANNEL_HIGH = 1
CHANNEL_TICK_STEP = 2  # the largest believable change in one tick
CHANNEL_PERIOD_STEP = 3  # and in one period of its source
CHANNEL_STAND_IN = 4  # its value until a first good sample
CHANNEL_HAS_FALLBACK = 5
CHANNEL_SIZE = 6

# The directory follows the channels: the offset of each optional stage's section, or 0 if the model lacks it.
KEPT_SIZE = 0  # the floats that all the stages remember
CROSS_CHECK = 1
SOAK = 2
MEMORY = 3
CRACK = 4
FIT_RANGE = 5
SURVIVAL = 6
DIRECTORY_SIZE = 8  # with room for later stages
STAGE_NAMES = ("cross_check", "soak", "memory", "crack", "fit_range", "survival")  # their modules

# After the directory. Data that begins above this speed starts each lag from no more than its own value here.
LAG_START_SPEED = 0
FIRST_LAG_START = 1

# A stage's section
SECTION_KEPT = 0  # where its own floats begin among those
SECTION_KEPT_SIZE = 1
SECTION_BODY = 2
SURVIVAL_MOST_LINES = 2  # of any point; each takes a place in the row of sums

# A step fills one row from earlier ones.
STEP_KIND = 0
STEP_ROW = 1
STEP_SOURCE = 2  # a row; for a sum, the offset of its constant, which its terms follow
STEP_OTHER = 3  # product: the second row; sum: the number of terms; lag: its index
STEP_LAG_GAIN = 4
STEP_LAG_CHANNEL = 5  # the channel at the head of a lag's chain
STEP_SIZE = 6

PRODUCT = 0
SUM = 1
LAG = 2
FALLBACK = 3

TERM_ROW = 0
TERM_COEFFICIENT = 1
TERM_SIZE = 2

# A point
POINT_STRESS_ROW = 0
POINT_TEMPERATURE_ROW = 1
POINT_MATERIAL = 2  # offset
POINT_CURVE = 3  # offset, or 0 for Manson's law
POINT_REST_MPA = 4
POINT_GATE_MPA = 5
POINT_KT = 6
POINT_FATIGUE_FACTOR = 7  # on each cycle's damage
POINT_CREEP_ABOVE_MPA = 8
POINT_CREEP_PEAK_MPA = 9
POINT_LM_CONSTANT = 10
POINT_LM_A = 11
POINT_LM_B = 12
POINT_LM_C = 13
# Creep is summed in units of the reference flight's, since the damage itself can be too small for 32 bits.
POINT_CREEP_LG_SHIFT = 14  # lg of an evaluation's hours over that unit
POINT_CREEP_UNIT = 15
# These four are 0 where the reference does no such damage.
POINT_HOURS_PER_CREEP = 16
POINT_SEVERITY_PER_CREEP = 17
POINT_REFERENCE_FATIGUE = 18
POINT_REFERENCE_WORST_CYCLE = 19
POINT_HAS_HOURS_LIMIT = 20
POINT_HAS_CYCLES_LIMIT = 21
POINT_SIZE = 22

# A material is a count of rows, then the rows by rising temperature.
MATERIAL_K = 0
MATERIAL_MODULUS = 1
MATERIAL_ULTIMATE = 2
MATERIAL_REDUCTION = 3
MATERIAL_HARDENING = 4
MATERIAL_EXPONENT = 5
MATERIAL_ROW_SIZE = 6

# A tabulated fatigue curve: this header, lg N at each knot, then a count of rows and the rows.
CURVE_KNOTS = 0
CURVE_ON_STRESS = 1  # else on local strain
CURVE_LG_LIFE = 2
# A row: these, the elastic range at each knot, then the plastic range at each.
CURVE_ROW_K = 0
CURVE_ROW_MEAN_LIMIT = 1  # the mean stress that leaves no elastic range; 0 if the mean has no effect
CURVE_ROW_RANGES = 2

# An exceedance
EXCEEDANCE_CHANNEL = 0
EXCEEDANCE_ABOVE = 1
EXCEEDANCE_RESET_BELOW = 2
EXCEEDANCE_SIZE = 3
