"""The fleet ledger: the life that each engine and part has used, and has left.

`Ledger` does all that `lifemeter fleet` does. The other names are what its methods return.
"""

from host_sim.ledger.add.outcome import Added, Outcome
from host_sim.ledger.db.opening import is_ledger
from host_sim.ledger.revise.comparison import LifeChange, Relife
from host_sim.ledger.sheet.changes import Imported, PartChange, SkippedRow
from host_sim.ledger.trend.following import Trend, TrendChange, TrendPoint
from host_sim.ledger.views.entries import Entry
from host_sim.ledger.views.export import write_parts
from host_sim.ledger.views.forecast import DueDates, FlightsLeft
from host_sim.ledger.views.history import DataQuality, PartHistory, SevereRun
from host_sim.ledger.views.part_record import PartEvent
from host_sim.ledger.views.planning import DuePart, EngineOutlook, Forecast
from host_sim.ledger.views.rows import Rows
from host_sim.ledger.views.run_account import Charge, RunAccount
from host_sim.ledger.views.run_list import ListedRun, RunList
from host_sim.ledger.views.standing import (
    CrackStatus,
    EngineStatus,
    FleetStatus,
    PartStatus,
    PointStatus,
    WholePart,
)
from lifemeter.fleet.ledger import Ledger

__all__ = [
    "Added",
    "Charge",
    "CrackStatus",
    "DataQuality",
    "DueDates",
    "DuePart",
    "EngineOutlook",
    "EngineStatus",
    "Entry",
    "FleetStatus",
    "FlightsLeft",
    "Forecast",
    "Imported",
    "Ledger",
    "LifeChange",
    "ListedRun",
    "Outcome",
    "PartChange",
    "PartEvent",
    "PartHistory",
    "PartStatus",
    "PointStatus",
    "Relife",
    "Rows",
    "RunAccount",
    "RunList",
    "SevereRun",
    "SkippedRow",
    "Trend",
    "TrendChange",
    "TrendPoint",
    "WholePart",
    "is_ledger",
    "write_parts",
]
