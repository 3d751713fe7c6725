import pytest

from tests import engines
from tests.engines import flight
from tests.host_sim.ledger.fleet import CRUISE, about, cut, record, replayed, runs_of

HOTTER = ("t_gas = 1.15", "t_gas = 1.17")
REVISED = engines.edited(*HOTTER)


def test_it_shows_the_change_before_storing_it(fleet):
    flights = flight(1, hotter_k=30), flight(2, hotter_k=-30)
    fleet.add(fleet.log("a.csv", flights[0]), fleet.log("a2.csv", flights[0], digits="%.2f"))
    fleet.add(fleet.log("b.csv", cut(flights[1], None, CRUISE)), fleet.log("c.csv", cut(flights[1], CRUISE)))
    stored, revised, after = fleet.db.read_bytes(), fleet.revised(*HOTTER), replayed(*flights, text=REVISED)
    blade = next(
        p for p in fleet("relife", "--model", revised, "--json").json["parts"] if p["point"] == "blade"
    )
    assert (blade["before"]["hours_used"], blade["after"]["hours_used"]) == about(
        (replayed(*flights)[1], after[1])
    )
    assert fleet.db.read_bytes() == stored
    fleet("relife", "--model", revised, "--store")
    assert fleet.totals() == about(after) != replayed(*flights)
    assert [run["state"] for run in fleet("entries", "--json").json["entries"][0]["runs"]] == [
        "retired",
        "counted",
    ]
    assert not fleet.add(fleet.folder / "a.csv", model=revised).err
    assert len(fleet.engine()["models"]) == 1


def test_what_cannot_be_replayed_keeps_its_usage(fleet):
    moved = fleet.log("a.csv", flight(1, hotter_k=30))
    fleet.add(moved, fleet.log("b.csv", flight(2)), fleet.download("u.json", record(1, flight(3, stretch=2))))
    fleet("estimate", "--engine", "A")
    before, revised = fleet.totals(), fleet.revised(*HOTTER)
    fleet.log("b.csv", flight(9))
    (fleet.folder / "archive").mkdir()
    moved.rename(fleet.folder / "archive/renamed.csv")
    said = fleet("relife", "--model", revised, "--store").err
    assert all(words in said for words in ("entry 1 keeps", "has changed", "only a unit", "by estimate"))
    assert fleet.totals() == about(before)
    assert "entry 1" not in fleet("relife", fleet.folder / "archive", "--model", revised, "--store").err
    change = replayed(flight(1, hotter_k=30), text=REVISED)[1] - replayed(flight(1, hotter_k=30))[1]
    assert fleet.totals()[1] == about(before[1] + change)


def test_a_reconciled_run_still_counts_once(fleet):
    arrays = flight(1, hotter_k=-60)
    fleet.add(fleet.log("a.csv", arrays), fleet.download("u.json", record(1, arrays)))
    fleet("relife", "--model", fleet.revised("t_gas = 1.15", "t_gas = 1.25"), "--store")
    assert fleet.totals()[0] == 1


def test_options_and_environment_are_used_again(fleet):
    salt = engines.MODEL_TEXT.replace("kt = 1.7", "kt = 1.7\nenvironments.salt = { life_factor = 0.5 }")
    fleet.model.write_text(salt)
    log = fleet.log("a.csv", flight(1))
    log.write_text(log.read_text().replace("n2 [%]", "Core [%]"))
    fleet.add(log, "--column", "n2=Core", "--environment", "salt")
    assert "cannot be replayed" in fleet("relife", "--model", fleet.revised(*HOTTER)).err
    fleet.model.write_text(salt.replace("life_factor = 0.5", "life_factor = 0.25"))
    fleet("relife", "--model", fleet.model, "--store")
    assert fleet.totals()[2] == about(4 * replayed(flight(1))[2])


def test_a_removed_part_is_revised_too(fleet):
    fleet.add(fleet.log("a.csv", flight(1)))
    fleet("remove", "A/blade")
    assert "A/blade" in fleet("relife", "--model", fleet.revised(*HOTTER), "--store").out
    assert fleet.part("A/blade")["hours_used"] == about(replayed(flight(1), text=REVISED)[1])


def test_a_model_that_drops_a_point_is_refused(fleet):
    fleet.add(fleet.log("a.csv", flight(1)))
    assert (
        "would be lost"
        in fleet("relife", "--model", fleet.revised("points.disc", "points.rim"), status=2).err
    )


def test_engines_of_another_type_are_left_alone(fleet):
    fleet.add(fleet.log("a.csv", flight(1)))
    fleet.add(fleet.log("b.csv", flight(2)), engine="B", model=fleet.revised('"test-engine"', '"other"'))
    fleet("relife", "--model", fleet.revised(*HOTTER), "--store")
    assert fleet.totals("B") == about(replayed(flight(2)))
    assert fleet.totals("A") == about(replayed(flight(1), text=REVISED))


def test_the_typical_flight_makes_a_reference_that_it_uses_once(fleet):
    for seed, size in enumerate([-2, 2, 0, -1, 5]):
        fleet.add(fleet.log(f"{seed}.csv", flight(seed, stretch=1.5 + size / 10, hotter_k=8 * size - 20)))
    out = fleet.folder / "typical.toml"
    assert "entry 3" in fleet("typical", "--out", out).out
    text = engines.MODEL_TEXT.partition("[reference]")[0] + out.read_text()
    (run,) = runs_of(flight(2, stretch=1.5, hotter_k=-20), text)
    used = run.points["blade"].hours_used, run.points["disc"].cycles_used
    assert used == pytest.approx((run.duration_s / 3600, 1), rel=0.021)
    fleet("typical", "--out", fleet.model, status=2)
    assert fleet.model.read_text() == engines.MODEL_TEXT
