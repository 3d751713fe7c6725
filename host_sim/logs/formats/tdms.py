"""National Instruments TDMS: waveforms that carry their own timing, or groups of channels beside a time channel."""

import io
import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.files.faults import damaged, listed, quoted
from host_sim.files.limits import MAX_COLUMNS, MAX_ROWS, MAX_SPAN_DAYS, MAX_VALUES, check_limit
from host_sim.logs.channels.names import channel_of, names_an_engine
from host_sim.logs.options import LogOptions
from host_sim.logs.repairs import Repair
from host_sim.logs.rows.columns import Columns
from host_sim.logs.rows.loading import load_table
from host_sim.logs.signals import Floats, Recording, Wanted, last_time_s, sampled_signal
from host_sim.logs.time.clock_words import utc_time
from host_sim.logs.time.date_parsing import holds_stamps
from host_sim.logs.time.time_columns import find_clock
from host_sim.tables.cells import parse_numbers
from host_sim.tables.headings import Heading, parse_headings, words
from host_sim.tables.reading import several_sheets
from host_sim.units import convert, quantity_of

_NO_HEADING = Heading("", "", None)


class TdmsLog:
    format = "TDMS"

    def __init__(self, data: bytes, options: LogOptions) -> None:
        try:
            import nptdms
        except ImportError:
            raise InputError('reading TDMS needs npTDMS; run pip install ".[tdms]"') from None
        nptdms.log.log_manager.set_level(logging.CRITICAL)  # it writes to stderr; a cut file is told below
        self._options = options
        with damaged(self.format):
            file = nptdms.TdmsFile.open(io.BytesIO(data))
            self._is_cut = bool(file.file_status.incomplete_final_segment)
            self._channels = _chosen(
                {g.name: [c for c in g.channels() if len(c)] for g in file.groups()}, options
            )
            check_limit(len(self._channels), MAX_COLUMNS, "columns")
            self.headings = parse_headings(list(map(_name, self._channels)), list(map(_unit, self._channels)))

    def load(self, wanted: Wanted) -> Recording:
        groups = dict.fromkeys(
            self._channels[index].group_name for index in wanted.channels + wanted.others or (0,)
        )
        pieces = [piece for group in groups for piece in self._load_group(group, wanted)]
        whole = pieces[0] if len(pieces) == 1 else _merged(pieces, wanted.max_gap_s)
        for index in set(wanted.every) - whole.signals.keys() - whole.labels.keys():
            whole.signals[index] = sampled_signal("", np.zeros(0), 1.0)
        if self._is_cut:
            whole.repairs.append(
                Repair("rows_left_out", "the file is cut short, and is read as far as it goes")
            )
        return whole

    def _load_group(self, group: str, wanted: Wanted) -> list[Recording]:
        own = {index for index, channel in enumerate(self._channels) if channel.group_name == group}
        headings = tuple(h if index in own else _NO_HEADING for index, h in enumerate(self.headings))
        indices = [index for index in wanted.every if index in own]
        waves = [index for index in indices if "wf_increment" in self._channels[index].properties]
        # LabVIEW gives any channel an increment of 1, so a time channel comes first.
        if (
            waves
            and not self._options.rate_hz
            and not self._has_time(headings, len(self._channels[waves[0]]))
        ):
            if untimed := [self.headings[i].text for i in wanted.channels if i in own and i not in waves]:
                raise InputError(
                    f"{listed(untimed)} has no wf_increment; give the samples a second with --rate HZ"
                )
            numbers = self._read(waves, (), None, padded=False).numbers
            return [self._waveform(index, numbers[index]) for index in waves]
        channels, others, labels = (tuple(index for index in each if index in own) for each in wanted[:3])
        return [
            load_table(
                headings, self._read, Wanted(channels, others, labels, wanted.max_gap_s), self._options
            )
        ]

    def _has_time(self, headings: tuple[Heading, ...], length: int) -> bool:
        time = find_clock(headings, self._options).time
        return time is not None and 0.9 * length <= len(self._channels[time]) <= 1.1 * length

    def _waveform(self, index: int, values: Floats) -> Recording:
        name, properties = self.headings[index].text, self._channels[index].properties
        with damaged(self.format):
            unit = properties.get("wf_xunit_string")
            step_s, offset_s = convert(
                [properties["wf_increment"], properties.get("wf_start_offset", 0.0)],
                unit if quantity_of(unit) == "time" else "s",
                "s",
            ).tolist()
            start = properties.get("wf_start_time")
            start_s = float(_seconds(start)) if isinstance(start, np.datetime64) else 0.0
        rate_hz, dated = 1 / step_s if step_s else 0.0, utc_time(start_s)
        signals, span_s = (
            {index: sampled_signal(name, values, rate_hz)},
            (0.0, last_time_s(name, len(values), rate_hz)),
        )
        recording = Recording(signals, [span_s], "each channel's wf_increment")
        recording.clock_start_s = (start_s if dated else 0.0) + offset_s
        recording.started_at = utc_time(recording.clock_start_s)
        return recording

    def _read(
        self, numeric: Sequence[int], textual: Sequence[int], time: int | None, padded: bool = True
    ) -> Columns:
        indices = sorted({*numeric, *textual, *([] if time is None else [time])})
        lengths = [len(self._channels[index]) for index in indices]
        columns = Columns(max(lengths, default=0), {})
        check_limit(columns.row_count, MAX_ROWS, "samples of a parameter")
        check_limit(columns.row_count * len(indices) if padded else sum(lengths), MAX_VALUES, "values")
        for index in numeric if padded else ():
            if len(self._channels[index]) < 0.9 * columns.row_count and channel_of(self.headings[index].name):
                raise InputError(
                    f"{quoted(self.headings[index].text)} has far fewer samples than the others of its group, so "
                    "they cannot share their times; export it with a wf_increment for each channel"
                )
        for index in indices:
            with damaged(self.format):
                data = self._channels[index][:]
                lacking = (columns.row_count - len(data)) * padded
                cells = (
                    [str(cell).strip() for cell in data]
                    if index in textual or data.dtype.kind in "OU"
                    else None
                )
                if cells is not None and (index in textual or (index == time and holds_stamps(cells))):
                    columns.texts[index] = cells + [""] * lacking
                    continue
                values = (
                    _seconds(data) if data.dtype.kind == "M" else None if cells else data.astype(np.float64)
                )
            if values is None:
                values, _ = parse_numbers(cells or [], self.headings[index].unit, None, self._options.decimal)
            columns.numbers[index] = np.r_[values, np.full(lacking, MISSING)]
        return columns


