"""Parquet tables."""

import io
from collections.abc import Sequence
from functools import lru_cache

import polars as pl

from firmware_py.core.samples import MISSING
from host_sim.files.faults import damaged, quoted
from host_sim.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_VALUES, check_limit
from host_sim.logs.formats.dialects import in_our_terms, with_dashlink_units
from host_sim.logs.options import LogOptions
from host_sim.logs.rows.columns import Columns
from host_sim.logs.rows.loading import load_table
from host_sim.logs.signals import Recording, Wanted
from host_sim.logs.time.date_parsing import holds_stamps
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
        self._kinds = list(schema.values())
        self.headings = _headings(tuple(schema), tuple(isinstance(kind, _TIMES) for kind in self._kinds))

    def load(self, wanted: Wanted) -> Recording:
        if len(wanted.labels) > 1:  # each engine's serial, which as a number need not be made text
            numeric = tuple(index for index in wanted.labels if self._kinds[index].is_numeric())
            labels = tuple(index for index in wanted.labels if index not in numeric)
            if len(labels) != 1:
                wanted = wanted._replace(others=wanted.others + numeric, labels=labels)
        return load_table(self.headings, self._read, wanted, self._options)

    def _read(self, numeric: Sequence[int], textual: Sequence[int], time: int | None) -> Columns:
        wanted = sorted({*numeric, *textual, *([] if time is None else [time])})
        plain = {
            i
            for i in wanted
            if i not in textual and (self._kinds[i].is_numeric() or self._kinds[i] == pl.Boolean)
        }
        with damaged(self.format):
            table = pl.scan_parquet(io.BytesIO(self._data))
            columns = Columns(table.select(pl.len()).collect().item(), {})
            check_limit(columns.row_count, MAX_ROWS, "rows")
            check_limit(columns.row_count * len(wanted), MAX_VALUES, "values")
            chosen = (
                pl.nth(i).cast(pl.Float64).fill_null(MISSING) if i in plain else pl.nth(i) for i in wanted
            )
            frame = table.select(chosen).collect()
            columns.row_count = frame.height
            for index, series in zip(wanted, frame.get_columns(), strict=True):
                if index in plain:
                    columns.numbers[index] = series.to_numpy(writable=True)
                elif index in textual or (index == time and _holds_stamps(series)):
                    columns.texts[index] = _texts(series)
                else:
                    self._add_numbers(columns, index, series)
        return columns

    def _add_numbers(self, columns: Columns, index: int, series: pl.Series) -> None:
        if isinstance(series.dtype, _TIMES):
            columns.numbers[index] = (
                self._seconds(series, columns.warnings).fill_null(MISSING).to_numpy(writable=True)
            )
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


@lru_cache(maxsize=64)
def _headings(names: tuple[str, ...], are_times: tuple[bool, ...]) -> tuple[Heading, ...]:
    pairs = zip(parse_headings(names), are_times, strict=True)
    return in_our_terms(
        with_dashlink_units(tuple(Heading(h.text, h.name, "s") if is_time else h for h, is_time in pairs))
    )


def _texts(series: pl.Series) -> list[str]:
    return ["" if cell is None else str(cell).strip() for cell in series.to_list()]


def _holds_stamps(series: pl.Series) -> bool:
    return series.dtype == pl.String and holds_stamps(series.drop_nulls().head(200).to_list())
