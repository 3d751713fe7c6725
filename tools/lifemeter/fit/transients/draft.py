"""A model file in which one point is to be fitted. It is changed as plain tables, and written with its comments."""

import copy
import os
import re
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from host_sim.errors import InputError
from host_sim.files.toml import parse_toml
from host_sim.model.files import find_model, read_model_text
from host_sim.model.loading import parse_model
from host_sim.model.model import Model
from host_sim.model.parsing import parse_signals
from host_sim.model.section import resolve
from host_sim.model.terms import lag_factors, parse_term
from lifing.transient.terms import Signal, Term, TermFit

Tables = dict[str, Any]

_REGRESSIONS = ("temperature_K", "gradient_K", "stress_MPa")
# A limit on a counter needs the reference flight to move it, which a gate above the fitted stress would stop.
_GATES = {"limit_hours": "creep_above_MPa", "limit_cycles": "cycles_above_MPa"}


def key_of(table: Mapping[str, Any], name: str) -> str:
    """A model file's keys may be in any letter case."""
    return next((key for key in table if key.casefold() == name.casefold()), name)


def at(table: Mapping[str, Any], *path: str) -> Any:
    for name in path:
        table = table.get(key_of(table, name), {}) if isinstance(table, Mapping) else {}
    return table


def product_text(factors: Sequence[str]) -> str:
    """As a model file writes a term."""
    powers = {name: factors.count(name) for name in factors}
    return "*".join(name + (f"^{power}" if power > 1 else "") for name, power in powers.items()) or "1"


