import csv

import numpy as np
import pytest

from lifing.errors import MethodError
from lifing.fatigue.strain_life import (
    ELASTIC_BETAS,
    PLASTIC_BETAS,
    BaseDiagram,
    Langer,
    Manson,
    Measured,
    Tensile,
    base_diagram_row,
    strain_range_at,
)
from lifing.fatigue.strain_life_fit import StrainTests, fit_betas, fit_measured, measured_betas, score

STEEL = Tensile(200_000, 1000, 0.5)
LIVES = np.repeat(np.geomspace(100, 1e6, 10), 4)
ELASTIC, PLASTIC = 2 * 1500 / 200_000 * (2 * LIVES) ** -0.09, 2 * 0.5 * (2 * LIVES) ** -0.6


@pytest.mark.parametrize(
    ("start", "betas", "printed"),
    [
        (2.0, ELASTIC_BETAS, "1.566 1.222 .996 .8235 .6996 .5959 .5327 .4709 .4195 .3696 .3283 .2887"),
        (140, PLASTIC_BETAS, "59.817 21.601 9.748 4.3011 2.1381 .9306 .4264 .1745 .0779 .0323 .0151 .0068"),
        (60, PLASTIC_BETAS, "17.672 3.507 1.012 .2749 .0926 .0240 .0068 .0015 .0004 .0001 0 0"),
    ],
)
def test_the_printed_base_diagram_rows(start, betas, printed):
    assert base_diagram_row(start, betas)[1:] == pytest.approx([float(x) for x in printed.split()], abs=0.001)


@pytest.mark.parametrize(
    ("cycles", "expected"),
    [
        (1e2, [0.26, 0.52, -0.62, 0.70, -0.07, 0.62]),
        (1e3, [0.23, 0.47, -0.94, 1.02, 0.00, 0.96]),
        (1e4, [0.11, 0.36, -1.24, 1.31, 0.27, 1.15]),
        (1e5, [-0.10, 0.32, -1.52, 1.60, 0.56, 1.22]),
    ],
)
def test_bias_and_error_on_81_steels(shared, cycles, expected):
    with (shared / "materials/lcf_constants_82_steels.csv").open() as file:
        names = ("E_GPa", "uts_MPa", "reduction_of_area_pct", "sigma_f_MPa", "b", "eps_f", "c")
        steels = [[float(row[name]) for name in names] for row in csv.DictReader(file) if row["eps_f"]]
    errors = []
    for gpa, ultimate, reduction, *constants in steels:
        tensile, strain = (
            Tensile(1000 * gpa, ultimate, reduction / 100),
            sum(Measured(1000 * gpa, *constants).parts(cycles)),
        )
        lives = (
            Manson(tensile).cycles(strain),
            BaseDiagram(tensile).cycles(strain),
            BaseDiagram(tensile).cycles(strain / 2),
        )
        errors.append(np.log10(lives) - np.log10(cycles))
    found = np.column_stack([np.mean(errors, 0), np.sqrt(np.mean(np.square(errors), 0))])
    assert len(steels) == 81
    assert found.ravel() == pytest.approx(expected, abs=0.005)


def test_each_law_solves_its_textbook_equation():
    ductility = np.log(2)
    manson = ductility**0.6 * 5000**-0.6 + 3.5 * (1000 - 200) / 200_000 * 5000**-0.12
    langer = 2 * 400 / 200_000 + ductility / (2 * 5000**0.5)
    morrow = 2 * ((1500 - 200) / 200_000 * 10_000**-0.09 + 0.5 * 10_000**-0.6)
    assert Manson(STEEL).cycles(manson, 200) == pytest.approx(5000)
    assert Langer(STEEL, 400).cycles(langer) == pytest.approx(5000)
    assert Langer(STEEL, 400).cycles(0.0039) == np.inf
    assert Measured(200_000, 1500, -0.09, 0.5, -0.6).cycles(morrow, 200) == pytest.approx(5000)
    assert strain_range_at(Manson(STEEL), 5000, 200) == pytest.approx(manson)


@pytest.mark.parametrize(
    "law", [Langer(STEEL, 400), Measured(200_000, 1500, -0.09, 0.5, -0.6), BaseDiagram(STEEL)]
)
def test_a_tensile_mean_costs_life_and_a_compressive_one_earns_none(law):
    assert law.cycles(0.006, 300) < law.cycles(0.006) == law.cycles(0.006, -300)


@pytest.mark.parametrize("elastic", [ELASTIC, None])
def test_measured_constants_are_recovered_from_scattered_tests(elastic):
    lives = LIVES * 10 ** np.random.default_rng(2).normal(0, 0.05, len(LIVES))
    tests = StrainTests.of(ELASTIC + PLASTIC, lives, 0.0, elastic)
    law = fit_measured(tests, STEEL)
    assert (law.sigma_f_mpa, law.b, law.eps_f, law.c) == pytest.approx((1500, -0.09, 0.5, -0.6), rel=0.15)
    assert score(law, tests).rms < 0.06


def test_the_mean_stress_of_the_tests_is_taken_out_of_the_constants():
    law = fit_measured(StrainTests.of(0.8 * ELASTIC + PLASTIC, LIVES, 300.0, 0.8 * ELASTIC), STEEL)
    assert (law.sigma_f_mpa, law.b) == pytest.approx((1500, -0.09))


def test_fitted_betas_recover_the_rows_that_made_the_tests():
    truth = BaseDiagram(STEEL, np.array(ELASTIC_BETAS) * 1.1, np.array(PLASTIC_BETAS) * 0.7)
    fitted = fit_betas(StrainTests.of([strain_range_at(truth, life) for life in LIVES], LIVES), STEEL)
    assert fitted.elastic_betas + fitted.plastic_betas == pytest.approx(
        truth.elastic_betas + truth.plastic_betas, rel=1e-3
    )


def test_measured_betas_lead_back_to_the_measured_curve():
    measured = Measured(200_000, 1500, -0.09, 0.5, -0.6)
    assert base_diagram_row(100 * 2**-0.6, measured_betas(measured)[1])[-1] == pytest.approx(100 * 2e6**-0.6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Tensile(200, 1000, 0.5), "not GPa"),
        (lambda: Tensile(200_000, 1000, 50), "0.3 for 30 %"),
        (lambda: Measured(200_000, 1500, 0.09, 0.5, -0.6), "must fall"),
        (lambda: BaseDiagram(STEEL, [0.5]), "give 12"),
        (lambda: BaseDiagram(STEEL, [0] * 12, [0] * 12), "does not fall"),
        (lambda: StrainTests.of(100 * (ELASTIC + PLASTIC), LIVES), "in percent"),
        (lambda: fit_measured(StrainTests.of(ELASTIC, LIVES[::-1]), STEEL), "the curve rises"),
        (lambda: fit_measured(StrainTests.of(ELASTIC[:3], LIVES[:3]), STEEL), "too few tests"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(MethodError, match=message):
        make()
