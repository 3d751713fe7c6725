"""Material memory, against a plain stack of loops written here, and against published loops."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from host_sim.replay.engine import replay_engine
from host_sim.replay.logs import log_from_arrays
from host_sim.replay.loops import stress_strain_loops
from host_sim.replay.summary import Origin
from tools.dev.validation.loops import STEEL, published_loops, settled_loops
from tools.dev.validation.rig import rig, ticks, traced

POWER_LAW = {"ramberg_osgood": None, "hardening_coefficient_MPa": [900.0], "hardening_exponent": [0.15]}
WARMING = {
    "temperature_K": [300.0, 900.0],
    "modulus_MPa": [206000.0, 160000.0],
    "ultimate_MPa": [900.0, 700.0],
    "reduction_of_area": [0.5, 0.6],
    "ramberg_osgood": {"coefficient_MPa": [1184.0, 800.0], "exponent": [0.187, 0.12]},
}
histories = st.lists(st.integers(-10, 10).map(lambda step: 90.0 * step), min_size=1, max_size=16).filter(any)


def ramberg_osgood(stress):
    return stress / 206000 + (stress / 1184) ** (1 / 0.187)


def power_law(stress):
    return max(stress / 206000, (stress / 900) ** (1 / 0.15))


def neuber(elastic, strain):
    return np.sign(elastic) * brentq(lambda stress: stress * strain(stress) - elastic**2 / 206000, 0, 1e4)


def follow(loads, strain):
    """The local stress at each load, by the textbook's stack of open branches."""
    stack, local = [], []
    for load in loads:
        if stack and (load - stack[-1][0]) * (stack[-1][0] - (stack[-2][0] if stack[1:] else 0)) >= 0:
            stack.pop()  # no reversal
        while len(stack) >= 2 and abs(load - stack[-1][0]) >= abs(stack[-1][0] - stack[-2][0]):
            del stack[-2:]
        if len(stack) == 1 and abs(load) >= abs(stack[0][0]):
            stack.clear()
        stress = (
            stack[-1][1] + 2 * neuber((load - stack[-1][0]) / 2, strain) if stack else neuber(load, strain)
        )
        stack.append((load, stress))
        local.append(stress)
    return local


def loops_of(model, arrays):
    return stress_strain_loops(model, "part", traced(model, arrays).points["part"].cycles)


def manson_cycles(strain_range, mean):
    def excess(lg):
        return (
            np.log(2.5) ** 0.6 * 10 ** (-0.6 * lg)
            + 3.5 * (600 - max(mean, 0)) / 206000 * 10 ** (-0.12 * lg)
            - strain_range
        )

    return 10 ** brentq(excess, -3, 30)


@settings(max_examples=40)
@given(
    histories, st.sampled_from([({}, ramberg_osgood), (POWER_LAW, power_law)]), st.sampled_from([0.0, 180.0])
)
def test_the_reference_gives_the_loops_of_its_second_pass(loads, curve, rest):
    model = rig(STEEL | curve[0], {"memory": True, "kt": 1.5, "rest_stress_MPa": rest}, ticks(loads))
    block = [1.5 * load for load in (rest, *loads)]
    second_pass = follow(2 * block + block[:1], curve[1])[len(block) :]
    trace = traced(model, ticks(loads))
    for loop in stress_strain_loops(model, "part", trace.points["part"].cycles):
        tips = []
        for load, at_s in (
            (loop.cycle.low_mpa, loop.cycle.low_at_s),
            (loop.cycle.high_mpa, loop.cycle.high_at_s),
        ):
            tick = round(2 * (at_s - trace.runs[0].start_s))
            tips.append(second_pass[0 if tick == 0 and load == rest else tick + 1])
        assert (loop.mean_stress_mpa, loop.stress_range_mpa) == pytest.approx(
            (np.mean(tips), np.ptp(tips)), abs=1e-4
        )


def test_a_run_starts_from_what_the_reference_left_and_its_residue_from_a_second_pass():
    reference, flight = [1000.0, -100.0], [300.0, 100.0, 500.0, -1200.0]
    model = rig(STEEL, {"memory": True}, ticks(reference))
    local = follow([*reference, 0, *flight, 0, *flight], ramberg_osgood)
    small, main = loops_of(model, ticks(flight))
    assert small.mean_stress_mpa == pytest.approx(np.mean(local[3:5]))
    assert main.mean_stress_mpa == pytest.approx(np.mean(local[-2:]))


