import shutil
from datetime import UTC, datetime, timedelta

import pytest

from lifemeter import Ledger
from lifemeter.web import create_app
from tests import engines
from tests.host_sim.report.pages import HOSTILE

MORNING = datetime(2025, 3, 1, 8, tzinfo=UTC)


@pytest.fixture(scope="session")
def made_fleet(tmp_path_factory):
    """Engine A flew the reference, a hot flight with one spike, and a flight that is cut off. Its disc is worn."""
    folder = tmp_path_factory.mktemp("fleet")
    ledger, model = Ledger(folder / "fleet.db"), engines.write_model(folder)
    hot = engines.flight(seed=1, stretch=1.3, hotter_k=40)
    hot["n2"][500] = 999.0
    flights = {
        "reference.csv": engines.flight(),
        "hot.csv": hot,
        "cut.csv": {name: values[:440] for name, values in engines.flight(seed=2, stretch=0.9).items()},
    }
    for day, (name, arrays) in enumerate(flights.items()):
        ledger.add(engines.write_log(folder / name, arrays), model, engine="A", date=MORNING + timedelta(day))
    log = engines.write_log(folder / "=1+1 <i>.csv", engines.flight(seed=3))
    ledger.add(log, model, engine=f"../{HOSTILE}?#")
    ledger.install("D-1", "A", "disc", opening_cycles=9500)
    return folder


@pytest.fixture
def ledger(made_fleet, tmp_path):
    """A copy to change. Its logs stay where they are."""
    return Ledger(shutil.copy(made_fleet / "fleet.db", tmp_path))


@pytest.fixture
def client(ledger):
    return create_app(ledger.path).test_client()
