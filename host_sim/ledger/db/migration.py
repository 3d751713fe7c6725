"""Brings a ledger of an earlier version up to this one, in one transaction, after keeping a copy of it."""

import hashlib
import io
import itertools
import os
import shutil
from contextlib import ExitStack
from pathlib import Path

from host_sim.ledger.db.schema import ADDED_IN_2, VERSION
from host_sim.ledger.db.store import Store

_FROM_1 = f"""
ALTER TABLE models ADD COLUMN flight_hours REAL;
ALTER TABLE model_points ADD COLUMN part TEXT;
ALTER TABLE model_points ADD COLUMN part_number TEXT;
ALTER TABLE model_points ADD COLUMN crack TEXT;
ALTER TABLE engines ADD COLUMN merged_into INTEGER REFERENCES engines;
ALTER TABLE unit_records ADD COLUMN life INTEGER NOT NULL DEFAULT 0;
ALTER TABLE units ADD COLUMN charges_missing INTEGER NOT NULL DEFAULT 0;
ALTER TABLE fittings ADD COLUMN hours_since REAL;
ALTER TABLE fittings ADD COLUMN cycles_since REAL;
DROP TABLE part_totals;
DROP INDEX part_changes_by_part;
ALTER TABLE part_changes RENAME TO old_changes;
{ADDED_IN_2}
INSERT INTO part_changes
    SELECT NULL, entry, CASE e.kind WHEN 'part' THEN 'balance' ELSE e.kind END, part,
        coalesce(
            point,
            (SELECT point FROM fittings WHERE part = c.part),
            (SELECT stands_in_at FROM parts WHERE id = c.part),
            (SELECT max(point) FROM old_changes WHERE part = c.part)
        ),
        at, doubt_s, opening_hours, opening_cycles, limit_hours, limit_cycles, NULL
    FROM old_changes c JOIN entries e ON e.id = c.entry ORDER BY entry;
DROP TABLE old_changes;
UPDATE unit_records AS own SET life = (
    SELECT count(DISTINCT content_hash) FROM unit_records WHERE unit = own.unit AND number = own.number AND entry < (
        SELECT min(entry) FROM unit_records
        WHERE unit = own.unit AND number = own.number AND content_hash = own.content_hash
    )
);
"""


def migrate(ledger: Store, keep_copy: bool = True) -> None:
    # The file is closed last, since closing it drops this process's locks.
    with ExitStack() as files, ledger.changing():
        version = ledger.value("PRAGMA user_version")
        if version == VERSION:  # another command came first
            return
        if keep_copy:
            ledger.kept_copy = _keep_copy(files.enter_context(ledger.path.open("rb")), ledger.path, version)
        ledger.script(_FROM_1)
        ledger.stale_blocks.update(map(tuple, ledger.rows("SELECT DISTINCT engine, block FROM runs")))
        ledger.run(f"PRAGMA user_version = {VERSION}")


def _keep_copy(file: io.BufferedReader, path: Path, version: int) -> Path:
    """An earlier copy is never overwritten, and a copy has its name only once it is whole."""
    digest = hashlib.file_digest(file, "sha256").digest()
    for number in itertools.count(1):
        kept = path.with_name(f"{path.name}.v{version}{f'-{number}' * (number > 1)}.bak")
        if not kept.exists():
            break
        with kept.open("rb") as earlier:
            if hashlib.file_digest(earlier, "sha256").digest() == digest:
                return kept
    partial = kept.with_name(f"{kept.name}.part")
    file.seek(0)
    with partial.open("wb") as copy:
        shutil.copymode(path, partial)
        shutil.copyfileobj(file, copy)
        copy.flush()
        os.fsync(copy.fileno())
    return partial.replace(kept)
