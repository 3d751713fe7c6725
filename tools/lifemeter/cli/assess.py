"""`lifemeter assess`: from strengths, loads and counters to probabilities."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from lifemeter import assess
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

app = typer.Typer(
    name="assess",
    help="Find the reliability of parts from their strength, load and size.\n\n"
    "Example: lifemeter assess chain --members 60 --safety-factor 1.8 --strength-cv 0.08 --load-cv 0.1",
    no_args_is_help=True,
)

_STRENGTH_CV = option("V", "The strength's coefficient of variation; 0.08 for 8 %.")
_LOAD_CV = option("V", "The load's coefficient of variation.")
_LAWS = "normal, lognormal, weibull, exponential or gamma; for a file also mixture, and by default the best."
Target = Annotated[float, option("Q", "The failure probability to design for.")]
Coverage = Annotated[float, option("SHARE", "Of the limiting factor's tolerance bounds.")]
Confidence = Annotated[float, option("SHARE", "Of those bounds, where the count of tests is known.")]
StrengthTests = Annotated[int | None, option("N", "How many tests gave the strength. Fewer raise the risk.")]
LoadTests = Annotated[int | None, option("N", "How many measurements gave the load.")]
Members = Annotated[
    int, typer.Option(metavar="N", min=1, max=10**12, help="How many like members there are.")
]


@app.command("corrosion")
def corrosion(
    air: Annotated[Path, typer.Argument(metavar="AIR.csv")],
    medium: Annotated[Path, typer.Argument(metavar="MEDIUM.csv")],
    both_in_air: Annotated[
        bool, typer.Option("--both-in-air", help="For coated or notched against plain.")
    ] = False,
    method: SNMethod = "auto",
    runout_at: RunoutAt = None,
    temperature_k: TestTemperature = None,
    survival: Survivals = None,
    cycles: Annotated[list[float] | None, option("N", "A life for K_stress. May be repeated.")] = None,
    stress: Annotated[list[float] | None, option("MPa", "An amplitude for K_life. May be repeated.")] = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Strength and life coefficients of two S-N series.

    Both tables are read as by `fit sn`. For an environment's effect, both series must be of one shape.

    Example: lifemeter assess corrosion examples/lifing/shaft_air.csv examples/lifing/shaft_marine.csv
    """
    answer = assess.corrosion(
        air,
        medium,
        both_in_air=both_in_air,
        method=method,
        runout_at=runout_at,
        temperature_k=temperature_k,
        survival=survival,
        cycles=cycles,
        stress=stress,
    )
    show(answer, as_json, plot)


