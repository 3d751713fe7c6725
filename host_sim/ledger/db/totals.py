"""Sums over blocks of an engine's runs, which keep `status` quick however many runs there are.

A changed block is summed afresh: subtracting a voided run of huge usage would wipe out the others' digits.
"""

import sqlite3

from host_sim.ledger.db.schema import FLOWN_BY, IN_PLACE

BLOCK_RUNS = 512
MONTH_S = 365.25 * 86400 / 12

_COUNTED = "r.engine = :engine AND r.block = :block AND r.state = 'counted'"
_SUMS = {
    "engine_totals": f"""
        SELECT :engine, :block, kind, model, count(*), total(charged_s), sum(charged_at IS NULL), sum(doubtful)
        FROM runs r WHERE {_COUNTED} GROUP BY kind, model""",
    "point_totals": f"""
        SELECT :engine, :block, u.point, r.kind != 'estimate', total(r.charged_s),
            count(hours_charged), total(hours_charged), total(hours_charged * hours_charged),
            count(cycles_charged), total(cycles_charged), total(cycles_charged * cycles_charged),
            sum(NOT EXISTS (SELECT 1 FROM fittings f WHERE f.point = u.point AND {IN_PLACE}))
        FROM runs r CROSS JOIN usage u ON u.run = r.id WHERE {_COUNTED} GROUP BY 3, 4""",
    "month_totals": f"""
        SELECT :engine, CAST(charged_at / {MONTH_S} AS INTEGER), :block, count(*), min(charged_at),
            max(charged_at), max(charged_at + charged_s)
        FROM runs r WHERE {_COUNTED} AND charged_at IS NOT NULL GROUP BY 2""",
    # DISTINCT, since a part that came off and went back on in one day has two fittings for that day.
    "part_totals": f"""
        SELECT :engine, :block, part, c.point, model, count(*), total(charged_s), sum(doubtful AND (h OR c)),
            total(h * charged_s), sum(h AND hours_charged IS NOT NULL), total(h * hours_charged),
            sum(h AND hours_charged IS NULL),
            sum(c), sum(c AND cycles_charged IS NOT NULL), total(c * cycles_charged),
            sum(c AND cycles_charged IS NULL)
        FROM (
            SELECT DISTINCT r.id, r.model, r.charged_s, r.doubtful, f.part, f.point,
                CASE WHEN f.hours_since IS NULL THEN 1 ELSE {FLOWN_BY} > f.hours_since END AS h,
                CASE WHEN f.cycles_since IS NULL THEN 1 ELSE {FLOWN_BY} > f.cycles_since END AS c
            FROM runs r CROSS JOIN points p ON p.engine = r.engine CROSS JOIN fittings f ON f.point = p.id
            WHERE {_COUNTED} AND {IN_PLACE}
        ) c LEFT JOIN usage u ON u.run = c.id AND u.point = c.point GROUP BY part, c.point, model""",
}


def refresh_block(connection: sqlite3.Connection, engine: int, block: int) -> None:
    place = {"engine": engine, "block": block}
    for table, sums in _SUMS.items():
        connection.execute(f"DELETE FROM {table} WHERE engine = :engine AND block = :block", place)
        connection.execute(f"INSERT INTO {table} {sums}", place)
    connection.execute("UPDATE trends SET stale = 1 WHERE engine = :engine", place)
