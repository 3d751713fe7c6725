"""Replay, trace, simulate and report, as a Python user calls them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import lifemeter
from tests import engines
from tests.host_sim.report.pages import HOSTILE, Page

# n2 is at or above 35 from 22.5 s, and under 20 from 470 s; and this is the reference flight.
REFERENCE_HOURS = (470 - 22.5) / 3600


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
def test_a_frame_is_read_by_its_headings_and_their_units(frame):
    flight = engines.flight()
    columns = {
        "Time [s]": np.arange(len(flight["n2"])) / 2,
        "N2 [%]": flight["n2"],
        "t_in [K]": flight["t_in"],
        "t_gas [degC]": flight["t_gas"] - 273.15,
    }
    (run,) = lifemeter.replay(frame(columns), engines.model())
    assert run.points["blade"].hours_used == pytest.approx(REFERENCE_HOURS)


def test_a_frame_with_no_time_is_taken_at_the_models_rate_and_says_so():
    with pytest.warns(lifemeter.LogWarning, match="no time column"):
        (run,) = lifemeter.replay(pl.DataFrame(engines.flight()), engines.model())
    assert run.duration_s == 447.5


def test_a_pandas_index_of_dates_dates_the_run():
    frame = pd.DataFrame(engines.flight()).rename(
        columns={"n2": "n2 [%]", "t_in": "t_in [K]", "t_gas": "t_gas [K]"}
    )
    frame.index = pd.date_range("2026-03-01 08:00", periods=len(frame), freq="500ms", tz="Etc/GMT-2")
    (run,) = lifemeter.replay(frame, engines.model())
    assert run.started_at.isoformat() == "2026-03-01T06:00:22.500000+00:00"


def test_runs_become_a_frame_and_a_notebook_table_that_marks_doubt(tmp_path):
    cut = {name: values[:700] for name, values in engines.flight().items()}
    log = engines.write_log(tmp_path / "<b>.csv", engines.joined(engines.flight(), cut))
    runs = lifemeter.replay(log, engines.model())
    blade = runs.to_frame().filter(point="blade")
    assert blade["hours_used"][0] == pytest.approx(REFERENCE_HOURS)
    assert blade["in_doubt"].to_list() == [False, True]
    page = Page(runs._repr_html_())
    assert ["in doubt" in row for row in page.rows[1:]] == [False, True] and "b" not in page.tags


def test_a_trace_adds_up_to_its_run_and_its_largest_cycle_spans_the_stress():
    trace = lifemeter.trace(engines.flight(), engines.model())
    ticks, cycles = trace.to_frame(), trace.cycles().filter(point="disc")
    assert ticks["blade.hours_used"][-1] == pytest.approx(REFERENCE_HOURS)
    assert cycles["cycles_used"].sum() == pytest.approx(1.0)
    assert cycles["high_mpa"][0] == ticks["disc.stress [MPa]"].max()


def test_a_run_is_traced_alone(tmp_path):
    log = engines.write_log(tmp_path / "a.csv", engines.joined(engines.flight(hotter_k=20), engines.flight()))
    second = lifemeter.replay(log, engines.model())[1]
    ticks = lifemeter.trace(second, engines.model()).to_frame()
    assert ticks["blade.hours_used"][-1] == pytest.approx(REFERENCE_HOURS)
    assert ticks["t_gas [K]"].max() == engines.flight()["t_gas"].max()


def test_a_twins_trace_needs_its_engine():
    twin = lifemeter.simulate(engines.model(), "ground-run", engines=2, serial=700)
    with pytest.raises(lifemeter.InputError, match="one of 1, 2"):
        lifemeter.trace(twin, engines.model())
    assert lifemeter.trace(twin, engines.model(), engine=701).position == "2"


def test_a_report_in_a_notebook_is_sandboxed():
    assert Page(lifemeter.Report("", [], HOSTILE)._repr_html_()).tags == ["iframe"]
