"""`fit strain-life`: the laws side by side, scored against tests where there are some."""

from dataclasses import dataclass
from typing import Any

from host_sim.errors import InputError
from host_sim.tables.headings import words
from lifemeter import plots
from lifemeter.fit.answer import Answer, answering, toml_table
from lifemeter.fit.runouts import broken
from lifemeter.fit.sheet import Data, Sheet, check_temperature, temperature_for_toml
from lifing.checks import Floats, positive
from lifing.errors import MethodError
from lifing.fatigue import strain_life_fit
from lifing.fatigue.strain_life import (
    BASE_DIAGRAM_CYCLES,
    BaseDiagram,
    Langer,
    Law,
    Manson,
    Measured,
    Tensile,
    strain_range_at,
)
from lifing.fatigue.strain_life_fit import StrainTests

_LIVES = (1e2, 1e3, 1e4, 1e5, 1e6)
_STRAIN = ("strain range", "total strain range", "strain amplitude", "total strain amplitude")
_STRESS = ("stress range", "stress amplitude")


@dataclass(frozen=True)
class Request:
    tensile: Tensile
    endurance_limit_mpa: float | None
    constants: tuple[float, float, float, float] | None
    betas: Data | None
    temperature_k: float | None
    strain_range: float | None
    mean_mpa: float
    material: str


@answering
def strain_life(
    data: Data | None = None,
    *,
    modulus: float,
    ultimate: float,
    reduction_of_area: float,
    endurance_limit: float | None = None,
    constants: tuple[float, float, float, float] | None = None,
    betas: Data | None = None,
    temperature_k: float | None = None,
    strain_range: float | None = None,
    mean_stress: float = 0.0,
    material: str = "material",
) -> Answer:
    """Sets the strain-life laws side by side. With tests in `data`, scores each law and fits two more.

    Stresses are in MPa. `endurance_limit` adds Langer's law, `constants` are a known (sigma_f, b, eps_f, c), and
    `betas` is a table of your own for the base diagram. `strain_range` predicts a life.
    """
    found, tensile = Answer(), Tensile(modulus, ultimate, reduction_of_area)
    request = Request(
        tensile, endurance_limit, constants, betas, temperature_k, strain_range, mean_stress, material
    )
    check_temperature(request.temperature_k)
    if not abs(request.mean_mpa) < tensile.ultimate_mpa:
        raise InputError(f"--mean-stress is {request.mean_mpa:g}; give one within the ultimate strength")
    laws: dict[str, Law] = {"manson": Manson(tensile), "base-diagram": BaseDiagram(tensile)}
    if request.betas is not None:
        laws["own_betas"] = _own_betas(Sheet(request.betas, found.warnings), tensile)
    if request.endurance_limit_mpa is not None:
        laws["langer"] = Langer(tensile, request.endurance_limit_mpa)
    if request.constants:
        laws["measured"] = Measured(tensile.modulus_mpa, *request.constants)
    tests, kelvin = None, request.temperature_k
    if data is not None:
        sheet = Sheet(data, found.warnings)
        with sheet.naming():
            tests, kelvin = _read(sheet, request)
            laws = laws | _fitted(found, tests, tensile, set(laws))
    found.warnings += strain_life_fit.doubts(tests, tensile, laws.get("measured"))
    _compare(found, laws, tests, request)
    _constants(found, laws, tests, kelvin, request)
    found.subject = laws
    found.draw = lambda: plots.strain_life(laws, tests, request.mean_mpa)
    return found


def _own_betas(sheet: Sheet, tensile: Tensile) -> BaseDiagram:
    rows = (
        sheet.numbers(sheet.require([f"{part} beta", f"beta {part}", part])).tolist()
        for part in ("elastic", "plastic")
    )
    with sheet.naming():
        return BaseDiagram(tensile, *rows)


def _as_range(sheet: Sheet, column: int, unit: str | None) -> Floats:
    return sheet.positives(column, unit) * (2 if "amplitude" in words(sheet.table.headings[column]) else 1)


def _read(sheet: Sheet, request: Request) -> tuple[StrainTests, float | None]:
    chosen, kelvin = sheet.at_temperature(request.temperature_k)
    cycles = sheet.cycles()
    chosen &= broken(sheet)
    strain, stress, mean = sheet.require(_STRAIN, "pct"), sheet.find(_STRESS), sheet.find(["mean stress"])
    plain = sheet.table.units[strain] in (None, "mm/mm", "m/m", "in/in", "1")
    tests = StrainTests.of(
        _as_range(sheet, strain, None if plain else "fraction")[chosen],
        cycles[chosen],
        0.0 if mean is None else sheet.numbers(mean, "MPa")[chosen],
        None if stress is None else _as_range(sheet, stress, "MPa")[chosen] / request.tensile.modulus_mpa,
    )
    return tests, kelvin


def _fitted(found: Answer, tests: StrainTests, tensile: Tensile, given: set[str]) -> dict[str, Law]:
    if len(tests.cycles) < 6 or len(set(tests.strain_range)) < 4:
        found.warnings.append(
            "the laws are scored but none is fitted: that needs 6 tests, at 4 strains or more"
        )
        return {}
    laws: dict[str, Law] = {}
    if "own_betas" not in given:
        laws["own_betas"] = strain_life_fit.fit_betas(tests, tensile)
    if "measured" not in given:
        laws["measured"] = strain_life_fit.fit_measured(tests, tensile)
        if tests.elastic_range is None:
            found.warnings.append(
                "with no column of stress range, sigma_f and so the effect of a mean stress are poorly known"
            )
    if laws and tests.cycles.max() < 100 * tests.cycles.min():
        found.warnings.append(
            "the tests span under two decades of life; trust a fitted curve only among them"
        )
    return laws