@app.command("chain")
def chain(
    members: Members,
    safety_factor: Annotated[float, option("F", "One member's mean strength over the mean load.")],
    strength_cv: Annotated[float, _STRENGTH_CV],
    load_cv: Annotated[float, _LOAD_CV],
    independent_loads: Annotated[
        bool, typer.Option("--independent-loads", help="Each member has a load of its own.")
    ] = False,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """The reliability of a row of like members, such as blades.

    Example: lifemeter assess chain --members 60 --safety-factor 1.8 --strength-cv 0.08 --load-cv 0.1
    """
    answer = assess.chain(
        members=members,
        safety_factor=safety_factor,
        strength_cv=strength_cv,
        load_cv=load_cv,
        independent_loads=independent_loads,
    )
    show(answer, as_json, plot)


@app.command("size")
def size(
    endurance_limit: Annotated[
        float, option("MPa", "The specimen's endurance limit, as a peak local stress.")
    ],
    limit_cv: Annotated[float | None, option("V", "Its scatter; asks for two-parameter similarity.")] = None,
    volume_ratio: Annotated[
        float | None, option("N", "The part's stressed volume over the specimen's.")
    ] = None,
    specimen: Annotated[
        str | None, option("SHAPE|FILE", "For Serensen-Kogaev, by default a 7.5 mm bar in bending.")
    ] = None,
    part: Annotated[
        list[str] | None, option("SHAPE|FILE", "The part. Repeat it for several notches.")
    ] = None,
    loading: Annotated[Literal["bending", "tension"], typer.Option(help="Of specimen and part.")] = "bending",
    kt: Annotated[float, option("KT", "The part's stress concentration factor.")] = 1.0,
    nu: Annotated[float | None, option("NU", "The material's constant; asks for Serensen-Kogaev.")] = None,
    sizes: Annotated[Path | None, option("FILE", "Fit nu to diameter_mm and endurance_limit_MPa.")] = None,
    family: Annotated[
        Literal["steel", "aluminium", "magnesium"], typer.Option(help="For Serensen-Kogaev.")
    ] = "steel",
    point: Annotated[str, option("NAME", "The point's name in the TOML.")] = "point",
    as_json: JsonOption = False,
    toml: TomlOption = False,
    plot: PlotOption = None,
) -> None:
    """A part's endurance limit: size and notch effects.

    A SHAPE, in mm, is bar:d=10,length=30 or groove:d=40,r=2 or shoulder:d=40,outer=50,r=2 or
    tooth:width=30,gradient=1.5,sides=2; add count=N for several alike. A FILE lists elements, with the columns
    volume_mm3 and stress_MPa.

    Example: lifemeter assess size --endurance-limit 420 --limit-cv 0.06 --volume-ratio 20
    """
    answer = assess.size(
        endurance_limit=endurance_limit,
        limit_cv=limit_cv,
        volume_ratio=volume_ratio,
        specimen=specimen,
        part=part,
        loading=loading,
        kt=kt,
        nu=nu,
        sizes=sizes,
        family=family,
        point=point,
    )
    show(answer, as_json, plot, toml)


@app.command("reliability")
def reliability(
    safety_factor: Annotated[float | None, option("F", "Mean strength over mean load.")] = None,
    torsion_factor: Annotated[
        float | None, option("F", "The factor in torsion, beside that in bending.")
    ] = None,
    strength: Annotated[float | None, option("MEAN", "In the load's unit; beside --loads, MPa or N.")] = None,
    load: Annotated[
        float | None, option("MEAN", "In the strength's unit; beside --strengths, MPa or N.")
    ] = None,
    strengths: Annotated[Path | None, option("FILE", "Measured strengths, to fit a law to.")] = None,
    loads: Annotated[Path | None, option("FILE", "Measured loads, to fit a law to.")] = None,
    strength_cv: Annotated[float | None, _STRENGTH_CV] = None,
    load_cv: Annotated[float | None, _LOAD_CV] = None,
    strength_law: Annotated[str | None, typer.Option(metavar="LAW", help=_LAWS, parser=str.lower)] = None,
    load_law: Annotated[str | None, typer.Option(metavar="LAW", help="Likewise.", parser=str.lower)] = None,
    strength_tests: StrengthTests = None,
    load_tests: LoadTests = None,
    failure_probability: Target = 1e-3,
    coverage: Coverage = 0.999,
    confidence: Confidence = 0.9,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Stress against strength, and the safety factor required.

    With only the two scatters, gives the factors alone. For a preloaded bolt, see `assess bolt`.

    Example: lifemeter assess reliability --safety-factor 1.6 --strength-cv 0.08 --load-cv 0.2
    """
    answer = assess.reliability(
        safety_factor=safety_factor,
        torsion_factor=torsion_factor,
        strength=strength,
        load=load,
        strengths=strengths,
        loads=loads,
        strength_cv=strength_cv,
        load_cv=load_cv,
        strength_law=strength_law,
        load_law=load_law,
        strength_tests=strength_tests,
        load_tests=load_tests,
        failure_probability=failure_probability,
        coverage=coverage,
        confidence=confidence,
    )
    show(answer, as_json, plot)


@app.command("bolt")
def bolt(
    diameter: Annotated[float, option("mm", "The thread's stress diameter.")],
    preload: Annotated[float, option("N", "The mean preload.")],
    load: Annotated[float, option("N", "The mean external load, which comes and goes.")],
    yield_strength: Annotated[float, option("MPa", "The mean yield strength.")],
    load_share: Annotated[float, option("CHI", "The bolt's share of the external load.")] = 0.3,
    twisted: Annotated[bool, typer.Option(help="Whether tightening twists the bolt.")] = True,
    endurance_limit: Annotated[float | None, option("MPa", "The bolt's own, as a nominal amplitude.")] = None,
    strength_cv: Annotated[float, _STRENGTH_CV] = 0.06,
    limit_cv: Annotated[float, option("V", "The endurance limit's.")] = 0.12,
    preload_cv: Annotated[float, option("V", "The preload's.")] = 0.1,
    load_cv: Annotated[float, _LOAD_CV] = 0.1,
    strength_tests: StrengthTests = None,
    load_tests: LoadTests = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """A preloaded bolt's reliability, static and in fatigue.

    Example: lifemeter assess bolt --diameter 8.6 --preload 20000 --load 9000 --yield-strength 700 --endurance-limit 45
    """
    answer = assess.bolt(
        diameter=diameter,
        preload=preload,
        load=load,
        yield_strength=yield_strength,
        load_share=load_share,
        twisted=twisted,
        endurance_limit=endurance_limit,
        strength_cv=strength_cv,
        limit_cv=limit_cv,
        preload_cv=preload_cv,
        load_cv=load_cv,
        strength_tests=strength_tests,
        load_tests=load_tests,
    )
    show(answer, as_json, plot)


@app.command("life")
def life(
    data: Annotated[Path | None, typer.Argument(metavar="[DATA.csv]", show_default=False)] = None,
    load: Annotated[float | None, option("MPa", "The mean stress amplitude.")] = None,
    cycles: Annotated[float | None, option("N", "The life required.")] = None,
    load_cv: Annotated[float, _LOAD_CV] = 0.0,
    strength_cv: Annotated[float, option("V", "Scatter from part to part, beyond the specimens'.")] = 0.0,
    strength_factor: Annotated[float, option("K", "The part's strength over the specimens'.")] = 1.0,
    survival: Survivals = None,
    environment: Annotated[str, option("NAME", "That of the tests, as in `fit sn`.")] = "air",
    method: SNMethod = "auto",
    runout_at: RunoutAt = None,
    temperature_k: TestTemperature = None,
    slope: Annotated[float | None, option("M", "With no tests: the S-N line's slope.")] = None,
    strength: Annotated[
        float | None, option("MPa", "With no tests: an amplitude on the median line.")
    ] = None,
    strength_cycles: Annotated[
        float | None, option("N", "With no tests: the life at that amplitude.")
    ] = None,
    scatter: Annotated[float | None, option("S", "With no tests: the standard deviation of lg N.")] = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """A finite life's distribution, and the load allowed.

    Example: lifemeter assess life examples/lifing/shaft_air.csv --load 380 --load-cv 0.08 --cycles 5e4
    """
    answer = assess.life(
        data,
        load=load,
        cycles=cycles,
        load_cv=load_cv,
        strength_cv=strength_cv,
        strength_factor=strength_factor,
        survival=survival,
        environment=environment,
        method=method,
        runout_at=runout_at,
        temperature_k=temperature_k,
        slope=slope,
        strength=strength,
        strength_cycles=strength_cycles,
        scatter=scatter,
    )
    show(answer, as_json, plot)


@app.command("damage")
def damage(
    damage: Annotated[float, typer.Argument(metavar="DAMAGE")],
    scatter: Annotated[float, option("S", "The standard deviation of lg life, as `fit` prints it.")],
    tests: Annotated[int | None, option("N", "How many tests gave the curve and its scatter.")] = None,
    members: Members = 1,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """A damage counter as a probability of failure.

    DAMAGE is a point's summed creep_damage or fatigue_damage, from a model that counts against median lives.

    Example: lifemeter assess damage 0.12 --scatter 0.25 --tests 30 --members 60
    """
    answer = assess.damage(damage, scatter=scatter, tests=tests, members=members)
    show(answer, as_json, plot)


@app.command("parts")
def parts(
    data: Annotated[Path, typer.Argument(metavar="PARTS.csv")],
    overhaul_hours: Annotated[float | None, option("HOURS", "What a standard part must outlast.")] = None,
    failure_probability: Target = 1e-3,
    ample_factor: Annotated[float, option("F", "The safety factor from which a margin is ample.")] = 2.0,
    coverage: Coverage = 0.999,
    confidence: Confidence = 0.9,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Sort a parts list into six groups, and check each part.

    A row is one criterion of one part. Columns: part, kind (standard, bolt, gear, shaft, ball bearing, roller
    bearing, other), criterion, sized_by (strength, stiffness, process), strength, load, strength_cv and load_cv;
    a row that needs more says so. docs/lifing/parts.md lists them all. The exit status is 1 if a row fails.

    Example: lifemeter assess parts examples/lifing/parts.csv --overhaul-hours 3600
    """
    answer = assess.parts(
        data,
        overhaul_hours=overhaul_hours,
        failure_probability=failure_probability,
        ample_factor=ample_factor,
        coverage=coverage,
        confidence=confidence,
    )
    show(answer, as_json, plot)
