"""Runs as tables that an engineer takes in at a glance."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from host_sim.replay.flags import explain, explain_run
from host_sim.replay.runs import Run
from host_sim.wording import plural
from lifemeter.cli.console import console, figure, say, table

if TYPE_CHECKING:
    from host_sim.model.model import Model


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.3g} %"


class Usage:
    """The sum of some runs at each point, and its share of the model's limits."""

    def __init__(self, model: "Model", runs: Iterable[Run] = ()) -> None:
        self._points = model.spec.points
        self.runs, self.duration_s = 0, 0.0
        self._used: dict[str, dict[str, float]] = {"hours": {}, "cycles": {}}
        self._counted: Counter[str] = Counter()
        for run in runs:
            self.add(run)

    def add(self, run: Run) -> None:
        self.runs += 1
        self.duration_s += run.duration_s
        for name, usage in run.points.items():
            self._counted[name] += usage.cycle_count
            for counter, used in (("hours", usage.hours_used), ("cycles", usage.cycles_used)):
                if used is not None:
                    self._used[counter][name] = self._used[counter].get(name, 0.0) + used

    def _share(self, counter: str, name: str) -> float | None:
        limit = getattr(self._points[name], f"limit_{counter}")
        return self._used[counter].get(name, 0.0) / limit if limit else None

    def limiting(self, counter: str) -> str | None:
        """The point that used the largest share of its limit."""
        shares = {name: share for name in self._points if (share := self._share(counter, name)) is not None}
        return max(shares, key=shares.__getitem__, default=None)

    def brief(self, counter: str) -> list[str]:
        name = self.limiting(counter)
        return [figure(self._used[counter][name]), name] if name else ["-", ""]

    def print_points(self) -> None:
        limiting = {counter: self.limiting(counter) for counter in self._used}
        rows = [
            [
                name,
                figure(self._used["hours"].get(name)),
                _percent(self._share("hours", name)),
                figure(self._used["cycles"].get(name)),
                _percent(self._share("cycles", name)),
                f"{self._counted[name]:,}",
                ", ".join(counter for counter, point in limiting.items() if point == name),
            ]
            for name in self._points
        ]
        headers = ["point", "hours used", "of limit", "cycles used", "of limit", "counted", "limiting"]
        console().print(table(headers, rows, text_columns=(0, 6)))


def print_run(run: Run, model: "Model") -> None:
    serial = f" (serial {run.serial})" if run.serial else ""
    began = f"{run.started_at:%Y-%m-%d %H:%M} UTC" if run.started_at else f"{clock(run.start_s)} into the log"
    say(f"\n{run.source}, engine {run.engine}{serial}: ran {clock(run.duration_s)} from {began}")
    Usage(model, [run]).print_points()
    for sentence in explain_run(run):
        say(f"  ! {sentence}")


class RunPrinter:
    """A table for each run if they are few; else a line for each, as they come, and the flags once."""

    FEW = 8

    def __init__(self, model: "Model") -> None:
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
                usage = Usage(self._model, [held])
                cells = [held.engine, clock(held.duration_s), *usage.brief("hours"), *usage.brief("cycles")]
                say(self._line(*cells, "  ".join([held.source, *held.flags])))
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
            self._total.print_points()
            for flag, count in self._flags.most_common():
                say(f"  ! {flag}, in {plural(count, 'run')}: {explain(flag)}")
        elif not self._total.runs:
            say("No runs.")