def _compare(found: Answer, laws: dict[str, Law], tests: StrainTests | None, request: Request) -> None:
    ranges = {
        name: [strain_range_at(law, cycles, request.mean_mpa) for cycles in _LIVES]
        for name, law in laws.items()
    }
    found.say(f"Strain range in %, at a mean stress of {request.mean_mpa:g} MPa:")
    found.table(
        ["law", *(f"{cycles:,.0f} cycles" for cycles in _LIVES)],
        ([name, *(100 * each for each in row)] for name, row in ranges.items()),
    )
    results: dict[str, dict[str, object]] = {name: {"strain_ranges": row} for name, row in ranges.items()}
    if tests:
        scores = {name: strain_life_fit.score(law, tests) for name, law in laws.items()}
        found.say(f"Against {len(tests.cycles)} tests, in lg cycles. A positive bias promises too much life.")
        found.table(
            ["law", "bias", "RMS"],
            ([name, f"{round(s.bias, 3) + 0:+.3f}", f"{s.rms:.3f}"] for name, s in scores.items()),
        )
        results = {
            name: results[name] | {"bias_lg_n": s.bias, "rms_lg_n": s.rms} for name, s in scores.items()
        }
    if request.strain_range is not None:
        lives = _predict(found, laws, tests, request.strain_range, request.mean_mpa)
        results = {name: results[name] | {"life_cycles": life} for name, life in lives.items()}
    found.document |= {"cycles": _LIVES, "laws": results}
    found.records = [{"law": name, **result} for name, result in results.items()]


def _predict(
    found: Answer, laws: dict[str, Law], tests: StrainTests | None, strain_range: float, mean_mpa: float
) -> dict[str, float]:
    if positive("--strain-range", strain_range) > 0.1:
        raise MethodError(f"--strain-range is {strain_range:g}; give a pure number, such as 0.008 for 0.8 %")
    lives = {name: law.cycles(strain_range, mean_mpa) for name, law in laws.items()}
    found.table(["law", f"cycles at {100 * strain_range:g} %"], lives.items())
    if tests and not 0.8 * tests.strain_range.min() <= strain_range <= 1.2 * tests.strain_range.max():
        found.warnings.append(
            f"a strain range of {strain_range:g} is outside the tests, so the lives are extrapolations"
        )
    elif not 10 <= lives["manson"] <= 1e6:
        found.warnings.append("these laws were made for 10 to 1e6 cycles, so the lives are extrapolations")
    return lives


def _constants(
    found: Answer, laws: dict[str, Law], tests: StrainTests | None, kelvin: float | None, request: Request
) -> None:
    tables: dict[str, dict[str, Any]] = {}
    at = (
        {"temperature_K": [temperature_for_toml(kelvin, found.warnings)]}
        if {"measured", "langer"} & {*laws}
        else {}
    )
    if isinstance(measured := laws.get("measured"), Measured):
        constants = {
            "sigma_f_MPa": measured.sigma_f_mpa,
            "b": measured.b,
            "eps_f": measured.eps_f,
            "c": measured.c,
        }
        found.document["measured"] = constants | {"scatter_lg_n": _scatter(measured, tests)}
        lists = {key: [value] for key, value in ({"modulus_MPa": measured.modulus_mpa} | constants).items()}
        tables["measured"] = at | lists | {"scatter_lg_n": _scatter(measured, tests)}
        if tests and _scatter(measured, tests):
            tables["measured"]["tests"] = len(tests.cycles)
        _departure(found, measured)
    if "langer" in laws:
        tables["langer"] = {**at, "endurance_limit_MPa": [request.endurance_limit_mpa or 0.0]}
    if isinstance(own := laws.get("own_betas"), BaseDiagram):
        betas = {
            "elastic_betas": [round(b, 4) for b in own.elastic_betas],
            "plastic_betas": [round(b, 4) for b in own.plastic_betas],
        }
        found.document["own_betas"] = tables["base_diagram"] = {**betas}
    found.toml = "\n\n".join(
        toml_table(
            ("materials", request.material, name),
            keys,
            f'For points with fatigue_law = "{name.replace("_", "-")}", best with overstrain = true.',
        )
        for name, keys in tables.items()
    )


def _scatter(law: Measured, tests: StrainTests | None) -> float | None:
    if tests is None or len(tests.cycles) < 6:
        return None
    return strain_life_fit.score(law, tests).rms * (len(tests.cycles) / (len(tests.cycles) - 4)) ** 0.5


def _departure(found: Answer, measured: Measured) -> None:
    elastic, plastic = strain_life_fit.measured_betas(measured)
    found.document["measured_betas"] = {
        "up_to_cycles": BASE_DIAGRAM_CYCLES[1:],
        "elastic": elastic,
        "plastic": plastic,
    }
    found.table(
        [
            "measured beta, up to",
            *(
                f"{cycles:.0e}".replace("e+0", "e") if cycles > 300 else str(cycles)
                for cycles in BASE_DIAGRAM_CYCLES[1:]
            ),
        ],
        (
            [name, *(f"{beta:.2f}" for beta in row)]
            for name, row in (("elastic", elastic), ("plastic", plastic))
        ),
    )
