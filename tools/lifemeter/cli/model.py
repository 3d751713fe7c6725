"""`lifemeter model`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifemeter.cli.console import JsonOption, console, figure, print_json, quoted, say, table, warn

if TYPE_CHECKING:
    from host_sim.model.schema import ModelFile, Point
    from host_sim.review.findings import PointFigures

app = typer.Typer(
    name="model",
    help="List, show, check and start engine models.\n\nExample: lifemeter model check regional-turbofan",
    no_args_is_help=True,
)

ModelArgument = Annotated[
    str, typer.Argument(metavar="NAME|FILE", help="A bundled model's name, or a model file.")
]


@app.command("list")
def list_models(as_json: JsonOption = False) -> None:
    """List the bundled models, which are illustrative.

    Example: lifemeter model list
    """
    from host_sim.model.files import BUNDLED, bundled_names, read_model_text
    from host_sim.model.parsing import parse_spec

    specs = [parse_spec(read_model_text(BUNDLED / f"{name}.toml"), name) for name in bundled_names()]
    if as_json:
        models = [
            {"name": s.name, "source": s.source, "channels": list(s.channels), "points": list(s.points)}
            for s in specs
        ]
        print_json({"models": models})
        return
    for spec in specs:
        channels = [name + "*" * (channel.fallback is not None) for name, channel in spec.channels.items()]
        say(
            f"{spec.name}\n  {spec.source}\n  channels: {', '.join(channels)}\n  points: {', '.join(spec.points)}\n"
        )
    say("* has a fallback, so a log may lack it.")


@app.command("show")
def show(model_name: ModelArgument, as_json: JsonOption = False) -> None:
    """Show a model's channels, points, limits and sources.

    Example: lifemeter model show turboprop
    """
    from host_sim.model.files import find_model
    from host_sim.model.loading import load_model

    model = load_model(model_name)
    spec, path = model.spec, find_model(model_name)
    if as_json:
        print_json({"model": model.to_json(), "path": str(path), "content": spec.model_dump(mode="json")})
        return
    say(f"Model {model.name} ({model.hash}), from {path}\n{spec.source}".strip())
    running = spec.running
    say(
        f"\nTicks at {spec.sample_rate_hz:g} Hz. A run lasts from {running.channel} reaching {running.start_above:g}"
        f" until it is under {running.stop_below:g}. The reference flight runs for {model.scales.hours:.3g} h.\n"
    )
    _print_signals(spec)
    for name, point in spec.points.items():
        _print_point(name, point)
    for name, material in spec.materials.items():
        rows = material.temperature_K
        say(
            f"\nMaterial {name}, {rows[0]:,.0f} to {rows[-1]:,.0f} K\n  {material.source or 'No source is given.'}"
        )
    if model.environments:
        say(f"\nEnvironments: {', '.join(model.environments)}")


def _sum_of(regression: Mapping[str, float]) -> str:
    terms = [
        f"{value:g}" if term.strip() == "1" else f"{value:g} {term}" for term, value in regression.items()
    ]
    return " + ".join(terms).replace("+ -", "- ")


def _print_signals(spec: "ModelFile") -> None:
    rows = [
        [
            name,
            c.unit,
            f"{c.range[0]:g} to {c.range[1]:g}",
            f"{c.max_rate:g}",
            _sum_of(c.fallback or {}) or "required",
        ]
        for name, c in spec.channels.items()
    ]
    console().print(table(["channel", "unit", "range", "max rate", "fallback"], rows, text_columns=(0, 1, 4)))
    say()
    for name, lag in spec.lags.items():
        say(f"Lag {name} follows {lag.of} with a time constant of {lag.time_constant_s:g} s.")
    for name, exceedance in spec.exceedances.items():
        say(f"Exceedance {name} is {exceedance.channel} above {exceedance.above:g}.")


def _print_point(name: str, point: "Point") -> None:
    limits = {"hours": point.limit_hours, "cycles": point.limit_cycles}
    limit = " and ".join(f"{figure(value)} {counter}" for counter, value in limits.items() if value) or "none"
    say(f"\nPoint {name}: {point.material}, kt {point.kt:g}, {point.fatigue_law} law, limit {limit}")
    if point.source:
        say(f"  {point.source}")
    for key in ("temperature_K", "gradient_K", "stress_MPa"):
        if regression := getattr(point, key):
            say(f"  {key} = {_sum_of(regression)}")


@app.command("check")
def check(
    model_name: ModelArgument,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 if there is any warning.")
    ] = False,
    environment: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show the lives in one of the model's environments.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show each point's stress, temperature and life on the reference flight, and warn of nonsense.

    Example: lifemeter model check regional-turbofan
    """
    from host_sim.model.loading import load_model
    from host_sim.review.checking import review_model

    model = load_model(model_name, environment)
    review = review_model(model)
    if as_json:
        print_json({"model": model.to_json(), **review.to_json()})
    else:
        where = f", in {model.environment}; its limits are for air" if model.environment else ""
        say(
            f"Model {model.name} ({model.hash}) on its reference flight of {review.reference_hours:.3g} h{where}\n"
        )
        headers = [
            "point",
            "law",
            "survival",
            "stress, MPa",
            "metal, K",
            "life, hours",
            "limit",
            "life, cycles",
            "limit",
        ]
        console().print(
            table(headers, [_point_row(name, figures) for name, figures in review.points.items()], (0, 1))
        )
        say(
            "\nA life is the reference flight repeated until the damage is 1; a dash means that it does none."
        )
        count = len(review.warnings)
        say(f"{count or 'No'} warning{'s' * (count != 1)}.")
    for doubt in review.warnings:
        warn(f"{model_name}: {doubt.key}: {doubt.message}")
    raise typer.Exit(1 if strict and review.warnings else 0)


def _point_row(name: str, point: "PointFigures") -> list[str]:
    return [
        name,
        point.fatigue_law,
        f"{point.survival:.10g}" + (f" of {point.members:,}" if point.members > 1 else ""),
        f"{round(point.min_stress_mpa):,} to {round(point.max_stress_mpa):,}",
        f"{round(point.min_temperature_k):,} to {round(point.max_temperature_k):,}",
        *(
            figure(value, 3)
            for value in (point.life_hours, point.limit_hours, point.life_cycles, point.limit_cycles)
        ),
    ]


@app.command("new")
def new(
    path: Annotated[Path, typer.Argument(metavar="[FILE]", help="The file to make.")] = Path(
        "my-engine.toml"
    ),
    like: Annotated[
        str | None,
        typer.Option("--from", metavar="NAME|FILE", help="Copy this model in place of the template."),
    ] = None,
) -> None:
    """Write a commented model file to start from. It never overwrites a file.

    Example: lifemeter model new my-engine.toml
    """
    from host_sim.model.files import write_new_model

    if not path.suffix and not path.is_dir():
        path = path.with_suffix(".toml")
    write_new_model(path, like)
    say(f"Wrote {path}. Put in your engine's figures, then run: lifemeter model check {quoted(str(path))}")
