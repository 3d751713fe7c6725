"""A unit's state for people to read."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.text import Text

from lifemeter.cli.common.console import figure, plain, table
from lifemeter.unit import (
    Counters,
    Snapshot,
    Status,
    counter_texts,
    exceedance_text,
    health_texts,
    total_text,
)


def status_line(status: Status) -> str:
    pace, faults = health_texts(status.health)
    cells = [
        "BENCH" if status.bench_counters else "service",
        "running" if status.run_open else "stopped",
        *(f"{label} {text}" for label, text in counter_texts(status.counters).items()),
        pace,
        f"faults: {faults}",
    ]
    return " | ".join(cells)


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
    pace, faults = health_texts(status.health)
    mode = "in maintenance" if status.in_maintenance else "in service"
    mode += ", on the bench" if status.on_bench else ""
    yield line(f"Unit {about.unit_id} ({about.board}, firmware {about.firmware}), {mode}", "bold")
    yield from (line(f"Health: {pace}"), line(f"Faults: {faults}"))
    if status.bench_counters:
        yield line("BENCH COUNTERS: these come from bench samples, and are not the engine's", "bold reverse")
    elif about.model_name:
        yield line(f"Model {about.model_name} ({about.model_hash}), environment {about.environment or 'air'}")
        if snapshot.table.reload_adds:
            yield line(
                "Its table is of version 1: loading the model again would add the cross-channel checks"
            )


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
    sensors = snapshot.sensors
    if sensors:
        rows = [(name, figure(r.value), r.unit, figure(r.raw)) for name, r in sorted(sensors.items())]
        absent = [name for name in snapshot.about.channels if name.lower() not in sensors]
        rows += [(name, "no sensor", "", "") for name in absent]
        yield from ("", table(("channel", "reading", "unit", "raw"), rows, (0, 2)))
