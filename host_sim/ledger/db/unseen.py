"""The charge for the part of a flight that no log holds."""

from host_sim.ledger.db.store import Store

MARGIN = 1.5
LATEST_RUNS = 20
FLAG = "rest_estimated"

Used = tuple[float | None, float | None]  # hours and cycles


def usual_flight(ledger: Store, engine: int, model: str) -> dict[str, tuple[float, float]]:
    """Hours and cycles by folded point: the mean of the latest sound runs, or the reference flight if that is more."""
    hours = ledger.value("SELECT flight_hours FROM models WHERE hash = ?", model) or 0.0
    rows = ledger.rows(
        "SELECT folded, max(total(hours_charged) / max(count(hours_charged), 1), ?2),"
        " max(total(cycles_charged) / max(count(cycles_charged), 1), 1.0)"
        " FROM points p LEFT JOIN usage u ON u.point = p.id AND u.run IN ("
        "SELECT id FROM runs INDEXED BY runs_by_block WHERE engine = ?1 AND state = 'counted' AND NOT doubtful"
        " AND kind != 'estimate' ORDER BY block DESC, id DESC LIMIT ?3) WHERE p.engine = ?1 GROUP BY p.id",
        *(engine, hours, LATEST_RUNS),
    )
    return {name: (hours, cycles) for name, hours, cycles in rows}


def with_unseen(seen: Used, usual: tuple[float, float]) -> Used:
    """Creep adds up, so the unseen part may hold a whole flight's. The major cycle is one, seen or not."""
    (hours, cycles), (usual_hours, usual_cycles) = seen, usual
    return (
        None if hours is None else max(hours + usual_hours, MARGIN * hours, MARGIN * usual_hours),
        None if cycles is None else MARGIN * max(cycles, usual_cycles),
    )