class Draft:
    """The point may lack its regressions. All else must be whole."""

    def __init__(self, model: str | os.PathLike[str], point: str) -> None:
        self.path = find_model(model)
        self._text = read_model_text(self.path).replace("\xa0", " ")
        self._tables = parse_toml(self._text, str(self.path))
        try:
            self.point = resolve(point, at(self._tables, "points"), "--point", "point")
            signals = parse_signals(self._text, str(self.path))
            known = [*signals.channels, *signals.lags]
            self._followed = {
                name: lag_factors(lag.of, known, f"lags.{name}.of") for name, lag in signals.lags.items()
            }
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{self.path}: {error}") from None
        self._channels = list(signals.channels)
        self._lags = {
            name: Signal(product_text(self._followed[name]), lag.time_constant_s)
            for name, lag in signals.lags.items()
        }
        blank = self._with_point({"temperature_K": {"1": 293.0}, "stress_MPa": {"1": 0.0}})
        # Until it has a stress, the point can have no law that is sized by the reference flight.
        own = at(blank, "points", self.point)
        for key in [key for key in own if key.casefold() not in ("material", "temperature_k", "stress_mpa")]:
            del own[key]
        self.blank = self.load(self.for_judging(blank))

    def load(self, tables: Tables) -> Model:
        return parse_model(tomlkit.dumps(tables), str(self.path))

    @property
    def shared_lags(self) -> list[Signal]:
        """The lags that the model keeps whatever this point uses, and so cost a unit nothing more."""
        kept = self._with_point({})
        return [lag for name, lag in self._lags.items() if name in at(kept, "lags")]

    def fitted(
        self, fits: Mapping[str, TermFit], ranges: Mapping[Signal, list[float]] | None = None
    ) -> Tables:
        """The model with these regressions and their lags. `ranges` are those of the signals in the data."""
        signals = sorted({signal for fit in fits.values() for signal in fit.signals})
        names = {signal: self.name_of(signal) for signal in signals}
        keys: Tables = {
            key: {self.term_text(term): float(f"{value:.8g}") for term, value in fit.coefficients.items()}
            for key, fit in fits.items()
        }
        if ranges:
            keys["fitted"] = {
                key: {self.name_of(each): ranges[each] for each in self.watched(fit)}
                for key, fit in fits.items()
            }
        lags = {
            names[each]: each for each in signals if each.time_constant_s and names[each] not in self._lags
        }
        return self._with_point(keys, lags)

    def channels_in(self, signal: Signal) -> Sequence[str]:
        """Each as often as it is a factor."""
        return parse_term(signal.of, self._channels, "")

    def watched(self, fit: TermFit) -> list[Signal]:
        """The lags and channels whose ranges the model keeps."""
        channels = {Signal(name) for each in fit.signals for name in self.channels_in(each)}
        return sorted(channels | {each for each in fit.signals if each.time_constant_s})

    def name_of(self, signal: Signal) -> str:
        if not signal.time_constant_s:
            return signal.of
        if known := [name for name, lag in self._lags.items() if lag == signal]:
            return known[0]
        followed = signal.of.replace("^2", "_sq")[:28]
        name = re.sub(r"\W", "_", f"{followed}_{signal.time_constant_s:g}s")
        while name.casefold() in map(str.casefold, [*self._channels, *self._lags]):
            name += "_"
        return name

    def term_text(self, term: Term) -> str:
        return "*".join(map(self.name_of, term)) or "1"

    def for_judging(self, tables: Tables) -> Tables:
        """Without the point's limits, which may have nothing to count yet, and with all its channels trusted."""
        tables = copy.deepcopy(tables)
        point = at(tables, "points", self.point)
        for key in _GATES:
            point.pop(key_of(point, key), None)
        return tables | {key_of(tables, "cross_check"): False}

    def open_gates(self, tables: Tables, model: Model) -> Iterator[str]:
        """Sets to 0 each gate that would leave a limit of the point with nothing to count, and says so."""
        point, damage = (
            at(tables, "points", self.point),
            model.scales.damage[list(model.spec.points).index(self.point)],
        )
        for (limit, gate), done in zip(_GATES.items(), (damage.creep, damage.fatigue), strict=True):
            if not done and at(point, limit) and at(point, gate):
                yield (
                    f"the reference flight no longer passes the point's {gate} of {at(point, gate):g}, which {limit} "
                    "needs, so it is set to 0; choose a lower one"
                )
                point[key_of(point, gate)] = 0.0

    def text_of(self, tables: Tables) -> str:
        """The file as it was, with its comments, but for what has changed."""
        # Tables that are spread over a file can defeat the editing, and only the comments are then lost.
        with suppress(tomlkit.exceptions.TOMLKitError, KeyError, ValueError):
            document = tomlkit.parse(self._text)
            _update(document, self._tables, tables)
            text = re.sub(r"(?m)^1 = ", '"1" = ', tomlkit.dumps(document))
            if (written := parse_toml(text, "the fitted model")) == tables and _in_order(written, tables):
                return text
        return tomlkit.dumps(tables)

    def _with_point(self, keys: Tables, lags: Mapping[str, Signal] | None = None) -> Tables:
        tables = copy.deepcopy(self._tables)
        point = at(tables, "points", self.point)
        if not isinstance(point, dict):
            raise InputError(f"{self.path}: points.{self.point}: should be a table of keys")
        before = self._used_lags(tables)
        for key in (*_REGRESSIONS, "fitted"):
            point.pop(key_of(point, key), None)
        point |= keys
        for name, lag in (lags or {}).items():
            new = {"of": lag.of, "time_constant_s": lag.time_constant_s}
            tables.setdefault(key_of(tables, "lags"), {})[name] = new
        for name in before - self._used_lags(tables):
            del at(tables, "lags")[name]
        return tables

    def _used_lags(self, tables: Tables) -> set[str]:
        regressions = [at(point, key) for point in at(tables, "points").values() for key in _REGRESSIONS]
        regressions += [at(channel, "fallback") for channel in at(tables, "channels").values()]
        used, known = set(), [*self._channels, *at(tables, "lags"), "gradient"]
        for term in (term for each in regressions if isinstance(each, Mapping) for term in each):
            with suppress(ValueError):  # loading the model says what is wrong with it
                used |= set(parse_term(term, known, ""))
        for _ in self._lags:
            used |= {each for name in used for each in self._followed.get(name, ())}
        return used & self._lags.keys()


def _in_order(written: Tables, tables: Tables) -> bool:
    return list(at(written, "points")) == list(at(tables, "points"))


def _update(document: MutableMapping[str, Any], old: Tables, new: Tables) -> None:
    for key in old.keys() - new.keys():
        del document[key]
    for key, value in new.items():
        if value == old.get(key):
            continue
        if (
            isinstance(value, dict)
            and isinstance(old.get(key), dict)
            and key not in (*_REGRESSIONS, "fitted")
        ):
            _update(document[key], old[key], value)
        else:
            document.pop(key, None)
            document[key] = value


def save(text: str, path: Path) -> None:
    """Whole or not at all, since the path may be the model's own."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            partial.unlink()
