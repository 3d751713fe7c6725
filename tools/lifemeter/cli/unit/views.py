"""A unit's state for people to read."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.text import Text

from host_sim.link.readings import Counters, ExceedanceTotals, Health, Status, Total
from host_sim.wording import plural
from lifemeter.cli.console import figure, plain, table
from lifemeter.cli.unit.snapshot import Snapshot


def total_text(total: Total | None, decimals: int = 3) -> str:
    if total is None:
        return "-"
    text = f"{total.counted:,.{decimals}f}"
    return text if total.known else f"unknown ({text} counted)"


def exceedance_text(tally: ExceedanceTotals) -> str:
    text = "never"
    if tally.count:
        text = f"{plural(tally.count, 'time')}, {tally.seconds:,.1f} s, peak {figure(tally.peak)}"
    return text if tally.known else f"unknown ({text if tally.count else 'none'} counted)"


def counter_texts(counters: Counters) -> dict[str, str]:
    """Every counter, by its label."""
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


def status_line(status: Status) -> str:
    pace, faults = _health_texts(status.health)
    cells = [
        "BENCH" if status.bench_counters else "service",
        "running" if status.run_open else "stopped",
        *(f"{label} {text}" for label, text in counter_texts(status.counters).items()),
        pace,
        f"faults: {faults}",
    ]
    return " | ".join(cells)


def _health_texts(health: Health) -> tuple[str, str]:
    heap = f", free heap {health.free_heap_bytes:,} B" if health.free_heap_bytes else ""
    return (
        f"ticks {health.ticks:,}, worst {health.worst_tick_us / 1000:.1f} ms, overruns {health.overruns},"
        f" resets {health.resets}{heap}",
        f"sensor {health.sensor_faults:,}, storage {health.storage_faults}, core {health.core_faults},"
        f" link {health.link_errors:,}, unwatched {health.unwatched_s:,} s",
    )


def line(text: str, style: str = "") -> Text:
    return Text(plain(text), style)


def page(snapshot: Snapshot) -> Group:
    return Group(
        *_heading(snapshot),
        *_counters(snapshot.status),
        *_sensors(snapshot),
        *_exceedances(snapshot.status.counters),
    )


def _heading(snapshot: Snapshot) -> Iterator[RenderableType]:
    about, status = snapshot.about, snapshot.status
    pace, faults = _health_texts(status.health)
    mode = "in maintenance" if status.in_maintenance else "in service"
    mode += ", on the bench" if status.on_bench else ""
    yield line(f"Unit {about.unit_id} ({about.board}, firmware {about.firmware}), {mode}", "bold")
    yield from (line(f"Health: {pace}"), line(f"Faults: {faults}"))
    if status.bench_counters:
        yield line("BENCH COUNTERS: these come from bench samples, and are not the engine's", "bold reverse")
    elif about.model_name:
        yield line(f"Model {about.model_name} ({about.model_hash}), environment {about.environment or 'air'}")


def _counters(status: Status) -> Iterator[RenderableType]:
    counters = status.counters
    engine = "Bench engine" if status.bench_counters else f"Engine {counters.serial or '(no serial set)'}"
    yield line(f"{engine}: {'running' if status.run_open else 'stopped'}, runs recorded {status.runs:,}")
    yield line(f"Running hours {total_text(counters.running_hours)}, starts {total_text(counters.starts, 0)}")
    if counters.points:
        rows = [
            (name + " (retired)" * point.retired, total_text(point.hours_used), total_text(point.cycles_used))
            for name, point in counters.points.items()
        ]
        yield from ("", table(("point", "hours used", "cycles used"), rows))


def _exceedances(counters: Counters) -> Iterator[RenderableType]:
    if counters.exceedances:
        tallies = [
            (name + " (retired)" * t.retired, exceedance_text(t)) for name, t in counters.exceedances.items()
        ]
        yield from ("", table(("exceedance", "exceeded, with the peak in the model's unit"), tallies, (0, 1)))


def _sensors(snapshot: Snapshot) -> Iterator[RenderableType]:
    sensors = snapshot.report.sensors
    if sensors:
        rows = [(name, figure(r.value), r.unit, figure(r.raw)) for name, r in sorted(sensors.items())]
        absent = [name for name in snapshot.about.channels if name.lower() not in sensors]
        rows += [(name, "no sensor", "", "") for name in absent]
        yield from ("", table(("channel", "reading", "unit", "raw"), rows, (0, 2)))
