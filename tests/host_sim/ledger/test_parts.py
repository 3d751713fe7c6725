import pytest

from host_sim.ledger.db.opening import open_ledger
from host_sim.ledger.views.history import part_history
from tests.engines import flight
from tests.host_sim.ledger.fleet import about, contents, later, record, replayed

FLIGHTS = [flight(seed, hotter_k=10 * seed) for seed in range(4)]


def cycles(*indices):
    return replayed(*(FLIGHTS[index] for index in indices))[2]


def fly(fleet, index, engine="A", day=None):
    at = None if day is None else later(days=day)
    return fleet.add(fleet.log(f"{index}.csv", FLIGHTS[index], at), engine=engine)


def fit(fleet, part, engine, *options, status=0):
    return fleet("fit", part, "--engine", engine, "--point", "DISC", *options, status=status)


def test_naming_a_part_keeps_the_usage_and_balance_so_far(fleet):
    fly(fleet, 0)
    fleet("part", "a/disc", "--opening-cycles", 700)
    fit(fleet, "D1", "A", "--limit-cycles", 9000)
    part = fleet.part("D1")
    assert (part["cycles_used"], part["cycles_left"], part["book_cycles"]) == about(
        (700 + cycles(0), 8300 - cycles(0), 701)
    )
    assert {part["serial"] for part in fleet.status()["parts"]} == {"D1", "A/blade"}


@pytest.mark.parametrize("moved_first", [True, False])
def test_life_follows_a_part_by_date(fleet, moved_first):
    fit(fleet, "D1", "A", "--model", fleet.model, "--opening-cycles", 100)
    fit(fleet, "D2", "B", "--model", fleet.model)

    def swap():
        fit(fleet, "D1", "B", "--date", "2024-05-10")
        fit(fleet, "D2", "A", "--date", "2024-05-10")

    def flights():
        for index, (engine, day) in enumerate([("A", 0), ("B", 1), ("A", 10), ("B", 11)]):
            fly(fleet, index, engine, day)

    for step in (swap, flights) if moved_first else (flights, swap):
        step()
    assert (fleet.part("D1")["engine"], fleet.part("D1")["cycles_used"]) == ("B", about(100 + cycles(0, 3)))
    assert fleet.part("D2")["cycles_used"] == about(cycles(1, 2))
    assert fleet.totals("A")[2] == about(cycles(0, 2))
    with open_ledger(fleet.db) as ledger:
        steps = part_history(ledger, "D1").steps
    assert [step.cycles_used for step in steps] == about([100, 100 + cycles(0), 100 + cycles(0, 3)])


def test_undated_runs_stay_with_the_part_that_was_on_when_they_were_added(fleet):
    fly(fleet, 0, "A")
    fly(fleet, 1, "B")
    fit(fleet, "D1", "A")
    assert "1 run will stay" in fit(fleet, "D1", "B", "--date", "2020-01-01").out
    assert "no date" in fly(fleet, 2, "B").err
    assert fleet.part("D1")["cycles_used"] == about(cycles(0, 2))
    assert (fleet.part("B/disc")["engine"], fleet.part("B/disc")["cycles_used"]) == (None, about(cycles(1)))


def test_a_given_date_places_an_undated_log(fleet):
    fit(fleet, "D1", "A", "--model", fleet.model, "--date", "2024-05-10")
    fleet.add(fleet.log("a.csv", FLIGHTS[0]), "--date", "2024-05-09")
    assert (fleet.part("D1")["runs"], fleet.part("A/disc")["runs"]) == (0, 1)


def test_a_late_replay_does_not_move_a_units_run_to_the_next_part(fleet):
    fleet.add(fleet.download("u.json", record(1, FLIGHTS[0])))
    fit(fleet, "D1", "A", "--date", "2024-05-10")
    fly(fleet, 0)
    assert (fleet.part("D1")["runs"], fleet.part("A/disc")["runs"]) == (0, 1)


@pytest.mark.parametrize(("date", "runs"), [("2024-05-06", (1, 1)), ("2024-05-06T12:00", (1, 0))])
def test_a_run_on_the_day_of_a_change_goes_to_both_parts_unless_the_time_is_known(fleet, date, runs):
    fly(fleet, 0, day=0)
    fit(fleet, "D1", "A", "--date", date)
    assert (fleet.part("A/disc")["runs"], fleet.part("D1")["runs"], fleet.totals()[0]) == (*runs, 1)


def test_a_part_refitted_on_one_day_is_charged_once(fleet):
    fly(fleet, 0, day=0)
    fleet("remove", "A/disc", "--date", "2024-05-06")
    fit(fleet, "A/disc", "A", "--date", "2024-05-06")
    assert fleet.part("A/disc")["cycles_used"] == about(cycles(0))


@pytest.mark.parametrize("day", [None, 10])
def test_usage_at_an_empty_point_is_never_lost(fleet, day):
    fly(fleet, 0, day=0)
    fleet("remove", "A/disc", "--date", "2024-05-08")
    fly(fleet, 1, day=day)
    assert "no part was fitted at disc for 1 run" in fleet("status", "--alert-percent", 99, status=1).err
    assert fleet.totals()[2] == about(cycles(0, 1))
    fit(fleet, "D1", "A", "--date", "2024-05-09")
    assert fleet.part("D1")["cycles_used"] == about(cycles(1))
    fleet("status", "--alert-percent", 99)


def test_a_wrong_fitting_is_voided(fleet):
    fly(fleet, 0, day=10)
    before = fleet.status()
    fit(fleet, "D1", "A", "--date", "2024-05-09")
    fleet("void", 2, "--reason", "wrong engine")
    assert fleet.status() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("fit", "D1", "--engine", "A", "--point", "disc", "--date", "2024-06-01"), "already fitted"),
        (("fit", "D1", "--engine", "A", "--point", "blade", "--opening-hours", 5), "brings its life"),
        (("fit", "D2", "--engine", "AA", "--point", "disc"), "did you mean 'A'"),
        (("fit", "D2", "--engine", "A", "--point", "fan"), "blade, disc"),
        (("fit", " ", "--engine", "A", "--point", "disc"), "no serial"),
        (("fit", "D2", "--engine", "A", "--point", "disc", "--date", "1/2/24"), "2025-03-14"),
        (("remove", "D1", "--date", "2024-01-01"), "not fitted"),
        (("part", "D1", "--opening-cycles", "nan"), "give a number"),
        (("part", "D1", "--opening-cycles", "-1"), "give a number"),
        (("estimate", "--engine", "A", "--margin", "0.9"), "from 1 to 100"),
    ],
)
def test_a_mistake_changes_nothing(fleet, arguments, cause):
    fit(fleet, "D1", "A", "--model", fleet.model, "--date", "2024-05-10")
    before = contents(fleet.db)
    assert cause in fleet(*arguments, status=2).err
    assert contents(fleet.db) == before
