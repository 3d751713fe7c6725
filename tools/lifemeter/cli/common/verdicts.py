"""A bench run as a person sees it: live, and then its verdict."""

import sys
from typing import Self

from rich import progress as bars
from rich.console import Group
from rich.live import Live

from lifemeter import Model
from lifemeter.bench import Status, Verdict, Verdicts
from lifemeter.cli.common.console import console, figure, plain, say, table, warn
from lifemeter.cli.common.run_tables import print_run
from lifemeter.wording import plural


class LiveView:
    """A bench's `progress`: a bar and the unit's counters, on a terminal only. Leaving `with` clears it."""

    def __init__(self, name: str) -> None:
        label = bars.TextColumn("{task.description}", markup=False)
        self._bar = bars.Progress(
            label, bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeRemainingColumn()
        )
        self._task = self._bar.add_task(plain(name), total=1.0)
        self._live: Live | None = None

    def __call__(self, share: float, status: Status | None) -> None:
        if not sys.stderr.isatty():
            return
        if not self._live:
            self._bar.reset(self._task)
            self._live = Live(self._bar, console=console(stderr=True), transient=True, redirect_stdout=False)
            self._live.start()
        self._bar.update(self._task, completed=share)
        if status:
            counters = table(["point", "hours used", "cycles used"], _counter_rows(status))
            self._live.update(Group(self._bar, counters, _state(status)))

    def clear(self) -> None:
        if self._live:
            self._live.stop()
        self._live = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()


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


class VerdictPrinter:
    """Tells of each verdict as it comes: whole, in a line if `brief`, or only its warnings if `quiet`."""

    def __init__(self, model: Model, brief: bool, quiet: bool) -> None:
        self.view = LiveView("sent")
        self._model, self._brief, self._quiet = model, brief, quiet
        self._warned: set[str] = set()
        self._introduced = False

    def announce(self, verdict: Verdict) -> None:
        self.view.clear()
        for warning in verdict.warnings:
            if warning not in self._warned:
                warn(f"{verdict.scenario if self._brief else verdict.source}: {warning}")
        self._warned.update(verdict.warnings)
        if self._quiet:
            return
        self._introduce(verdict)
        if self._brief:
            _print_line(verdict)
        else:
            _print_whole(verdict, self._model)
        if verdict.first_difference:
            say(f"They first part at {verdict.first_difference}")

    def _introduce(self, verdict: Verdict) -> None:
        if (about := verdict.about) and not self._introduced:
            self._introduced, model = True, self._model
            say(
                f"Unit {about.unit_id} on {verdict.target}: firmware {about.firmware}, {about.float_bits}-bit floats."
            )
            say(
                f"Model {model.name} ({model.hash}). Tolerance against replay: {verdict.tolerance:g}, relative."
            )

    def conclude(self, verdicts: Verdicts) -> None:
        checks, passed = [check for verdict in verdicts for check in verdict.checks], verdicts.passed
        skipped = sum(bool(verdict.skipped) for verdict in verdicts)
        agreeing = sum(check.passed == passed for check in checks)
        counts = f"{agreeing} of {len(checks)} checks {'passed' if passed else 'failed'}"
        say(
            f"{'PASSED' if passed else 'FAILED'}: {counts}{f'; {skipped} scenarios skipped' if skipped else ''}."
        )


def _print_line(verdict: Verdict) -> None:
    detail = verdict.skipped or f"{len(verdict.checks)} checks, {verdict.elapsed_s:.1f} s"
    say(f"{verdict.outcome:<8}{verdict.scenario:<22}{detail}")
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
