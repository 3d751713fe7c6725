"""Against a NumPy and pylife pipeline that shares no code with the core, on a bundled model and made-up flights."""

import numpy as np
import pytest

import lifemeter
from host_sim.synthetic.flights import simulate_flight
from tools.dev.speed import numpy_pipeline


@pytest.mark.parametrize("number", range(8))
def test_every_figure_agrees(number):
    model, noise = lifemeter.load_model("four-point"), np.random.default_rng(number)
    # A recorder's rounding makes peaks equal, and the pipeline lacks the rule for their temperature.
    flight = {
        name: values + noise.normal(0, 0.01, len(values))
        for name, values in simulate_flight(model, "mixed", flight=number).items()
    }
    runs = lifemeter.replay(flight, model)
    assert runs and not any(run.flags for run in runs)
    for name, expected in numpy_pipeline.replay(model.spec, flight).items():
        figures = [run.points[name] for run in runs]
        found = [(usage.creep_damage, usage.fatigue_damage, usage.cycle_count) for usage in figures]
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=0)
