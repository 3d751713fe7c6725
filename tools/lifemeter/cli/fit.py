"""`lifemeter fit`: from tables of tests to the parts of a model."""

from pathlib import Path
from typing import Annotated

import typer

from lifemeter import LogOptions, fit
from lifemeter.cli.common.console import JsonOption
from lifemeter.cli.common.lifing_options import (
    PlotOption,
    RunoutAt,
    SNMethod,
    Survivals,
    TestTemperature,
    TomlOption,
    option,
    show,
)
from lifemeter.cli.common.log_options import with_log_options
from lifemeter.cli.common.options import ModelOption

app = typer.Typer(
    name="fit",
    help="Fit the parts of a model to tables of tests.\n\nExample: lifemeter fit creep examples/lifing/creep.csv",
    no_args_is_help=True,
)

TableArgument = Annotated[Path, typer.Argument(metavar="DATA.csv", show_default=False)]
MaterialOption = Annotated[str, typer.Option(metavar="NAME", help="The material's name in the TOML.")]


@app.command("transient")
@with_log_options
def transient(
    data: Annotated[list[Path], typer.Argument(metavar="DATA...", show_default=False)],
    model: ModelOption,
    point: Annotated[str, option("NAME", "The model's point to fit. It may lack its regressions.")],
    temperature: Annotated[str, option("COLUMN", "The column of the point's metal temperature.")],
    stress: Annotated[str, option("COLUMN", "The column of its nominal stress, before kt.")],
    out: Annotated[Path, option("FILE", "Where to write the whole new model.")],
    log_options: LogOptions,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """A point's lags, stress and temperature, from an analysis of whole flights.

    DATA are logs with the point's metal temperature and stress beside the channels, each with its unit and at any
    time steps. The lags and terms are chosen for you, and the fit is judged by damage on data that it left out.

    Example: lifemeter fit transient examples/lifing/disc_transient.csv --model turboprop --point disc_rim
    --temperature metal_temperature --stress hoop_stress --out fitted.toml
    """
    answer = fit.transient(
        data, model=model, point=point, temperature=temperature, stress=stress, out=out, options=log_options
    )
    show(answer, as_json, plot)


@app.command("regression")
def regression(
    data: TableArgument,
    stress_terms: Annotated[str | None, option("TERMS", "Fit the column stress_MPa to these terms.")] = None,
    temperature_terms: Annotated[str | None, option("TERMS", "Fit the column temperature_K.")] = None,
    gradient_terms: Annotated[str | None, option("TERMS", "Fit the column gradient_K.")] = None,
    point: Annotated[str, option("NAME", "The point's name in the TOML.")] = "point",
    model: Annotated[
        str | None,
        typer.Option("--model", "-m", metavar="NAME|FILE", help="Convert the columns to this model's units."),
    ] = None,
    as_json: JsonOption = False,
    toml: TomlOption = False,
    plot: PlotOption = None,
) -> None:
    """A point's stress and temperature, from operating points.

    Each row is one operating point, with a column for each channel or lag and one for each quantity to fit. Terms
    are separated by commas: 1, or a product with whole powers, such as t_in*n2^2.

    Example: lifemeter fit regression examples/lifing/blade_points.csv --stress-terms "n2^2,gradient"
    """
    answer = fit.regression(
        data,
        stress_terms=stress_terms,
        temperature_terms=temperature_terms,
        gradient_terms=gradient_terms,
        point=point,
        model=model,
    )
    show(answer, as_json, plot, toml)


@app.command("creep")
def creep(
    data: TableArgument,
    constant: Annotated[
        float | None, option("C", "The Larson-Miller constant, often 20. By default, the best.")
    ] = None,
    straight: Annotated[bool, typer.Option("--straight", help="Fit a line in place of a parabola.")] = False,
    survival: Survivals = None,
    stress: Annotated[
        float | None, option("MPa", "Predict the life at this stress and --temperature-k.")
    ] = None,
    temperature_k: Annotated[float | None, option("K", "The temperature for that life.")] = None,
    extrapolate: Annotated[
        float | None, option("HOURS", "Find the strength for this life by base diagrams.")
    ] = None,
    beta: Annotated[float | None, option("B", "The base diagrams' beta. By default, fitted.")] = None,
    material: MaterialOption = "material",
    as_json: JsonOption = False,
    toml: TomlOption = False,
    plot: PlotOption = None,
) -> None:
    """Larson-Miller curve and base-diagram extrapolation.

    Columns: temperature_C (or _K, _F), stress_MPa, rupture_time_h. A table with stress_start_MPa, stress_end_MPa,
    time_start_h and time_end_h is read as base-diagram steps.

    Example: lifemeter fit creep examples/lifing/creep.csv --constant 20 --extrapolate 30000
    """
    answer = fit.creep(
        data,
        constant=constant,
        straight=straight,
        survival=survival,
        stress=stress,
        temperature_k=temperature_k,
        extrapolate=extrapolate,
        beta=beta,
        material=material,
    )
    show(answer, as_json, plot, toml)


@app.command("strain-life")
def strain_life(
    modulus: Annotated[float, option("MPa", "Young's modulus.")],
    ultimate: Annotated[float, option("MPa", "The ultimate tensile strength.")],
    reduction_of_area: Annotated[float, option("FRACTION", "In the tensile test; 0.3 for 30 %.")],
    data: Annotated[Path | None, typer.Argument(metavar="[DATA.csv]", show_default=False)] = None,
    endurance_limit: Annotated[float | None, option("MPa", "An amplitude; adds Langer's law.")] = None,
    constants: Annotated[
        tuple[float, float, float, float] | None,
        option("SIGMA_F B EPS_F C", "Known constants, for amplitude against reversals."),
    ] = None,
    betas: Annotated[
        Path | None, option("FILE", "Your own 12 betas, in columns elastic and plastic.")
    ] = None,
    temperature_k: TestTemperature = None,
    strain_range: Annotated[
        float | None, option("FRACTION", "Predict the life at this strain range.")
    ] = None,
    mean_stress: Annotated[float, option("MPa", "For the curves and that life.")] = 0.0,
    material: MaterialOption = "material",
    as_json: JsonOption = False,
    toml: TomlOption = False,
    plot: PlotOption = None,
) -> None:
    """Four strain-life laws, side by side.

    They are Manson's, the base diagram, Langer's and measured constants.
    With tests, scores each law and fits measured constants and betas. Columns: strain_range_pct (or
    strain_amplitude_pct), life_cycles (or reversals), and if known stress_range_MPa and mean_stress_MPa.

    Example: lifemeter fit strain-life --modulus 185000 --ultimate 1250 --reduction-of-area 0.25
    """
    answer = fit.strain_life(
        data,
        modulus=modulus,
        ultimate=ultimate,
        reduction_of_area=reduction_of_area,
        endurance_limit=endurance_limit,
        constants=constants,
        betas=betas,
        temperature_k=temperature_k,
        strain_range=strain_range,
        mean_stress=mean_stress,
        material=material,
    )
    show(answer, as_json, plot, toml)


@app.command("sn")
def sn(
    data: TableArgument,
    environment: Annotated[str, option("NAME", "Air has a limit; any other medium, a second slope.")] = "air",
    method: SNMethod = "auto",
    runout_at: RunoutAt = None,
    endurance_limit: Annotated[
        float | None, option("MPa", "The limit in air, if known from other tests.")
    ] = None,
    limit_cv: Annotated[float | None, option("V", "The limit's coefficient of variation, if known.")] = None,
    split: Annotated[
        float | None, option("MPa", "Tests below this are the right branch's. By default, sought.")
    ] = None,
    temperature_k: TestTemperature = None,
    survival: Survivals = None,
    stress: Annotated[float | None, option("MPa", "Predict the life at this amplitude.")] = None,
    cycles: Annotated[float | None, option("N", "Predict the amplitude for this life.")] = None,
    material: MaterialOption = "material",
    point: Annotated[
        str | None, option("NAME", "Also print the TOML that gives this point the environment.")
    ] = None,
    as_json: JsonOption = False,
    toml: TomlOption = False,
    plot: PlotOption = None,
) -> None:
    """S-N quantile lines in air or a medium, with run-outs.

    Columns: stress_amplitude_MPa (or stress_range_MPa), life_cycles, and runout (1 for a test stopped unbroken).
    The tests must be fully reversed.

    Example: lifemeter fit sn examples/lifing/shaft_marine.csv --environment marine --cycles 1e7
    """
    answer = fit.sn(
        data,
        environment=environment,
        method=method,
        runout_at=runout_at,
        endurance_limit=endurance_limit,
        limit_cv=limit_cv,
        split=split,
        temperature_k=temperature_k,
        survival=survival,
        stress=stress,
        cycles=cycles,
        material=material,
        point=point,
    )
    show(answer, as_json, plot, toml)
