"""The report on one log."""

from collections import Counter as Tally
from dataclasses import dataclass
from pathlib import PurePath

from markupsafe import Markup

from host_sim.logs.recording import TickedLog
from host_sim.model.model import Model
from host_sim.plotting import as_svg, house_style
from host_sim.replay.flags import explain
from host_sim.replay.trace import trace_engine
from host_sim.replay.usage import COUNTERS, Counter
from host_sim.report.engine_usage import EngineUsage
from host_sim.report.flight_charts import MOST_CYCLES, FlightCharts
from host_sim.report.page import Report, render
from host_sim.wording import clock, number, plural

# Flags that are handled as a matter of course. Any other, a future one too, goes beside the answer.
_ROUTINE = ("fallback", "samples_rejected", "samples_missing")


@dataclass(frozen=True)
class EngineSection:
    usage: EngineUsage
    colours: dict[str, str]
    charts: dict[str, Markup]


def flight_report(log: TickedLog, model: Model) -> Report:
    engines = [EngineUsage(model, trace_engine(log, engine, model), engine.serial) for engine in log.engines]
    with house_style():
        sections = [_section(usage) for usage in engines]
    attention, routine = flag_sentences(engines)
    return render(
        "flight.html",
        flight_answer(engines),
        name=PurePath(log.source).name,
        log=log,
        model=model,
        sections=sections,
        worst=_worst(engines),
        runs=[run for usage in engines for run in usage.trace.runs],
        attention=attention + [warning for usage in engines for warning in usage.trace.warnings],
        warnings=log.warnings,
        notes=routine,
        most_cycles=MOST_CYCLES,
    )


def _section(usage: EngineUsage) -> EngineSection:
    if not len(usage.trace.time_s):
        return EngineSection(usage, {}, {})
    charts = FlightCharts(usage)
    figures = {"channels": charts.channels()}
    if usage.trace.runs:
        figures |= {"loads": charts.loads(), "cycles": charts.cycles()}
        figures |= {"life": life} if (life := charts.life()) else {}
        figures |= {"loops": loops} if (loops := charts.loops()) else {}
    svgs = {key: as_svg(figure, f"{usage.trace.engine} {key}") for key, figure in figures.items()}
    return EngineSection(usage, charts.colours, svgs)


def _worst(engines: list[EngineUsage]) -> dict[str, tuple[EngineUsage, Counter]]:
    worst = {}
    for kind in COUNTERS:
        if limiting := [(usage, counter) for usage in engines if (counter := usage.limiting(kind))]:
            worst[kind] = max(limiting, key=lambda pair: pair[1].rank)
    return worst


def flight_answer(engines: list[EngineUsage]) -> str:
    return _answer(engines, _worst(engines)) + _disbelief(engines)


def _answer(engines: list[EngineUsage], worst: dict[str, tuple[EngineUsage, Counter]]) -> str:
    if not any(usage.trace.runs for usage in engines):
        return "No run was found in this log, so no life is counted."
    if not worst:
        return "The model's reference flight does no damage, so no life can be counted."
    used = " and ".join(
        f"{number(counter.used)} reference {kind} at {counter.point}"
        + (f" on engine {usage.trace.engine}" if len(engines) > 1 else "")
        for kind, (usage, counter) in worst.items()
    )
    if len(engines) > 1:
        return f"At their limiting points, the {len(engines)} engines used up to {used}."
    runs, running = len(engines[0].trace.runs), clock(engines[0].duration_s)
    return f"In {f'{runs} runs, {running} in all' if runs > 1 else f'a run of {running}'}, the engine used {used}."


def _disbelief(engines: list[EngineUsage]) -> str:
    flags = (flag for usage in engines for run in usage.trace.runs for flag in run.flags)
    if any(flag.startswith("implausible_usage") for flag in flags):
        return " That is implausibly much: check the model and the log's units."
    return " These figures are in doubt." * any(usage.runs_in_doubt for usage in engines)


def flag_sentences(engines: list[EngineUsage]) -> tuple[list[str], list[str]]:
    """Each flag once, with the engines and runs that have it: those to act on, and the routine ones."""
    runs = [run for usage in engines for run in usage.trace.runs]
    attention: list[str] = []
    routine: list[str] = []
    for flag, count in Tally(flag for run in runs for flag in run.flags).items():
        positions = list(dict.fromkeys(run.engine for run in runs if flag in run.flags))
        where = [f"engine{'s' * (len(positions) > 1)} {', '.join(positions)}"] * (len(engines) > 1)
        where += [plural(count, "run")] * (len(runs) > len(engines))
        sentence = explain(flag) + (f" ({'; '.join(where)})" if where else "")
        (routine if flag.partition(":")[0] in _ROUTINE else attention).append(sentence)
    return attention, routine
