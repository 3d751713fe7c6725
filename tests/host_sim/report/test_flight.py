import json

import numpy as np
import pytest

from firmware_py.core.samples import MISSING
from host_sim.plotting import house_style
from host_sim.replay.logs import log_from_arrays, read_log
from host_sim.replay.trace import trace_engine
from host_sim.report.engine_usage import EngineUsage
from host_sim.report.flight import flight_report
from host_sim.report.flight_charts import FlightCharts
from host_sim.report.overview import overview
from tests import engines
from tests.host_sim.report.pages import HOSTILE, Page


def usage_of(arrays, model=None):
    model = model or engines.model()
    log = log_from_arrays(arrays, model)
    return EngineUsage(model, trace_engine(log, log.engines[0], model))


def report_on(arrays, model=None):
    model = model or engines.model()
    return flight_report(log_from_arrays(arrays, model), model)


def test_the_reference_flight_uses_one_cycle_and_its_own_hours_and_the_answer_comes_first():
    report = report_on(engines.flight())
    page = Page(report.html)
    # n2 is at or above 35 from 22.5 s, and under 20 from 470 s.
    assert report.answer == (
        "In a run of 0:07:28, the engine used 0.124 reference hours at blade and 1.00 reference cycles at disc."
    )
    assert page.row("disc")[3:5] == ["1.00", "0.0100 %"]
    assert page.row("overtemperature")[2:] == ["980 K", "930 K", "0", "0"]
    assert report.html.index(report.answer) < min(report.html.index("<table"), report.html.index("<svg"))
    assert report.attention == [] and "Needs attention" not in page.text
    page.assert_self_contained_and_inert()


def test_exceedances_and_a_cut_log_stand_beside_the_answer():
    arrays = {name: values[:700] for name, values in engines.flight().items() if name != "t_in"}
    arrays["t_gas"][200:220] = 1000.0
    page = Page(report_on(arrays).html)
    attention = page.text[page.text.index("Needs attention") : page.text.index("About the data")]
    assert "overtemperature was exceeded" in attention and "still running" in attention
    assert page.row("overtemperature")[3:] == ["1,000 K", "1", "10"]
    assert "t_in, K: not recorded, so estimated by the model" in page.chart_texts


def test_an_implausible_answer_says_so_itself():
    assert report_on(engines.flight(hotter_k=200)).answer.endswith("check the model and the log's units.")


def test_a_long_log_stays_small_and_keeps_its_one_peak_and_each_rejected_sample():
    arrays = engines.flight(seed=1, stretch=200.0)
    arrays["t_gas"][77_777] += 85.0
    spikes = [30_001, 90_001, 150_001]
    arrays["n2"][spikes] = [np.nan, 500.0, 3.0]
    assert len(report_on(arrays).html) < 300_000
    with house_style():
        speed, _, gas = FlightCharts(usage_of(arrays)).channels().axes
    assert arrays["t_gas"][77_777] in gas.lines[0].get_ydata()
    assert speed.get_title("left") == "n2, %: 3 rejected"
    crosses, (low, high) = speed.lines[-1], speed.get_ylim()
    assert list(crosses.get_xdata() * 7200) == pytest.approx(spikes)
    assert all(low < y < high for y in crosses.get_ydata())


def test_the_life_goes_where_the_engine_works_hardest():
    usage = usage_of(engines.flight())
    hours, cycles = usage.spent("blade", "hours"), usage.spent("disc", "cycles")
    take_off = slice(2 * 69, 2 * 132)
    assert hours[take_off].sum() > 0.9 * hours.sum()
    assert cycles[take_off].sum() > 0.9 and cycles.sum() == pytest.approx(1.0)
    assert 30 <= usage.half_of_hours_s("blade") <= 35  # half of the 60 s take-off, and of what little is left


def test_the_charts_end_at_what_was_charged_even_for_lost_data():
    arrays = engines.joined(engines.flight(), engines.flight(hotter_k=20))
    arrays["n2"][100:900] = MISSING
    usage = usage_of(arrays)
    assert "minimum_charged" in usage.trace.runs[0].flags
    for point, kind in (("blade", "hours"), ("disc", "cycles")):
        charged = sum(getattr(run.points[point], f"{kind}_used") for run in usage.trace.runs)
        assert usage.spent(point, kind).sum() == pytest.approx(charged)


def test_days_between_flights_are_closed_up(tmp_path):
    arrays = engines.joined(engines.flight(), engines.flight())
    times_s = np.arange(len(arrays["n2"])) / 2
    times_s[len(times_s) // 2 :] += 3 * 86400
    log = read_log(engines.write_log(tmp_path / "two.csv", arrays, times_s), engines.model())
    page = Page(flight_report(log, engines.model()).html)
    assert "Recorded minutes, with the jumps in time closed up" in page.chart_texts
    assert page.row("disc")[3] == "2.00" and page.row("72:08:33")[1] == "0:07:28"


def test_a_log_with_no_run_says_so_and_shows_no_zero():
    report = report_on({name: values[:20] for name, values in engines.flight().items()})
    assert report.answer.startswith("No run was found") and "never ran" in report.attention[0]
    assert "Hours used" not in report.html and "n2, %" in Page(report.html).chart_texts


def test_names_stay_text_in_the_page_its_charts_and_the_plot(tmp_path):
    quoted = json.dumps(HOSTILE + " 涡轮", ensure_ascii=False)
    text = engines.MODEL_TEXT.replace("points.disc", f"points.{quoted}").replace("overtemperature", quoted)
    model = engines.model(text.replace('"test-engine"', quoted).replace('"%"', quoted))
    page = Page(report_on(engines.flight(hotter_k=60), model).html)
    page.assert_self_contained_and_inert()
    assert f"n2, {HOSTILE} 涡轮" in page.chart_texts
    assert page.row(f"{HOSTILE} 涡轮") and f"Model {HOSTILE}" in page.text
    overview(usage_of(engines.flight(), model), HOSTILE).savefig(tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_run_in_doubt_says_so_beside_its_life():
    report = report_on({name: values[:700] for name, values in engines.flight().items()})
    assert report.answer.endswith("These figures are in doubt.")
    assert "Hours used in doubt" in Page(report.html).text
    assert "in doubt" not in Page(report_on(engines.flight()).html).text


def test_an_elastic_loop_spans_the_notchs_stress_at_the_slope_of_the_modulus():
    usage = usage_of(engines.flight())
    with house_style():
        disc = FlightCharts(usage).loops().axes[0]
    percent, stress_mpa = disc.lines[1].get_data()
    small = usage.cycles("disc")[1].cycle
    modulus_mpa = np.interp(small.temperature_k, [290.0, 800.0], [202000.0, 172000.0])
    assert disc.get_title("left") == "disc, MPa"
    assert np.ptp(stress_mpa) == pytest.approx(1.7 * (small.high_mpa - small.low_mpa), rel=1e-3)
    assert 100 * np.ptp(stress_mpa) / np.ptp(percent) == pytest.approx(modulus_mpa, rel=1e-3)
