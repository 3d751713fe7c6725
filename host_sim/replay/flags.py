"""A run's flags: their names in JSON, and what each means in plain words."""

from collections.abc import Iterable, Mapping
from typing import Protocol

from firmware_py.core import flags as bit

_RUN = {
    bit.STARTS_RUNNING: "starts_running",
    bit.ENDS_RUNNING: "ends_running",
    bit.SPEED_LOST: "speed_lost",
    bit.TIME_JUMP: "time_jump",
    bit.POWER_CUT_RESUMED: "power_cut_resumed",
    bit.POWER_CUT_CLOSED: "power_cut_closed",
    bit.LATE_TICKS: "late_ticks",
    bit.MINIMUM_CHARGED: "minimum_charged",
}
_CHANNEL = {
    bit.USED_FALLBACK: "fallback",
    bit.CHANNEL_LOST: "channel_lost",
    bit.CHANNEL_SUSPECT: "channel_suspect",
}
_POINT = {
    bit.ABOVE_CREEP_CURVE: "above_creep_curve",
    bit.ABOVE_MATERIAL_TABLE: "above_material_table",
    bit.COMPRESSIVE_YIELD: "compressive_yield",
    bit.MEAN_ABOVE_ULTIMATE: "mean_above_ultimate",
    bit.STACK_FULL: "stack_full",
    bit.IMPLAUSIBLE_USAGE: "implausible_usage",
    bit.OUTSIDE_FIT: "outside_fit",
    bit.ABOVE_CRACK_PEAK: "above_crack_peak",
}

MEANINGS = {
    "starts_running": "The engine was already running when the data began; earlier usage is not in this run.",
    "ends_running": "The engine was still running when the data ended; later usage is not in this run.",
    "speed_lost": "The speed was lost for longer than max_gap_s, or froze with the gas, next to this run.",
    "time_jump": "The log's time jumps by more than max_gap_s, which ended this run.",
    "log_split": "The recorder paused, or the flight's number changed, so the log was split at an end of this run.",
    "zero_filled": "A dropout was written as zeros. It counts as lost data; a long one is charged at high power.",
    "clock_mended": "The log's clock stood still or leapt in this run, so some rows were timed by the others.",
    "power_cut_resumed": "The unit lost power briefly and resumed; the unseen time is charged at the run's worst rate.",
    "power_cut_closed": "The unit lost power and closed this run, with a charge for the time since its last save.",
    "late_ticks": "Some of the unit's ticks ran late; their time is charged at the next samples.",
    "minimum_charged": "Data was lost, so the run is charged at least one cycle, and its duration and blind time.",
    "fallback": "{} was not recorded, or was lost, so the model's estimate stood in for it.",
    "channel_lost": "{} was lost for longer than max_gap_s; it was estimated from a sound channel, or else held.",
    "channel_suspect": "{} was frozen, open or at odds with the other channels, so this run rests on an estimate.",
    "samples_rejected": "Samples of {} were impossible or changed too fast; the last good value was held.",
    "samples_missing": "Samples of {} were missing; the last good value was held.",
    "above_creep_curve": "The stress at {} went above its creep curve's peak, so its hours may be too low.",
    "above_material_table": "{} was hotter than its material's table, so its cycles may be too low.",
    "compressive_yield": "{} yielded in compression, so its small cycles may cost more than is counted.",
    "mean_above_ultimate": "The mean stress at {} reached the material's strength.",
    "stack_full": "The rainflow stack of {} was full, so some cycles were counted early.",
    "implausible_usage": "{} used over 100 times the reference flight: most likely the wrong model or unit.",
    "outside_fit": "{} went beyond the data that its regressions, creep curve or S-N lines were fitted to.",
    "above_crack_peak": "The stress at {} went well above the reference's peak, so a smaller crack would break it.",
    "cut_in_flight": "A run starts or ends in flight, so the record lacks some of its usage.",
    "rest_estimated": "No log holds the rest of this flight, so the ledger charges for it until one is added.",
    "lost_by_unit": "The unit counted this run, but no download holds it; the ledger charges it until one does.",
    "estimated": "Nothing recorded this run; the ledger charged it at the engine's own rate, with a margin.",
    "exceedance": "The limit {} was exceeded.",
}

# The kinds of flag under which a run's life used may be too low, or rests on an estimate.
DOUBTFUL = frozenset(
    {"starts_running", "ends_running", "cut_in_flight", "time_jump", "power_cut_closed", "minimum_charged"}
    | {
        "speed_lost",
        "channel_lost",
        "channel_suspect",
        "implausible_usage",
        "outside_fit",
        "above_crack_peak",
    }
    | {"above_creep_curve", "above_material_table", "compressive_yield", "mean_above_ultimate"}
    | {"log_split", "zero_filled", "clock_mended"}
)


class _Timed(Protocol):
    @property
    def seconds(self) -> float: ...


def doubts(flags: Iterable[str]) -> list[str]:
    """Those of a run's flags that put its life used in doubt."""
    return [flag for flag in flags if flag.partition(":")[0] in DOUBTFUL]


def flag_names(
    run_bits: int,
    channels: Iterable[tuple[str, int, int, int]],
    point_bits: Mapping[str, int],
    exceedances: Mapping[str, _Timed],
) -> list[str]:
    """`channels` gives each one's name, rejected ticks, missing ticks and bits."""
    names = [name for mask, name in _RUN.items() if run_bits & mask] if run_bits else []
    for channel, rejected, missing, bits in channels:
        if bits:
            names += [f"{name}:{channel}" for mask, name in _CHANNEL.items() if bits & mask]
        if rejected:
            names.append(f"samples_rejected:{channel}")
        if missing:
            names.append(f"samples_missing:{channel}")
    for point, bits in point_bits.items():
        if bits:
            names += [f"{name}:{point}" for mask, name in _POINT.items() if bits & mask]
    return names + [f"exceedance:{name}" for name, exceeded in exceedances.items() if exceeded.seconds]


def explain(flag: str) -> str:
    """What a flag, such as `fallback:p_comp`, means."""
    kind, _, subject = flag.partition(":")
    return MEANINGS[kind].format(subject) if kind in MEANINGS else flag
