"""`lifemeter demo`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from host_sim.errors import InputError
from lifemeter.cli.console import plain, say
from lifemeter.cli.options import ModelOption

if TYPE_CHECKING:
    from hil.judge.verdict import Verdict
    from host_sim.logs.recording import TickedLog
    from host_sim.model.model import Model

app = typer.Typer()


@app.command("demo")
def demo(
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the files go.")] = Path("lifemeter-demo"),
    model_name: ModelOption = "regional-turbofan",
    seed: Annotated[
        int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="Of the simulated flight.")
    ] = 1,
) -> None:
    """Replay a simulated flight, run it through the firmware over serial, and save a plot and a report.

    Example: lifemeter demo
    """
    from host_sim.model.loading import load_model
    from host_sim.replay.logs import read_log
    from host_sim.replay.trace import trace_engine
    from host_sim.report import overview, page
    from host_sim.report.engine_usage import EngineUsage
    from host_sim.report.flight import flight_report
    from host_sim.synthetic.log_files import Aircraft, write_flight
    from lifemeter.cli.run_tables import print_run

    if out.is_file():
        raise InputError(f"{out}: is a file; give --out a folder")
    log_path, plot_path, report_path = out / "short_haul.csv", out / "flight.png", out / "report.html"
    overview.check_replaceable(plot_path)
    page.check_replaceable(report_path)
    _step(1, f"Simulating a short-haul flight of the model {model_name}")
    model = load_model(model_name)
    out.mkdir(parents=True, exist_ok=True)
    write_flight(log_path, Aircraft(model, seed))
    say(f"{model.spec.source}\n".lstrip())

    _step(2, "Replaying it on the ground. Life is in hours and cycles of the model's reference flight.")
    log = read_log(log_path, model)
    usage = EngineUsage(model, trace_engine(log, log.engines[0], model))
    for run in usage.trace.runs:
        print_run(run, model)
    say()

    _step(3, "Sending the same flight to the firmware, over a serial port")
    verdict = _on_the_bench(log, model)

    _step(4, "Drawing the plot and the report")
    heading = f"A simulated short haul of {model.name}"
    overview.save_png(overview.overview(usage, heading, verdict.runs if verdict else ()), plot_path)
    flight_report(log, model).save(report_path)
    say(f"log     {log_path}\nplot    {plot_path}\nreport  {report_path}")
    say(
        f"\nOpen the report in a browser. Then try your own log: lifemeter replay LOG --model {shlex.quote(model_name)}"
    )
    raise typer.Exit(1 if verdict and not verdict.passed else 0)


def _step(number: int, text: str) -> None:
    print(plain(f"[{number}/4] {text}"), flush=True)


def _on_the_bench(log: "TickedLog", model: "Model") -> "Verdict | None":
    from hil.bench import run_bench
    from hil.targets import StandIn, unavailable
    from lifemeter.cli.verdicts import live_view

    if reason := unavailable("cpython"):
        say(f"Skipped: {reason}.\n")
        return None
    name = "cpython" if unavailable("micropython") else "micropython"
    if name == "cpython":
        say(
            "MicroPython was not found, so the firmware runs on CPython. The `bench` extra installs MicroPython."
        )
    with StandIn(name) as unit, live_view(name) as progress:
        verdict = run_bench(log, model, unit, progress=progress)
    runtime = {"cpython": "CPython", "micropython": "MicroPython"}[name]
    if verdict.passed:
        say(
            f"PASSED: the firmware's counters on {runtime} agree with replay to {verdict.tolerance:g}, relative"
            f" ({len(verdict.checks)} checks, {verdict.elapsed_s:.1f} s).\n"
        )
    else:
        say(
            "\n  ".join([f"FAILED: the firmware on {runtime} did not pass these checks:", *verdict.failures])
            + "\n"
        )
    return verdict
