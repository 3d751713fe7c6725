"""Parquet tables."""

import io
from collections.abc import Sequence

import polars as pl

from firmware_py.core.samples import MISSING
from host_sim.files.faults import damaged, quoted
from host_sim.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_VALUES, check_limit
from host_sim.logs.formats.dialects import with_dashlink_units
from host_sim.logs.options import LogOptions
from host_sim.logs.rows.columns import Columns
from host_sim.logs.rows.loading import load_table
from host_sim.logs.signals import Recording, Wanted
from host_sim.logs.time.time_columns import zone_warning
from host_sim.tables.cells import parse_numbers
from host_sim.tables.headings import Heading, parse_headings

_TIMES = (pl.Datetime, pl.Duration, pl.Time)


class ParquetLog:
    format = "Parquet"

    def __init__(self, data: bytes, options: LogOptions) -> None:
        self._data, self._options = data, options
        with damaged(self.format):
            schema = pl.read_parquet_schema(io.BytesIO(data))
        check_limit(len(schema), MAX_COLUMNS, "columns")
        self._names = list(schema)
        self.headings = with_dashlink_units(
            tuple(
                Heading(heading.text, heading.name, "s") if isinstance(kind, _TIMES) else heading
                for heading, kind in zip(parse_headings(self._names), schema.values(), strict=True)
            )
        )

    def load(self, wanted: Wanted) -> Recording:
        return load_table(self.headings, self._read, wanted, self._options)

    def _read(self, numeric: Sequence[int], textual: Sequence[int], time: int | None) -> Columns:
        wanted = sorted({*numeric, *textual, *([] if time is None else [time])})
        with damaged(self.format):
            table = pl.scan_parquet(io.BytesIO(self._data))
            columns = Columns(table.select(pl.len()).collect().item(), {})
            check_limit(columns.row_count, MAX_ROWS, "rows")
            check_limit(columns.row_count * len(wanted), MAX_VALUES, "values")
            frame = table.select(pl.nth(wanted)).collect()
            columns.row_count = frame.height
            for index, series in zip(wanted, frame.get_columns(), strict=True):
                if index in textual or (index == time and _holds_stamps(series)):
                    columns.texts[index] = _texts(series)
                else:
                    self._add_numbers(columns, index, series)
        return columns

    def _add_numbers(self, columns: Columns, index: int, series: pl.Series) -> None:
        if isinstance(series.dtype, _TIMES):
            series = self._seconds(series, columns.warnings)
        if series.dtype.is_numeric() or series.dtype == pl.Boolean:
            columns.numbers[index] = series.cast(pl.Float64).fill_null(MISSING).to_numpy(writable=True)
            return
        cells = _texts(series)
        columns.numbers[index], junk = parse_numbers(
            cells, self.headings[index].unit, None, self._options.decimal
        )
        if junk:
            columns.junk[index] = f"{quoted(cells[junk[0]])} in row {junk[0] + 1}"

    def _seconds(self, series: pl.Series, warnings: list[str]) -> pl.Series:
        if isinstance(series.dtype, pl.Duration):
            return series.dt.total_microseconds() / 1e6
        if not isinstance(series.dtype, pl.Datetime):
            return series.to_physical() / 1e9
        offset_h = 0.0 if series.dtype.time_zone else self._options.utc_offset_h
        if offset_h is None:
            warnings.append(zone_warning(series.name))
        return series.dt.epoch("us") / 1e6 - 3600 * (offset_h or 0.0)


def _texts(series: pl.Series) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in series.to_list()]


def _holds_stamps(series: pl.Series) -> bool:
    return series.dtype == pl.String and bool(series.str.contains(":", literal=True).any())