def _chosen(groups: dict[str, list[Any]], options: LogOptions) -> list[Any]:
    """All the groups, unless several hold the same channel, as the runs of a test do."""
    if options.sheet is not None:
        named = [group for group in groups if words(group) == words(options.sheet)]
        if not named:
            raise InputError(f"no group {quoted(options.sheet)}; the groups are {listed(groups)}")
        groups = {named[0]: groups[named[0]]}
    given = {words(name) for _, name in options.columns}
    held = {
        group: {words(name) for c in channels if channel_of(name := _bare_name(c)) or words(name) in given}
        for group, channels in groups.items()
    }
    counts = Counter(name for names in held.values() for name in names)
    if rivals := [group for group, names in held.items() if any(counts[name] > 1 for name in names)]:
        raise several_sheets(rivals, "groups")
    if not (channels := [channel for each in groups.values() for channel in each]):
        raise InputError("the TDMS file holds no samples; export it again")
    return channels


def _bare_name(channel: Any) -> str:
    return parse_headings([_name(channel)])[0].name


def _name(channel: Any) -> str:
    is_own = names_an_engine(channel.group_name) and channel_of(parse_headings([channel.name])[0].name)
    return f"{channel.group_name} {channel.name}" if is_own else channel.name


def _unit(channel: Any) -> str | None:
    if channel.dtype.kind == "M":
        return "s"
    units = (
        channel.properties.get(key) for key in ("unit_string", "NI_UnitDescription", "unit", "Unit", "units")
    )
    return next((unit for unit in units if isinstance(unit, str) and unit.strip()), None)


def _seconds(moments: Any) -> Any:
    return moments.astype("datetime64[us]").astype(np.int64) / 1e6


def _merged(pieces: Sequence[Recording], max_gap_s: float) -> Recording:
    """On one time base, from the earliest start."""
    if len({piece.started_at is None for piece in pieces}) > 1:
        starts_s = [0.0] * len(pieces)  # those with no date are taken to begin with the others
    else:
        starts_s = [piece.clock_start_s or 0.0 for piece in pieces]
    first = pieces[int(np.argmin(starts_s))]
    whole = Recording({}, [], first.timing, first.started_at, clock_start_s=first.clock_start_s)
    spans_s = []
    for piece, start_s in zip(pieces, starts_s, strict=True):
        if piece.parts:
            raise InputError("a channel names the engine of each sample; choose one group with --sheet NAME")
        shift_s = round(start_s - min(starts_s), 6)
        check_limit(np.nan_to_num(shift_s / 86400, nan=np.inf), MAX_SPAN_DAYS, "days in a log")
        for index, signal in piece.signals.items():
            shifted = replace(signal, times_s=signal.times_s + shift_s, regular=False) if shift_s else signal
            whole.signals[index] = shifted
        spans_s += [(first_s + shift_s, last_s + shift_s) for first_s, last_s in piece.spans_s]
        whole.labels |= piece.labels
        whole.warnings += piece.warnings
        whole.repairs += [
            replace(r, places_s=tuple((a + shift_s, b + shift_s) for a, b in r.places_s))
            for r in piece.repairs
        ]
        whole.joins += [join._replace(at_s=join.at_s + shift_s) for join in piece.joins]
    for first_s, last_s in sorted(spans_s):
        if whole.spans_s and first_s <= whole.spans_s[-1][1] + max_gap_s:
            first_s, last_s = whole.spans_s[-1][0], max(whole.spans_s.pop()[1], last_s)
        whole.spans_s.append((first_s, last_s))
    return whole
