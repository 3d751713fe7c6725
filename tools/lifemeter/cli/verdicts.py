"""A bench run as a person sees it: live, and then its verdict."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from hil.bench import Progress
from hil.judge.verdict import Verdict
from host_sim.link.readings import Status
from host_sim.model.model import Model
from host_sim.wording import plural
from lifemeter.cli.console import console, figure, plain, say, table, warn
from lifemeter.cli.run_tables import print_run


@contextlib.contextmanager
def live_view(name: str) -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Group
    from rich.live import Live

    label = bars.TextColumn("{task.description}", markup=False)
    bar = bars.Progress(label, bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeRemainingColumn())
    task = bar.add_task(plain(name), total=1.0)
    with Live(bar, console=console(stderr=True), transient=True, redirect_stdout=False) as live:

        def show(share: float, status: Status | None) -> None:
            bar.update(task, completed=share)
            if status:
                counters = table(["point", "hours used", "cycles used"], _counter_rows(status))
                live.update(Group(bar, counters, _state(status)))

        yield show


def _counter_rows(status: Status) -> list[list[str]]:
    return [
        [
            name,
            *(figure(total.counted if total else None) for total in (totals.hours_used, totals.cycles_used)),
        ]
        for name, totals in status.counters.points.items()
    ]


def _state(status: Status) -> str:
    health = status.health
    return (
        f"engine {'running' if status.run_open else 'stopped'}, {plural(status.runs, 'run')} ended;"
        f" worst tick {health.worst_tick_us / 1000:.1f} ms, {health.overruns} overruns,"
        f" {health.link_errors} link errors"
    )


def announce(verdicts: list[Verdict], model: Model, brief: bool, quiet: bool) -> None:
    """Tells of the latest verdict."""
    verdict = verdicts[-1]
    said = {warning for earlier in verdicts[:-1] for warning in earlier.warnings}
    for warning in verdict.warnings:
        if warning not in said:
            warn(f"{verdict.scenario if brief else verdict.source}: {warning}")
    if quiet:
        return
    if len(verdicts) == 1 and verdict.about:
        about = verdict.about
        say(
            f"Unit {about.unit_id} on {verdict.target}: firmware {about.firmware}, {about.float_bits}-bit floats."
        )
        say(f"Model {model.name} ({model.hash}). Tolerance against replay: {verdict.tolerance:g}, relative.")
    if brief:
        _print_line(verdict)
    else:
        _print_whole(verdict, model)
    if verdict.first_difference:
        say(f"They first part at {verdict.first_difference}")


def _print_line(verdict: Verdict) -> None:
    outcome = "skipped" if verdict.skipped else "pass" if verdict.passed else "FAIL"
    detail = verdict.skipped or f"{len(verdict.checks)} checks, {verdict.elapsed_s:.1f} s"
    say(f"{outcome:<8}{verdict.scenario:<22}{detail}")
    for failure in verdict.failures:
        say(f"{'':<8}{failure}")


def _print_whole(verdict: Verdict, model: Model) -> None:
    for run in verdict.runs:
        print_run(run, model)
    say()
    rows = [["pass" if check.passed else "FAIL", check.name, check.detail] for check in verdict.checks]
    console().print(table(["", "check", "detail"], rows, text_columns=(0, 1, 2)))
    if health := verdict.health:
        heap = f", {health.free_heap_bytes:,} bytes of heap free" if health.free_heap_bytes else ""
        retries = plural(verdict.line["retries"], "command")
        say(f"\nWorst tick {health.worst_tick_us / 1000:.1f} ms{heap}; {retries} sent again.")


def conclude(verdicts: list[Verdict], passed: bool) -> None:
    checks = [check for verdict in verdicts for check in verdict.checks]
    skipped = sum(bool(verdict.skipped) for verdict in verdicts)
    agreeing = sum(check.passed == passed for check in checks)
    counts = f"{agreeing} of {len(checks)} checks {'passed' if passed else 'failed'}"
    say(f"{'PASSED' if passed else 'FAILED'}: {counts}{f'; {skipped} scenarios skipped' if skipped else ''}.")


def write_files(verdicts: list[Verdict], junit: Path | None, plot: Path | None) -> None:
    if junit:
        from hil.junit import write_junit

        write_junit(verdicts, junit)
    if plot:
        from hil.plot import plot_verdicts

        plot_verdicts(verdicts, plot)
