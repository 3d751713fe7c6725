"""However a table words its run-outs and its stresses, it is read as the same tests, or refused."""

import numpy as np
import pytest

from host_sim.errors import InputError
from lifemeter.fit.runouts import runouts
from lifemeter.fit.sheet import Sheet
from lifemeter.fit.sn_stress import reversed_amplitudes_mpa


def read(heading, cells):
    sheet = Sheet({"stress_MPa": [400, 300, 250], "cycles": [1e5, 2e6, 1e7]} | {heading: cells}, [])
    assert sheet.cycles().tolist() == [1e5, 2e6, 1e7]
    return runouts(sheet).tolist()


@pytest.mark.parametrize(
    ("heading", "broke", "stopped"),
    [
        ("Test Outcome", "Fracture", "RUN-OUT"),
        ("Specimen status", "F", "RO"),
        ("Result", "broke in gauge", "did not fail"),
        ("Remarks", "", "runout"),
        ("Remarks", "stopped at a 2 mm crack", "test stopped, no cracks"),
        ("Comment", "no run-out", "not broken"),
        ("Failure mode", "surface", "No failure"),
        ("End of test", "ruptured", "discontinued"),
        ("Bemerkung", "Bruch", "Durchläufer"),
        ("Run-out? (Y/N)", "N", "Y"),
        ("Runout Y/N", "", "y"),
        ("is_runout", "False", "True"),
        ("Specimen failed", "yes", "no"),
        ("Not failed", "0", "1"),
        ("status (1 = failed, 0 = run-out)", "1", "0"),
        ("Result", "", "DNF"),
        ("Verdict", "Fail", "Pass"),
        ("Comment", "broken", "NF"),
        ("Fracture origin", "surface", "None"),
    ],
)
def test_a_runout_in_any_words_is_a_runout(heading, broke, stopped):
    assert read(heading, [broke, broke, stopped]) == [False, False, True]


@pytest.mark.parametrize("cell", [">1e7", "> 10000000", "10000000+", "1e7 (run-out)", "1e7 RO"])
def test_a_runout_may_be_marked_on_its_life(cell):
    assert read("cycles", ["1e5", "2e6", cell]) == [False, False, True]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Specimen", ["R", "S", "F"]),
        ("Failure site", ["1", "0", "0"]),
        ("Rupture elongation (%)", ["12", "0", "1"]),
        ("Fracture appearance", ["flat", "slant", "flat"]),
        ("Notes", ["running hot", "", "no run-out"]),
        ("Coating", ["aluminide", "none", "none"]),
        ("Visual inspection", ["pass", "pass", "pass"]),
    ],
)
def test_other_columns_mark_no_runouts(heading, cells):
    assert read(heading, cells) == [False] * 3


@pytest.mark.parametrize("cells", [["1", "1", "0"], ["failed", "failed", "ok"], ["failed", "", "runout"]])
def test_an_outcome_that_could_be_either_is_refused(cells):
    with pytest.raises(InputError, match="write runout or failed"):
        read("Test result", cells)


@pytest.mark.parametrize(
    ("heading", "amplitude"),
    [
        *(
            (heading, 300)
            for heading in (
                "Stress pk-pk (MPa)",
                "Stress (MPa pk-pk)",
                "Stress [MPa, p-p]",
                "Stress (pk-pk) [MPa]",
                "stress_MPa_pkpk",
                "Stress amplitude, peak-to-peak (MPa)",
                "Stress 2Sa (MPa)",
                "Stress (2Sa) MPa",
                "Stress (2Sa)",
                "2Sa [MPa]",
                "2*Sa [MPa]",
                "Spp [MPa]",
                "S pk-pk [MPa]",
                "Alternating stress, double amplitude [MPa]",
                "Stress (range) [MPa]",
                "Range [MPa]",
            )
        ),
        ("Stress (ksi pk-pk)", 300 * 6.894757),
        ("Stress 0-pk (MPa)", 600),
        ("Stress (Sa) [MPa]", 600),
        ("Stress amplitude (N/mm2)", 600),
        ("Half stress range [MPa]", 600),
    ],
)
def test_a_range_by_any_name_is_halved(heading, amplitude):
    sheet = Sheet({heading: [600], "cycles": [1e5]}, [])
    assert reversed_amplitudes_mpa(sheet, np.array([True])) == pytest.approx([amplitude])
