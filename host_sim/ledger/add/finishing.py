"""What follows from all of an engine's runs together, and so waits until a change to them is complete."""

from host_sim.ledger.add.lost_runs import charge_lost_runs
from host_sim.ledger.db.store import Store
from host_sim.ledger.trend.following import refresh_trends


def finish(ledger: Store) -> None:
    charge_lost_runs(ledger)
    refresh_trends(ledger)
