"""Enters models, engines, points and entries."""

import json
import time
from typing import TYPE_CHECKING

from host_sim.errors import InputError
from host_sim.ledger.db.names import checked_serial, find_engine, folded, known_engine, serial_of, storable
from host_sim.ledger.db.store import Store

if TYPE_CHECKING:
    from host_sim.model.model import Model


def add_entry(ledger: Store, kind: str, engine: int | None, source: str = "", note: str = "") -> int:
    source, note = storable(source), storable(note)
    return ledger.insert(
        "entries", kind=kind, added_at=time.time(), engine=engine, source=source or None, note=note or None
    )


def amend(ledger: Store, entry: int, action: str, reason: str) -> None:
    ledger.insert("amendments", made_at=time.time(), entry=entry, action=action, reason=storable(reason))


def register_model(ledger: Store, model: "Model") -> None:
    """A model's hash leaves out its parts, so a model that is known already may bring new ones."""
    held = ledger.row("SELECT text, flight_hours FROM models WHERE hash = ?", model.hash)
    if held and held["flight_hours"] and (held["text"] == model.text or not model.spec.parts):
        return
    register_model_name(ledger, model.hash, model.name)
    ledger.run(
        "UPDATE models SET text = ?, name = ?, flight_hours = ? WHERE hash = ?",
        *(model.text, model.name, model.scales.hours, model.hash),
    )
    ledger.run("DELETE FROM model_points WHERE model = ?", model.hash)
    holders = {point: part for part, points in model.parts.items() for point in points}
    for (name, point), damage in zip(model.spec.points.items(), model.scales.damage, strict=True):
        crack = model.cracks.get(name)
        ledger.insert(
            "model_points",
            model=model.hash,
            name=name,
            counts_hours=bool(damage.creep),
            counts_cycles=bool(damage.fatigue),
            limit_hours=point.limit_hours,
            limit_cycles=crack.interval_cycles if crack else point.limit_cycles,
            crack=json.dumps(vars(crack)) if crack else None,
            part=holders[name] if holders[name] != name else None,
            part_number=model.part_numbers.get(holders[name]),
        )


def register_model_name(ledger: Store, model_hash: str, name: str) -> None:
    ledger.run("INSERT OR IGNORE INTO models (hash, name) VALUES (?, ?)", model_hash, storable(name))


def register_engine(ledger: Store, serial: str, model_hash: str) -> int:
    """The engine, which from now on has this model and its points."""
    serial = checked_serial(serial)
    known = known_engine(ledger, serial)
    if known and ledger.value("SELECT model FROM engines WHERE id = ?", known) == model_hash:
        return known
    engine = known or ledger.insert("engines", serial=serial, folded=folded(serial), model=model_hash)
    ledger.run("UPDATE engines SET model = ? WHERE id = ?", model_hash, engine)
    for name in ledger.column("SELECT name FROM model_points WHERE model = ? ORDER BY rowid", model_hash):
        register_point(ledger, engine, name)
    return engine


def engine_with_model(ledger: Store, serial: str, model: "Model | None") -> int:
    """The model is for an engine that is new to the ledger."""
    if model and not known_engine(ledger, serial):
        register_model(ledger, model)
        return register_engine(ledger, serial, model.hash)
    try:
        return find_engine(ledger, serial)
    except InputError as error:
        raise InputError(f"{error} (for a new engine, give --model)") from None


def register_point(ledger: Store, engine: int, name: str) -> int:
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


def touch_engine(ledger: Store, engine: int) -> None:
    """Has all of an engine's totals summed again."""
    last = ledger.value("SELECT max(block) FROM runs WHERE engine = ?", engine) or 0
    ledger.stale_blocks.update((engine, block) for block in range(last + 1))
