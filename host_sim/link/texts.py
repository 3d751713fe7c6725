"""A unit's counters in words. An unknown total never looks like a plain number."""

from host_sim.link.readings import Counters, ExceedanceTotals, Health, Total
from host_sim.wording import plural

STATE_LOST = (
    "the unit lost its saved counters, and any run that was open; the runs that it still holds can be"
    " downloaded, and `lifemeter unit set` gives it the engine's totals again"
)


def total_text(total: Total | None, decimals: int = 3) -> str:
    if total is None:
        return "-"
    text = f"{total.counted:,.{decimals}f}"
    return text if total.known else f"unknown ({text} counted)"


def exceedance_text(tally: ExceedanceTotals) -> str:
    text = "never"
    if tally.count:
        peak = tally.peak or 0.0
        shown = f"{peak:,.0f}" if abs(peak) >= 1000 else f"{peak:.4g}"
        text = f"{plural(tally.count, 'time')}, {tally.seconds:,.1f} s, peak {shown}"
    return text if tally.known else f"unknown ({text if tally.count else 'none'} counted)"


def counter_texts(counters: Counters) -> dict[str, str]:
    """Every counter as text, by its label."""
    texts = {
        "serial": counters.serial or "not set",
        "running_hours": total_text(counters.running_hours),
        "starts": total_text(counters.starts, 0),
    }
    for name, point in counters.points.items():
        for key, total in (("hours_used", point.hours_used), ("cycles_used", point.cycles_used)):
            if total:
                texts[f"{name} {key}"] = total_text(total)
    return texts | {
        f"{name} exceeded": exceedance_text(tally) for name, tally in counters.exceedances.items()
    }


def health_texts(health: Health) -> tuple[str, str]:
    """The unit's pace, and its faults."""
    heap = f", free heap {health.free_heap_bytes:,} B" if health.free_heap_bytes else ""
    return (
        f"ticks {health.ticks:,}, worst {health.worst_tick_us / 1000:.1f} ms, overruns {health.overruns},"
        f" resets {health.resets}{heap}",
        f"sensor {health.sensor_faults:,}, storage {health.storage_faults}, core {health.core_faults},"
        f" link {health.link_errors:,}, unwatched {health.unwatched_s:,} s",
    )
