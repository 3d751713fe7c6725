"""Enters models, engines, points and entries."""

import time
from typing import TYPE_CHECKING

from host_sim.ledger.db.names import checked_serial, folded, serial_of, storable
from host_sim.ledger.db.store import Ledger

if TYPE_CHECKING:
    from host_sim.model.model import Model


def add_entry(ledger: Ledger, kind: str, engine: int | None, source: str = "", note: str = "") -> int:
    source, note = storable(source), storable(note)
    return ledger.insert(
        "entries", kind=kind, added_at=time.time(), engine=engine, source=source or None, note=note or None
    )


def amend(ledger: Ledger, entry: int, action: str, reason: str) -> None:
    ledger.insert("amendments", made_at=time.time(), entry=entry, action=action, reason=storable(reason))


def register_model(ledger: Ledger, model: "Model", text: str) -> None:
    if ledger.value("SELECT text IS NOT NULL FROM models WHERE hash = ?", model.hash):
        return
    register_model_name(ledger, model.hash, model.name)
    ledger.run("UPDATE models SET text = ?, name = ? WHERE hash = ?", text, model.name, model.hash)
    for (name, point), damage in zip(model.spec.points.items(), model.scales.damage, strict=True):
        ledger.insert(
            "model_points",
            model=model.hash,
            name=name,
            counts_hours=bool(damage.creep),
            counts_cycles=bool(damage.fatigue),
            limit_hours=point.limit_hours,
            limit_cycles=point.limit_cycles,
        )


def register_model_name(ledger: Ledger, model_hash: str, name: str) -> None:
    ledger.run("INSERT OR IGNORE INTO models (hash, name) VALUES (?, ?)", model_hash, storable(name))


def known_engine(ledger: Ledger, serial: str) -> int | None:
    return ledger.value("SELECT id FROM engines WHERE folded = ?", folded(serial))


def register_engine(ledger: Ledger, serial: str, model_hash: str) -> int:
    """The engine, which from now on has this model and its points."""
    serial = checked_serial(serial)
    engine = known_engine(ledger, serial) or ledger.insert(
        "engines", serial=serial, folded=folded(serial), model=model_hash
    )
    ledger.run("UPDATE engines SET model = ?1 WHERE id = ?2 AND model != ?1", model_hash, engine)
    for name in ledger.column("SELECT name FROM model_points WHERE model = ? ORDER BY rowid", model_hash):
        register_point(ledger, engine, name)
    return engine


def register_point(ledger: Ledger, engine: int, name: str) -> int:
    if known := ledger.value(
        "SELECT id FROM points WHERE engine = ? AND folded = ?", engine, name.casefold()
    ):
        return known
    point = ledger.insert("points", engine=engine, name=name, folded=name.casefold())
    serial = f"{serial_of(ledger, 'engine', engine)}/{name}"
    while ledger.value("SELECT 1 FROM parts WHERE folded = ?", folded(serial)):
        serial += "'"
    part = ledger.insert("parts", serial=serial, folded=folded(serial), stands_in_at=point)
    ledger.insert("fittings", part=part, point=point, doubt_s=0.0, fitted_entry=0)
    touch_engine(ledger, engine)
    return point


def touch_engine(ledger: Ledger, engine: int) -> None:
    """Has all of an engine's totals summed again."""
    last = ledger.value("SELECT max(block) FROM runs WHERE engine = ?", engine) or 0
    ledger.stale_blocks.update((engine, block) for block in range(last + 1))
