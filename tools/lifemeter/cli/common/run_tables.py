"""Runs as tables that an engineer takes in at a glance."""

from collections import Counter

from lifemeter import Model
from lifemeter.cli.common.console import console, figure, say, table
from lifemeter.flights import Run, Usage, explain
from lifemeter.wording import clock, plural

_KINDS = ("hours", "cycles")


def _print_points(usage: Usage) -> None:
    limiting = {kind: counter.point for kind in _KINDS if (counter := usage.limiting(kind))}
    rows = []
    for point, counted in usage.cycle_counts.items():
        cells = [point]
        for counter in (usage.counter(point, kind) for kind in _KINDS):
            cells += [figure(counter.used), "-" if counter.share is None else f"{100 * counter.share:.3g} %"]
        rows.append([*cells, f"{counted:,}", ", ".join(kind for kind in limiting if limiting[kind] == point)])
    headers = ["point", "hours used", "of limit", "cycles used", "of limit", "counted", "limiting"]
    console().print(table(headers, rows, text_columns=(0, 6)))


def print_run(run: Run, model: Model) -> None:
    serial = f" (serial {run.serial})" if run.serial else ""
    began = f"{run.started_at:%Y-%m-%d %H:%M} UTC" if run.started_at else f"{clock(run.start_s)} into the log"
    doubt = "; its life used is IN DOUBT" * run.in_doubt
    say(f"\n{run.source}, engine {run.position}{serial}: ran {clock(run.duration_s)} from {began}{doubt}")
    _print_points(Usage(model, [run]))
    for sentence in run.explain():
        say(f"  ! {sentence}")


class RunPrinter:
    """A table for each run if they are few; else a line for each, as they come, and the flags once."""

    FEW = 8

    def __init__(self, model: Model) -> None:
        self._model = model
        self._held: list[Run] = []
        self._total = Usage(model)
        self._flags: Counter[str] = Counter()
        self._name_width = max(map(len, model.spec.points))
        environment = f", {model.environment} environment" if model.environment else ""
        say(
            f"Model {model.name} ({model.hash}{environment}). Life is in hours and cycles of its reference flight."
        )

    def add(self, run: Run) -> None:
        self._total.add(run)
        self._flags.update(run.flags)
        self._held.append(run)
        if self._total.runs == self.FEW + 1:
            say("\n" + self._line("engine", "ran", "hours", "at", "cycles", "at", "log and flags"))
        if self._total.runs > self.FEW:
            for held in self._held:
                cells = [held.position, clock(held.duration_s)]
                for counter in map(Usage(self._model, [held]).limiting, _KINDS):
                    cells += [figure(counter.used), counter.point] if counter else ["-", ""]
                say(self._line(*cells, "  ".join([held.source, *["IN DOUBT"] * held.in_doubt, *held.flags])))
            self._held.clear()

    def _line(self, *cells: str) -> str:
        engine, ran, hours, hours_at, cycles, cycles_at, rest = cells
        width = self._name_width
        return f"{engine:>6} {ran:>8} {hours:>9} {hours_at:<{width}} {cycles:>9} {cycles_at:<{width}}  {rest}"

    def finish(self) -> None:
        for run in self._held:
            print_run(run, self._model)
        if self._total.runs > self.FEW:
            say(
                f"\nAll {self._total.runs:,} runs of all engines together: ran {clock(self._total.duration_s)}"
            )
            _print_points(self._total)
            if doubted := self._total.runs_in_doubt:
                say(f"  ! The total includes {plural(doubted, 'run')} whose life used is IN DOUBT.")
            for flag, count in self._flags.most_common():
                say(f"  ! {flag}, in {plural(count, 'run')}: {explain(flag)}")
        elif not self._total.runs:
            say("No runs.")
