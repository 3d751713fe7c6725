"""`lifemeter fit`: from tables of tests to the parts of a model."""

from pathlib import Path
from typing import Annotated

import typer

from host_sim.errors import InputError
from lifemeter.cli.console import JsonOption
from lifemeter.cli.fitting.answer import PlotOption, TomlOption
from lifemeter.cli.fitting.options import RunoutAt, SNMethod, Survivals, TestTemperature, option

app = typer.Typer(
    name="fit",
    help="Fit the parts of a model to tables of tests.\n\nExample: lifemeter fit creep examples/lifing/creep.csv",
    no_args_is_help=True,
)

TableArgument = Annotated[Path, typer.Argument(metavar="DATA.csv", show_default=False)]
MaterialOption = Annotated[str, typer.Option(metavar="NAME", help="The material's name in the TOML.")]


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
    from lifemeter.cli.fitting.regression import answer

    terms = {"stress": stress_terms, "temperature": temperature_terms, "gradient": gradient_terms}
    answer(data, terms, point, model).show(as_json, plot, toml)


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
    from lifemeter.cli.fitting.creep import Request, answer

    survivals = survival or [0.5, 0.9, 0.99, 0.999]
    request = Request(constant, straight, survivals, stress, temperature_k, extrapolate, beta, material)
    answer(data, request).show(as_json, plot, toml)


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
    from lifemeter.cli.fitting.strain_life import Request, answer
    from lifing.fatigue.strain_life import Tensile

    tensile = Tensile(modulus, ultimate, reduction_of_area)
    request = Request(
        tensile, endurance_limit, constants, betas, temperature_k, strain_range, mean_stress, material
    )
    answer(data, request).show(as_json, plot, toml)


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
    from lifemeter.cli.fitting.sn import Fitting, answer

    if not environment.strip():
        raise InputError("--environment is empty; give air, or the medium's name")
    fitting = Fitting(environment, method, endurance_limit, limit_cv, split, runout_at, temperature_k)
    survivals = survival or [0.5, 0.9, 0.99, 0.999]
    answer(data, fitting, survivals, stress, cycles, (material, point)).show(as_json, plot, toml)
