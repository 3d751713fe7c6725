"""Logs that once gave wrong totals, each against a clean copy."""

import numpy as np
import pytest

import lifemeter

pytestmark = pytest.mark.filterwarnings("ignore::lifemeter.LogWarning")


@pytest.fixture
def totals(shared):
    def of(name):
        model = "turboprop" if name.startswith(("helicopter", "garmin")) else "regional-turbofan"
        runs = lifemeter.replay(shared / "field" / "logs" / f"{name}.csv", model)
        hours = sum(max(p.hours_used or 0 for p in run.points.values()) for run in runs)
        return np.array([len(runs), hours, sum(run.points["disc_rim"].cycles_used for run in runs)])

    return of


@pytest.mark.parametrize(
    ("name", "clean"),
    [
        (name, f"{name}.clean")
        for name in ("paused", "paused_no_counter", "helicopter", "appended", "garmin_turboprop")
    ]
    + [(f"second_header_{kind}", "second_header.clean") for kind in ("order", "unit")]
    + [(f"clock_{kind}", "clean") for kind in ("stuck_start", "stuck_end", "unset")]
    + [(name, "clean") for name in ("units_below", "compact_stamp", "wrapping_ms", "change_only")],
)
def test_it_gives_what_the_clean_log_gives(totals, name, clean):
    assert totals(name) == pytest.approx(totals(clean), rel=0.025 if name == "change_only" else 0.005)


def test_zero_fill_is_one_run_and_not_low(totals):
    assert totals("zero_fill")[0] == 1 and all(totals("zero_fill") >= totals("clean"))


@pytest.mark.parametrize(("name", "line"), [("short_rows", 2), ("column_lost", 202)])
def test_short_rows_name_the_line(totals, name, line):
    with pytest.raises(lifemeter.InputError, match=f"line {line} has 5 cells"):
        totals(name)