def test_small_cycles_after_a_compressive_yield_cost_more_and_need_no_flag():
    flight = ticks([-1000.0, *[300.0, 0.0] * 5])
    alone, remembered = (traced(rig(STEEL, {"memory": memory}, flight), flight) for memory in (False, True))
    assert (alone.runs[0].flags, remembered.runs[0].flags) == (["compressive_yield:part"], [])
    mean = np.mean(follow([-1000, 300, 0], ramberg_osgood)[1:])
    expected = 1 / manson_cycles(2 * ramberg_osgood(neuber(150, ramberg_osgood)), mean)
    assert remembered.points["part"].cycles[0].damage == pytest.approx(expected, rel=1e-6)
    assert expected > 1.5 * alone.points["part"].cycles[0].damage


def test_without_memory_each_cycle_is_taken_alone_on_the_ramberg_osgood_curve():
    (loop,) = loops_of(rig(STEEL, {}, ticks([800.0])), ticks([800.0]))
    amplitude = neuber(400, ramberg_osgood)
    mean = neuber(800, ramberg_osgood) - amplitude
    assert loop.cycle.damage == pytest.approx(
        1 / manson_cycles(2 * ramberg_osgood(amplitude), mean), rel=1e-6
    )
    strain, stress = loop.outline()
    assert (strain[0], stress[0]) == pytest.approx((strain[-1], stress[-1]))
    assert (strain.max(), stress.max()) == pytest.approx((ramberg_osgood(mean + amplitude), mean + amplitude))


@pytest.mark.parametrize("depth", [8, 64])
def test_a_warming_history_is_charged_alike_in_any_blocks_and_has_the_cycles_of_no_memory(depth):
    random = np.random.default_rng(depth)
    loads = (random.normal(0, 400, 600) * np.linspace(1, 0.05, 600)).round(-1)
    flight = ticks(loads, random.uniform(300, 900, 600))
    keys = {"cycles_above_MPa": 25.0}
    model, plain = (
        rig(WARMING, keys | {"memory": each}, flight, stack_depth=depth) for each in (True, False)
    )
    stretches = log_from_arrays(flight, model).engines[0].stretches
    runs = [replay_engine(stretches, model, Origin(""), block=block).runs for block in (1, 7, 256)]
    assert runs[0] == runs[1] == runs[2]
    (run,), (without,) = runs[0], traced(plain, flight).runs
    assert run.points["part"].cycles_used == pytest.approx(1, rel=1e-9)
    assert run.points["part"].cycle_count == without.points["part"].cycle_count
    assert ("stack_full:part" in run.flags) == (depth == 8)


@pytest.mark.parametrize("case", ["fkm_2_7_1", "compressive_overload", "tensile_overload", "nested"])
def test_the_settled_loops_and_their_damage_are_pylife_s(shared, case):
    theirs = published_loops(shared / "validation/hcm_pylife_loops.csv", case)
    for loop, row in zip(settled_loops(shared / "validation", case), theirs, strict=True):
        assert loop.mean_stress_mpa == pytest.approx(row["stress_mean_MPa"], abs=1e-3)
        assert (loop.stress_range_mpa, loop.strain_range) == pytest.approx(
            (row["stress_range_MPa"], row["strain_range"]), rel=1e-5
        )
        assert 1 / loop.cycle.damage == pytest.approx(
            manson_cycles(row["strain_range"], row["stress_mean_MPa"]), rel=1e-4
        )


def test_the_settled_loops_are_the_fkm_guideline_s(shared):
    theirs = published_loops(shared / "validation/hcm_fkm_table_2_24.csv")
    for loop, row in zip(settled_loops(shared / "validation", "fkm_2_7_1"), theirs, strict=True):
        assert (loop.stress_range_mpa / 2, loop.mean_stress_mpa) == pytest.approx(
            (row["stress_amplitude_MPa"], row["stress_mean_MPa"]), rel=0.01
        )
        # The table prints strains to five places.
        assert (loop.strain_range / 2, loop.mean_strain) == pytest.approx(
            (row["strain_amplitude"], row["strain_mean"]), abs=1e-5
        )
