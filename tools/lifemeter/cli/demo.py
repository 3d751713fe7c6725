"""`lifemeter demo`."""

import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifemeter.cli.common.console import plain, quoted, say
from lifemeter.cli.common.options import ModelOption

if TYPE_CHECKING:
    from lifemeter.bench import Verdict
    from lifemeter.demo import Demo

app = typer.Typer()


@app.command("demo")
def demo(
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the files go.")] = Path("lifemeter-demo"),
    model_name: ModelOption = "regional-turbofan",
    seed: Annotated[
        int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="Of the simulated flight.")
    ] = 1,
) -> None:
    """Replay a simulated flight, run it through the firmware, save a plot and a report, and make a small fleet.

    Example: lifemeter demo
    """
    from lifemeter.cli.common.run_tables import print_run
    from lifemeter.demo import Demo, demo_fleet

    _step(1, f"Simulating a short-haul flight of the model {model_name}")
    made = Demo(out, model_name, seed)
    say(f"{made.model.spec.source}\n".lstrip())

    _step(2, "Replaying it on the ground. Life is in hours and cycles of the model's reference flight.")
    for run in made.trace.runs:
        print_run(run, made.model)
    say()

    _step(3, "Sending the same flight to the firmware, over a serial port")
    verdict = _on_the_bench(made)

    _step(4, "Drawing the plot and the report")
    made.draw(verdict.runs)
    say(f"log     {made.log}\nplot    {made.plot}\nreport  {made.report}")
    say(f"Try your own log with: lifemeter replay LOG --model {quoted(model_name)}\n")

    _step(5, "Making a small synthetic fleet")
    ledger = demo_fleet(out)
    say(
        "One engine is flown hard, one sensor is drifting, and one part is near its limit. Find them in a browser:"
    )
    say(f"\n  {_program()} serve --db {quoted(str(ledger.path))}")
    raise typer.Exit(0 if verdict.passed else 1)


def _step(number: int, text: str) -> None:
    print(plain(f"[{number}/5] {text}"), flush=True)


def _program() -> str:
    """After `make demo`, the command is not on the user's path."""
    called_as = Path(sys.argv[0])
    return (
        quoted(sys.argv[0])
        if called_as.stem == "lifemeter" and not shutil.which("lifemeter")
        else "lifemeter"
    )


def _on_the_bench(made: "Demo") -> "Verdict":
    from lifemeter.bench import Bench, unavailable
    from lifemeter.cli.common.verdicts import LiveView

    name, runtime = ("cpython", "CPython") if unavailable("micropython") else ("micropython", "MicroPython")
    if name == "cpython":
        say(
            "MicroPython was not found, so the firmware runs on CPython. The `bench` extra installs MicroPython."
        )
    with Bench(name) as bench, LiveView(name) as progress:
        verdict = bench.run(made.log, made.model, progress=progress)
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
