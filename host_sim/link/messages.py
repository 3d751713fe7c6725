"""The bytes of the payloads that a unit sends, and the model and counters that it takes."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import fields
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

from construct import (
    Byte,
    Bytes,
    ConstructError,
    Float64l,
    GreedyBytes,
    GreedyRange,
    Int16ul,
    Int32ul,
    Prefixed,
    PrefixedArray,
    Struct,
    Terminated,
    this,
)

from firmware_py import wire
from host_sim.link.errors import LinkError
from host_sim.link.readings import (
    About,
    Counters,
    ExceedanceTotals,
    Health,
    PointTotals,
    SensorReport,
    Status,
    Total,
    UnitRecord,
)
from host_sim.link.tables import TableInfo, stage_names
from host_sim.replay.flags import flag_names
from host_sim.replay.runs import Run, exceeded, point_usage
from host_sim.units import canonical_unit

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from host_sim.model.model import Model

EPOCH = datetime(2000, 1, 1, tzinfo=UTC)

_IMAGE = Struct("float_bytes" / Byte, "names" / Prefixed(Int16ul, GreedyBytes), "table" / GreedyBytes)
_COUNTERS = GreedyRange(
    Struct("kind" / Byte, "bits" / Byte, "numbers" / Float64l[4], "name" / Prefixed(Byte, GreedyBytes))
)
_STATUS = Struct(
    "bits" / Byte,
    "runs" / Int32ul,
    "health" / PrefixedArray(Byte, Int32ul),
    "counters" / _COUNTERS,
    Terminated,
)
_ABOUT = Struct("float_bytes" / Byte, "runs_kept" / Int16ul, "channels" / Byte, "texts" / GreedyBytes)
_TABLE = Struct("most" / Byte, "known" / Int16ul, "version" / Byte, "stages" / Int16ul)
_RUN = Struct(
    "number" / Int32ul,
    "started_s" / Int32ul,
    "start_tick" / Int32ul,
    "ticks" / Int32ul,
    "blind_ticks" / Int32ul,
    "tick_s" / Float64l,
    "bits" / Int16ul,
    "channel_count" / Byte,
    "point_count" / Byte,
    "exceedance_count" / Byte,
    "serial_bytes" / Byte,
    "name_bytes" / Int16ul,
    "serial" / Bytes(this.serial_bytes),
    "names" / Bytes(this.name_bytes),
    "channels" / Struct("rejected" / Int32ul, "missing" / Int32ul, "bits" / Byte)[this.channel_count],
    "points" / Struct("life" / Float64l[6], "cycle_count" / Int32ul, "bits" / Byte)[this.point_count],
    "exceedances" / Struct("times" / Int32ul, "peak" / Float64l, "ticks" / Int32ul)[this.exceedance_count],
)


def _parse(layout: Any, payload: bytes, what: str) -> Any:
    try:
        return layout.parse(payload)
    except ConstructError:
        raise LinkError(f"the unit sent a malformed {what}; install firmware from this lifemeter") from None


def _texts(joined: bytes, least: int, what: str) -> list[str]:
    texts = joined.decode(errors="replace").split("\0")
    if len(texts) < least:
        raise LinkError(f"the unit sent a malformed {what}; install firmware from this lifemeter")
    return texts


def build_image(model: "Model", float_bits: int = 64, table: "NDArray[np.float64] | None" = None) -> bytes:
    """In the unit's own float width, since a small board has no room for more. `table` replaces the model's."""
    spec = model.spec
    units = [canonical_unit(channel.unit) or channel.unit for channel in spec.channels.values()]
    names = [
        model.name,
        model.hash,
        model.environment or "",
        *spec.channels,
        *units,
        *spec.points,
        *spec.exceedances,
    ]
    floats = (model.table if table is None else table).astype(f"<f{float_bits // 8}").tobytes()
    return _IMAGE.build({"float_bytes": float_bits // 8, "names": "\0".join(names).encode(), "table": floats})


def build_counters(
    serial: str = "",
    running_hours: float | None = None,
    starts: float | None = None,
    points: Mapping[str, tuple[float | None, float | None]] | None = None,
    exceedances: Mapping[str, tuple[int, float, float]] | None = None,
) -> bytes:
    """Points take hours and cycles; exceedances a count, a peak and seconds. What is None stays as it is."""
    entries = [_totals_entry(wire.ENGINE, serial, running_hours, starts)]
    entries += [_totals_entry(wire.POINT, name, *totals) for name, totals in (points or {}).items()]
    for name, (count, peak, seconds) in (exceedances or {}).items():
        entries.append(_totals_entry(wire.EXCEEDANCE, name, seconds, 0))
        entries[-1]["numbers"][2:] = count, peak
    return _COUNTERS.build(entries)


def _totals_entry(kind: int, name: str, first: float | None, second: float | None) -> dict[str, Any]:
    bits = (0 if first is None else wire.FIRST_KNOWN) | (0 if second is None else wire.SECOND_KNOWN)
    numbers = [*divmod(first or 0.0, 1.0), *divmod(second or 0.0, 1.0)]
    return {"kind": kind, "bits": bits, "numbers": numbers, "name": name.encode()}


def parse_status(payload: bytes) -> Status:
    status = _parse(_STATUS, payload, "status")
    # A later firmware may add health counters at the end.
    health = Health(*[*status.health, *[0] * wire.HEALTH_SIZE][: len(fields(Health))])
    return Status(
        in_maintenance=bool(status.bits & wire.IN_MAINTENANCE),
        on_bench=bool(status.bits & wire.ON_BENCH),
        bench_counters=bool(status.bits & wire.BENCH_COUNTERS),
        has_model=bool(status.bits & wire.HAS_MODEL),
        run_open=bool(status.bits & wire.RUN_OPEN),
        journal_locked=bool(status.bits & wire.JOURNAL_LOCKED),
        runs=status.runs,
        health=health,
        counters=_counters(status.counters),
        state_lost=bool(status.bits & wire.STATE_LOST),
    )


def _counters(entries: Any) -> Counters:
    serial, hours, starts = None, Total(0.0, False), Total(0.0, False)
    points, exceedances = {}, {}
    for entry in entries:
        name, numbers, retired = (
            entry.name.decode(errors="replace"),
            entry.numbers,
            bool(entry.bits & wire.RETIRED),
        )
        first = Total(numbers[0] + numbers[1], bool(entry.bits & wire.FIRST_KNOWN))
        second = Total(numbers[2] + numbers[3], bool(entry.bits & wire.SECOND_KNOWN))
        if entry.kind == wire.ENGINE:
            serial, hours, starts = name or None, first, second
        elif entry.kind == wire.POINT:
            points[name] = PointTotals(
                None if entry.bits & wire.FIRST_UNDEFINED else first,
                None if entry.bits & wire.SECOND_UNDEFINED else second,
                retired,
            )
        elif entry.kind == wire.EXCEEDANCE:
            count = int(numbers[2]) if 0 <= numbers[2] < 1e18 else 0
            peak = numbers[3] if count else None
            exceedances[name] = ExceedanceTotals(count, peak, first.counted, first.known, retired)
    return Counters(serial, hours, starts, points, exceedances)


def parse_about(payload: bytes) -> About:
    about = _parse(_ABOUT, payload, "description")
    count = about.channels
    firmware, board, unit_id, *names = _texts(about.texts, 6 + 2 * count if count else 3, "description")
    name, model_hash, environment = [text or None for text in [*names, "", "", ""][:3]]
    channels = dict(zip(names[3 : 3 + count], names[3 + count :], strict=False))
    return About(
        firmware,
        board,
        unit_id,
        8 * about.float_bytes,
        about.runs_kept,
        name,
        model_hash,
        environment,
        channels,
    )


def parse_table_info(payload: bytes) -> TableInfo:
    table = _parse(_TABLE, payload, "description of its table")
    return TableInfo(table.version, stage_names(table.stages), table.most, stage_names(table.known))


def parse_sensors(payload: bytes, source: str) -> SensorReport:
    from pydantic import TypeAdapter

    with contextlib.suppress(ValueError):
        report = TypeAdapter(SensorReport).validate_json(payload)
        if all(math.isfinite((sensor.value or 0) + (sensor.raw or 0)) for sensor in report.sensors.values()):
            return report
    raise LinkError(f"{source}: malformed sensor readings; reinstall its firmware")


def parse_record(payload: bytes, source: str, engine: str = "1") -> UnitRecord:
    record = _parse(_RUN, payload, "run record")
    first_point = 2 * record.channel_count
    least = 3 + first_point + record.point_count + record.exceedance_count
    model_name, model_hash, environment, *names = _texts(record.names, least, "run record")
    channels = [
        (name, c.rejected, c.missing, c.bits) for name, c in zip(names, record.channels, strict=False)
    ]
    points = dict(zip(names[first_point:], record.points, strict=False))
    exceedances = {
        name: exceeded(tally.times, tally.peak, tally.ticks * record.tick_s)
        for name, tally in zip(names[first_point + len(points) :], record.exceedances, strict=False)
    }
    run = Run(
        source=source,
        engine=engine,
        start_s=record.start_tick * record.tick_s,
        duration_s=record.ticks * record.tick_s,
        flags=flag_names(
            record.bits, channels, {name: point.bits for name, point in points.items()}, exceedances
        ),
        rejected_samples={name: rejected for name, rejected, _, _ in channels},
        points={name: point_usage(point.life, point.cycle_count) for name, point in points.items()},
        missing_samples={name: missing for name, _, missing, _ in channels},
        blind_s=record.blind_ticks * record.tick_s,
        exceedances=exceedances,
        serial=record.serial.decode(errors="replace") or None,
        started_at=EPOCH + timedelta(seconds=record.started_s) if record.started_s else None,
    )
    return UnitRecord(record.number, model_name, model_hash, environment or None, run)
