"""The optional stages count alike on MicroPython, and in 32 bits on the chip, and through power cuts."""

import pytest

import lifemeter
from firmware_py.core import state as st
from firmware_py.counting.engine_core import Core
from firmware_py.counting.image import Image
from firmware_py.counting.records import pack_memory, pack_run, unpack_memory
from hil.targets import find_micropython
from host_sim.link.messages import build_image, parse_record
from tests import engines

MATERIAL = """
ramberg_osgood = { coefficient_MPa = [1500.0, 1350.0, 700.0], exponent = [0.12, 0.11, 0.1] }
crack_growth.coefficient = [3e-12, 6e-12, 9e-12]
crack_growth.exponent = [3.2, 3.0, 2.8]
crack_growth.toughness = [90.0, 80.0, 60.0]
crack_growth.walker_exponent = 0.6
measured = { temperature_K = [800.0], sigma_f_MPa = [1800.0], b = [-0.07], eps_f = [0.5], c = [-0.7] }
sn.air.left = { intercept = 20.0, slope = 5.5, scatter = 0.2, tests = 15, slope_error = 0.6, centre_MPa = 600.0 }
"""
POINTS = {
    "notch": 'memory = true\nkt = 2.4\nfatigue_law = "measured"\noverstrain = true\nstress_MPa.gradient = -3.0',
    "bore": 'fatigue_law = "crack-growth"\ncrack = { shape = "surface", initial_mm = 0.4 }',
    "shaft": 'fatigue_law = "sn"\nsurvival = 0.99\nfitted.stress_MPa.n2 = [55.0, 100.0]',
}
COMMON = """material = "alloy"
temperature_K = { "1" = 110.0, t_metal = 0.62 }
gradient_K = { t_gas = 0.3, t_metal = -0.3 }
stress_MPa."n2^2" = 0.06
cycles_above_MPa = 25.0
"""


TEXT = (
    "stack_depth = 16\n"
    + engines.edited(
        "-0.0051] }", "-0.0051], scatter_lg_t = 0.2, tested_stress_MPa = [90.0, 280.0] }" + MATERIAL
    )
    + "".join(f"[points.{name}]\n{COMMON}{keys}\n" for name, keys in POINTS.items())
)
FLAGS = {"outside_fit:shaft", "outside_fit:blade", "above_crack_peak:bore"}


def overspeed():
    flight = engines.flight(seed=1, stretch=0.3)
    flight["n2"] *= 1.08
    return flight


@pytest.mark.skipif(not find_micropython(), reason="needs MicroPython's unix port")
@pytest.mark.parametrize(("target", "tolerance"), [("micropython", 1e-6), ("chip", 1e-3)])
def test_a_unit_counts_as_replay_does(cli, tmp_path, target, tolerance):
    log, model = engines.write_log(tmp_path / "flight.csv", overspeed()), engines.write_model(tmp_path, TEXT)
    bench = cli("hil", log, "--model", model, "--target", target, "--json")
    assert bench.status == 0, bench.err + bench.out
    ((on_unit,), (replayed,)) = bench.json["runs"], lifemeter.replay(log, model)
    assert set(replayed.flags) == set(on_unit["flags"]) == FLAGS
    for name, usage in replayed.points.items():
        assert on_unit["points"][name] == engines.close_to(vars(usage), tolerance)


def test_all_that_the_stages_know_is_in_what_a_unit_saves():
    model, flight, core = engines.model(TEXT), overspeed(), Core()
    ticks = list(zip(*flight.values(), strict=True))
    image = Image(build_image(model), core)
    core.prime(image.memory, ticks[:10])
    for tick, samples in enumerate(ticks):
        if tick % 7 == 3:
            saved, image = pack_memory(image.memory), Image(build_image(model), core)
            unpack_memory(image.memory, saved)
            core.prime(image.memory, [samples] * 10)
        core.prepare(image.memory, samples)
        core.advance(image.memory)
        if image.memory.run[st.PHASE] == st.ENDED:
            break
    on_unit, (replayed,) = parse_record(pack_run(image, 1, 0, b""), "").run, lifemeter.replay(flight, model)
    assert set(on_unit.flags) == FLAGS
    for name, usage in replayed.points.items():
        assert vars(on_unit.points[name]) == engines.close_to(vars(usage), 1e-9)
