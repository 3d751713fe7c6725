"""Life used, in hours and cycles of the reference flight."""

from firmware_py.core import flags
from firmware_py.core import layout as at
from firmware_py.core import state as st

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.core.state import Floats, Ints

    # creep damage, fatigue damage, hours used, cycles used, creep severity, fatigue severity
    Life = tuple[float, float, float, float, float, float]

UNDEFINED = -1  # a ratio to a reference that does no such damage
HOURS_USED = 2
CYCLES_USED = 3
IMPLAUSIBLE_RATIO = 100


def minimum_hours(table: "Floats", run: "Ints") -> float:
    """The least that a run with blind time is charged; 0 for any other."""
    if not run[st.BLIND_TICKS]:
        return 0.0
    return (run[st.RUN_TICKS] + run[st.BLIND_TICKS]) * table[at.TICK_S] / 3600.0


def point_life(table: "Floats", point: int, sums: "Floats", least_hours: float) -> "Life":
    creep, fatigue = sums[st.CREEP], sums[st.FATIGUE]
    hours_per_creep = table[point + at.POINT_HOURS_PER_CREEP]
    severity_per_creep = table[point + at.POINT_SEVERITY_PER_CREEP]
    reference, worst = (
        table[point + at.POINT_REFERENCE_FATIGUE],
        table[point + at.POINT_REFERENCE_WORST_CYCLE],
    )
    charged = fatigue
    for line in range(st.SUMS_SIZE, len(sums)):
        charged = max(charged, sums[line] * reference)
    return (
        creep * table[point + at.POINT_CREEP_UNIT],
        fatigue,
        max(creep * hours_per_creep, least_hours) if hours_per_creep > 0.0 else UNDEFINED,
        max(charged / reference, 1.0 if least_hours > 0.0 else 0.0) if reference > 0.0 else UNDEFINED,
        creep * severity_per_creep if severity_per_creep > 0.0 else UNDEFINED,
        charged / worst if worst > 0.0 else UNDEFINED,
    )


def life_flags(table: "Floats", point: int, life: "Life") -> int:
    """Usage this far past the reference most likely means the wrong model, or a wrong unit."""
    hours = life[HOURS_USED] * table[point + at.POINT_HAS_HOURS_LIMIT] / table[at.REFERENCE_HOURS]
    cycles = life[CYCLES_USED] * table[point + at.POINT_HAS_CYCLES_LIMIT]
    return flags.IMPLAUSIBLE_USAGE if max(hours, cycles) > IMPLAUSIBLE_RATIO else 0


def run_flags(run: "Ints") -> int:
    return run[st.RUN_FLAGS] | (flags.MINIMUM_CHARGED if run[st.BLIND_TICKS] else 0)
