"""The fleet ledger: the life that each engine and part has used, and has left.

`Ledger` does all that `lifemeter fleet` does. The other names are what its methods return.
"""

from host_sim.ledger.add.outcome import Added, Outcome
from host_sim.ledger.db.opening import is_ledger
from host_sim.ledger.revise.comparison import LifeChange, Relife
from host_sim.ledger.views.entries import Entry
from host_sim.ledger.views.export import write_parts
from host_sim.ledger.views.forecast import FlightsLeft
from host_sim.ledger.views.history import DataQuality, PartHistory, SevereRun
from host_sim.ledger.views.rows import Rows
from host_sim.ledger.views.standing import EngineStatus, FleetStatus, PartStatus, PointStatus
from lifemeter.fleet.ledger import Ledger

__all__ = [
    "Added",
    "DataQuality",
    "EngineStatus",
    "Entry",
    "FleetStatus",
    "FlightsLeft",
    "Ledger",
    "LifeChange",
    "Outcome",
    "PartHistory",
    "PartStatus",
    "PointStatus",
    "Relife",
    "Rows",
    "SevereRun",
    "is_ledger",
    "write_parts",
]
