"""Fits a point to transients, and again without each part of them, to judge it by the damage that it did not see."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from host_sim.errors import InputError
from host_sim.logs.finding import find_logs
from host_sim.logs.options import LogOptions
from host_sim.model.loading import parse_model
from host_sim.model.model import Model
from lifemeter.fit.answer import Answer, answering
from lifemeter.fit.transients.describing import Fitted, History, Judged, describe
from lifemeter.fit.transients.draft import Draft, save
from lifemeter.fit.transients.drivers import drivers, rivals
from lifemeter.fit.transients.monitor import Counter, Lags, counted_ticks
from lifemeter.fit.transients.recording import UNITS, Piece, read_pieces
from lifing.checks import Floats, at_least
from lifing.transient.terms import TIME_CONSTANTS_S, Budget, Signal, TermFit, choose_terms
from lifing.transient.weights import weights

PathLike = str | os.PathLike[str]
Ticks = NDArray[np.intp]

_BUDGETS = {"stress_MPa": Budget(terms=11, lags=7, enough=0.0015), "temperature_K": Budget(7, 2, 0.003)}
_LEAST_SAMPLES, _MOST_SAMPLES = 60, 3000
_SLOWEST_SHARE = 0.4
_FOLDS = 3
_BLOCK_S = 300.0


@answering
def transient(
    data: PathLike | Sequence[PathLike],
    *,
    model: PathLike,
    point: str,
    temperature: str,
    stress: str,
    out: PathLike | None = None,
    options: LogOptions | None = None,
) -> Answer:
    """Fits a `point` of a model to a thermal and stress analysis of one or more flights.

    `data` are logs, in any format that `replay` reads, with the point's metal temperature and nominal stress in the
    columns that `temperature` and `stress` name. The lags, their time constants and the terms are chosen for you.
    The whole new model is written to `out`, and is the answer's `subject`. Judge it by `answer["left_out"]`: the
    error in damage on data that the fit did not see.
    """
    paths = list(
        find_logs([Path(each) for each in ([data] if isinstance(data, str | os.PathLike) else data)])
    )
    _check_request(paths, out, temperature, stress)
    found, draft = Answer(), Draft(model, point)
    columns = {"temperature_K": temperature, "stress_MPa": stress}
    pieces = read_pieces(paths, draft.blank, columns, options or LogOptions(), found.warnings)
    record = _Record(pieces, draft)
    fits = record.fit()
    tables = draft.fitted(fits, record.ranges(fits))
    found.warnings += draft.open_gates(tables, draft.load(draft.for_judging(tables)))
    judged = draft.load(draft.for_judging(tables))
    text = draft.text_of(tables)
    whole = parse_model(text, str(draft.path))
    history = record.history(judged)
    describe(found, Fitted(draft, whole, fits, history, record.judged(judged, history), record.by_run))
    if out is not None:
        save(text, Path(out))
        found.say(f"The model is in {out}.")
    found.document["out"] = out and str(out)
    return found


def _check_request(paths: list[Path], out: PathLike | None, temperature: str, stress: str) -> None:
    at_least(1, len(paths), "transients")
    if temperature.casefold() == stress.casefold():
        raise InputError("--temperature and --stress name the same column; give one for each")
    if out is not None and not Path(out).parent.is_dir():
        raise InputError(f"{out}: there is no such folder; make it, or give another --out")
    if out is None or not Path(out).exists():
        return
    if Path(out).suffix.casefold() != ".toml" or any(path.exists() and path.samefile(out) for path in paths):
        raise InputError(
            f"{out}: this is there already and is no model; give --out a name that ends in .toml"
        )


@dataclass(frozen=True)
class _Samples:
    """What one regression is fitted to."""

    ticks: Ticks
    values: Floats
    signals: dict[Signal, Floats]


class _Record:
    """All the pieces' ticks, end to end."""

    def __init__(self, pieces: list[Piece], draft: Draft) -> None:
        self._pieces, self._draft = pieces, draft
        self._edges = np.cumsum([0, *(len(piece.time_s) for piece in pieces)])
        counted = [counted_ticks(piece.running, draft.blank) for piece in pieces]
        starts = np.concatenate([np.diff(each, prepend=False) & each for each in counted])
        latest = np.maximum(np.cumsum(starts) - 1, 0)
        self._runs = np.where(np.concatenate(counted), latest, -1)
        # Of one or two runs, too little would be left without a whole one, so spans of time are left out.
        block = min(
            _BLOCK_S * draft.blank.spec.sample_rate_hz, max(np.count_nonzero(self._runs >= 0) / 12, 1)
        )
        self.by_run = bool(latest.max() + 1 >= _FOLDS)
        self._folds = (latest if self.by_run else np.arange(len(latest)) // round(block)) % _FOLDS
        channels = [name for name in pieces[0].channels if all(name in piece.channels for piece in pieces)]
        self._drivers = drivers(draft.blank, channels)
        self._time_constants_s = sorted(
            {*TIME_CONSTANTS_S, *(lag.time_constant_s for lag in draft.shared_lags[:16])}
        )
        self._lags = Lags(draft.blank, draft.point, self._time_constants_s)
        self._samples = {key: self._sampled(key) for key in UNITS}

    def _sampled(self, key: str) -> _Samples:
        """At the analysis's own steps, which are dense where things happen, and thinned if they are many."""
        chosen = []
        for piece, edge in zip(self._pieces, self._edges, strict=False):
            times_s = piece.results[key].times_s
            ticks = np.unique(
                np.interp(times_s, piece.time_s, np.arange(len(piece.time_s))).round().astype(int)
            )
            chosen.append(edge + ticks[piece.sound[ticks]])
        ticks = np.concatenate(chosen)
        if len(ticks) < _LEAST_SAMPLES:
            sources = ", ".join(dict.fromkeys(piece.source for piece in self._pieces))
            raise InputError(
                f"{sources}: {len(ticks)} time steps are too few to find lags; give {_LEAST_SAMPLES} or more"
            )
        ticks = ticks[:: max(-(-len(ticks) // _MOST_SAMPLES), 1)]
        return _Samples(ticks, self._measured(key)[ticks], self._signals(ticks, list(self._drivers)))

    def _measured(self, key: str) -> Floats:
        return np.concatenate([piece.at_ticks(key) for piece in self._pieces])

    def _signals(self, ticks: Ticks, followed: Sequence[str]) -> dict[Signal, Floats]:
        signals: dict[Signal, Floats] = {}
        each = np.split(ticks, np.searchsorted(ticks, self._edges[1:-1]))
        for of in followed:
            rows = []
            for piece, own, edge in zip(self._pieces, each, self._edges, strict=False):
                values = np.prod(
                    [piece.channels[name] for name in self._draft.channels_in(Signal(of))], axis=0
                )
                rows.append(np.vstack([values[own - edge], self._lags.of(values, own - edge)]))
            keys = (Signal(of, seconds) for seconds in (0.0, *self._time_constants_s))
            signals |= dict(zip(keys, np.hstack(rows), strict=True))
        return signals

    def fit(self, without_fold: int | None = None) -> dict[str, TermFit]:
        fits: dict[str, TermFit] = {}
        paid, flow = set(self._draft.shared_lags), Signal(next(iter(self._drivers)))
        # A lag that is slow beside the runs would stand in for any drift.
        longest_run = np.bincount(
            self._runs[(self._runs >= 0) & (self._folds != without_fold)], minlength=1
        ).max()
        slowest_s = _SLOWEST_SHARE * longest_run / self._draft.blank.spec.sample_rate_hz
        for key, budget in _BUDGETS.items():
            samples = self._samples[key]
            kept = self._folds[samples.ticks] != without_fold
            signals = {
                each: row[kept] for each, row in samples.signals.items() if each.time_constant_s <= slowest_s
            }
            prices = {
                each: self._drivers[each.of].price(each.time_constant_s, each in paid) for each in signals
            }
            values = samples.values[kept]
            weighed = weights(values, self._runs[samples.ticks][kept])
            fits[key] = choose_terms(signals, values, weighed, budget, prices, flow, rivals(self._drivers))
            paid |= set(fits[key].signals)
        return {key: fits[key] for key in UNITS}

    def ranges(self, fits: dict[str, TermFit]) -> dict[Signal, list[float]]:
        """Over the running that the analysis covers, rounded outwards."""
        used = {signal for fit in fits.values() for signal in self._draft.watched(fit)}
        ticks = np.flatnonzero(self._runs >= 0)
        found: dict[Signal, list[float]] = {}
        for of in {signal.of for signal in used}:
            rows = self._signals(ticks, [of])
            found |= {signal: _outwards(rows[signal]) for signal in used & rows.keys()}
        return found

    def _predicted(self, model: Model) -> dict[str, Floats]:
        traced = [piece.trace(model).points[self._draft.point] for piece in self._pieces]
        return {
            "temperature_K": np.concatenate([each.temperature_k for each in traced]),
            "stress_MPa": np.concatenate([each.stress_mpa for each in traced]),
        }

    def history(self, model: Model) -> History:
        left_out = {key: np.zeros(len(self._runs)) for key in UNITS}
        for fold in np.unique(self._folds):
            blind = self._draft.load(self._draft.for_judging(self._draft.fitted(self.fit(fold))))
            for key, values in self._predicted(blind).items():
                left_out[key][self._folds == fold] = values[self._folds == fold]
        time_s = np.arange(len(self._runs)) / model.spec.sample_rate_hz
        measured = {key: self._measured(key) for key in UNITS}
        return History(time_s, self._runs >= 0, measured, self._predicted(model), left_out)

    def judged(self, model: Model, history: History) -> list[Judged]:
        counter, runs = Counter(model, self._draft.point), []
        for run in range(self._runs.max() + 1):
            ticks = np.flatnonzero(self._runs == run)
            place = np.searchsorted(self._edges, ticks[0], side="right") - 1
            piece = self._pieces[place]
            analysis, fitted, left_out = (
                counter.usage(each["stress_MPa"][ticks], each["temperature_K"][ticks])
                for each in (history.measured, history.fitted, history.left_out)
            )
            start_s = float(piece.time_s[ticks[0] - self._edges[place]])
            runs.append(Judged(piece.source, start_s, analysis, fitted, left_out))
        return runs


def _outwards(values: Floats) -> list[float]:
    scale = 10.0 ** (4 - np.floor(np.log10(max(np.abs(values).max(), 1e-30))))
    return [
        float(f"{each / scale:.8g}")
        for each in (np.floor(values.min() * scale), np.ceil(values.max() * scale))
    ]
