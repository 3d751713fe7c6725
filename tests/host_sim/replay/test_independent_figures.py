"""Against figures from an independent NumPy implementation of the method."""

import json

import pytest

from tests.engines import close_to

LOGS = [
    "check/two_runs.csv",
    *(
        f"flights/dashlink/{name}.parquet"
        for name in ("652200111131616", "652200111141225", "652200111151539")
    ),
    "flights/dashlink/666200402020631.mat",
    *(f"flights/sf50/{name}.csv" for name in ("ends_running", "flight", "ground_run", "throttle_snap")),
]


@pytest.mark.parametrize("log", LOGS)
def test_every_figure_agrees(cli, shared, log):
    expected = json.loads((shared / "check/expected.json").read_text())[log]
    outcome = cli("replay", shared / log, "--model", shared / "check/model.toml", "--json")
    assert outcome.status == 0
    for run, wanted in zip(outcome.json["runs"], expected, strict=True):
        assert (run["engine"], run["duration_s"]) == (wanted["engine"], wanted["duration_s"])
        assert not any(run["rejected_samples"].values())
        for name, figures in wanted["points"].items():
            assert run["points"][name] == close_to(figures, 1e-6)
