"""A log from whatever a Python user holds: a path, a polars or pandas frame, or a mapping of arrays."""

import io
import os
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from host_sim.logs.recording import EngineTicks, TickedLog
from host_sim.model.model import Model
from host_sim.replay.logs import log_from_arrays, read_log

if TYPE_CHECKING:
    import polars as pl

FRAME = "frame"


def log_of(source: Any, model: Model, options: LogOptions | None = None) -> TickedLog:
    if isinstance(source, str | os.PathLike):
        if os.path.isdir(source):
            raise InputError(f"{source}: is a folder; name one log")
        return read_log(source, model, options)
    if _is_frame(source, "polars") or _is_frame(source, "pandas"):
        return _log_from_frame(source, model, options or LogOptions())
    if not hasattr(source, "items"):
        raise InputError(
            f"a log is a path, a polars or pandas DataFrame, or a mapping of arrays, not {type(source).__name__}"
        )
    return log_from_arrays(source, model)


def engines_named(log: TickedLog, names: list[str]) -> tuple[EngineTicks, ...]:
    """By position or serial. No names means all."""
    for name in names:
        if not any(name in (each.engine, each.serial) for each in log.engines):
            known = ", ".join(each.engine for each in log.engines)
            raise InputError(f"{log.source}: has no engine '{name}'; give --engine one of {known}")
    return tuple(each for each in log.engines if not names or {each.engine, each.serial} & set(names))


def _is_frame(source: object, library: str) -> bool:
    return library in sys.modules and isinstance(source, sys.modules[library].DataFrame)


def _log_from_frame(frame: Any, model: Model, options: LogOptions) -> TickedLog:
    from host_sim.logs.mapping import with_mapping
    from host_sim.logs.time.time_columns import find_clock
    from host_sim.tables.headings import parse_headings

    table = frame if _is_frame(frame, "polars") else _from_pandas(frame)
    options = with_mapping(options)
    if not table.height:
        raise InputError(f"{FRAME}: has no rows")
    assumed: tuple[str, ...] = ()
    if options.rate_hz is None and find_clock(parse_headings(table.columns), options).time is None:
        rate_hz = model.spec.sample_rate_hz
        assumed = (
            f"there is no time column, so the rows are taken at the model's {rate_hz:g} a second;"
            " LogOptions(rate_hz=...) settles it",
        )
        names, channels = (
            {name.casefold() for name in each} for each in (table.columns, model.spec.channels)
        )
        if options == LogOptions() and (names <= channels or channels <= names):
            arrays = _arrays(table) if table is frame else frame
            return replace(log_from_arrays(arrays, model), source=FRAME, warnings=assumed)
        options = replace(options, rate_hz=rate_hz)
    # By way of Parquet, so that a frame gets all the care that a file gets.
    content = io.BytesIO()
    table.select(c for c in table if not c.dtype.is_object()).write_parquet(content)
    log = read_log(FRAME, model, options, content=content.getvalue())
    return replace(log, warnings=log.warnings + assumed)


def _arrays(table: "pl.DataFrame") -> dict[str, Any]:
    return {c.name: c.cast(float).fill_null(MISSING) if c.dtype.is_numeric() else c for c in table}


def _from_pandas(frame: Any) -> "pl.DataFrame":
    """Column by column, since polars would need pyarrow for text and for dates with a zone."""
    import polars as pl

    columns = {str(name): column for name, column in frame.items()}
    if len(columns) < frame.shape[1]:
        raise InputError(f"{FRAME}: two columns have the same name; rename or drop one")
    name = str(frame.index.name or "time")
    if (frame.index.name or frame.index.dtype.kind in "mM") and name not in columns:
        columns = {name: frame.index.to_series(), **columns}
    return pl.DataFrame([_series(name, column) for name, column in columns.items()])


def _series(name: str, column: Any) -> "pl.Series":
    import polars as pl

    kind = column.dtype.kind
    if kind == "M" and column.dt.tz:
        return _series(name, column.dt.tz_convert(None)).dt.replace_time_zone("UTC")
    if kind in "mM":
        return pl.Series(name, column.to_numpy(f"{kind}8[us]"))
    if kind in "fiub":
        return pl.Series(name, column.to_numpy(float, na_value=float("nan")), nan_to_null=True)
    cells = (None if absent else str(cell) for cell, absent in zip(column, column.isna(), strict=True))
    return pl.Series(name, cells, pl.String)
