"""Every fatigue law gives the same counters on MicroPython as in replay."""

import pytest

import lifemeter
from hil.targets import find_micropython
from tests import engines

pytestmark = pytest.mark.skipif(not find_micropython(), reason="needs MicroPython's unix port")

MATERIAL = """
[materials.alloy.langer]
endurance_limit_MPa = [300.0, 280.0, 150.0]
limit_cv = 0.06

[materials.alloy.measured]
temperature_K = [290.0, 800.0]
sigma_f_MPa = [1900.0, 1700.0]
b = [-0.08, -0.09]
eps_f = [0.5, 0.3]
c = [-0.65, -0.7]

[materials.alloy.sn.air]
left = { intercept = 24.0, slope = 7.0, scatter = 0.13, tests = 20, slope_error = 0.3, centre_MPa = 400.0 }
endurance_limit_MPa = 280.0
limit_cv = 0.06

[materials.alloy.sn.brine]
left = { intercept = 18.0, slope = 5.0, scatter = 0.12 }
right = { intercept = 27.0, slope = 9.0, scatter = 0.15 }
"""
POINT = """
[points.{law}]
material = "alloy"
fatigue_law = "{law}"
survival = 0.99
members = 3
size = {{ volume_ratio = 20.0, cv = 0.05 }}
kt = 1.5
temperature_K = {{ "1" = 110.0, t_metal = 0.62 }}
stress_MPa = {{ "n2^2" = 0.06 }}
cycles_above_MPa = 25.0
environments.marine = {{ {marine}, creep_life_factor = 0.5 }}
"""
LAWS = ("manson", "base-diagram", "langer", "measured", "sn")


@pytest.mark.parametrize("environment", ["air", "marine"])
def test_each_law_counts_alike_on_micropython_and_in_replay(cli, tmp_path, environment):
    points = [
        POINT.format(law=law, marine='sn = "brine"' if law == "sn" else "life_factor = 0.5") for law in LAWS
    ]
    text = engines.edited("-0.0051] }", "-0.0051], scatter_lg_t = 0.2, tests = 30 }\nscatter_lg_n = 0.25")
    model = engines.write_model(tmp_path, text + MATERIAL + "".join(points))
    log = engines.write_log(tmp_path / "flight.csv", engines.flight(seed=1, hotter_k=10))
    common = (log, "--model", model, "--environment", environment, "--json")
    bench = cli("hil", *common, "--target", "micropython")
    assert bench.status == 0, bench.err
    ((on_unit,), (replayed,)) = bench.json["runs"], cli("replay", *common).json["runs"]
    assert len({replayed["points"][law]["fatigue_damage"] for law in LAWS} - {0}) == len(LAWS)
    in_air = lifemeter.replay(log, model)[0].points
    for law in LAWS:
        assert on_unit["points"][law] == pytest.approx(replayed["points"][law], rel=1e-6, abs=0)
        assert (on_unit["points"][law]["cycles_used"] > 1.01 * in_air[law].cycles_used) == (
            environment != "air"
        )
