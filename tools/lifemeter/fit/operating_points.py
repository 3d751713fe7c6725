"""`fit regression`: a point's temperature, gradient and stress from a table of operating points."""

import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from host_sim.errors import InputError
from host_sim.model.files import find_model, read_model_text
from host_sim.model.parsing import parse_signals
from host_sim.model.terms import parse_term
from host_sim.units import canonical_unit, quantity_of
from lifemeter import plots
from lifemeter.fit.answer import Answer, answering, toml_table
from lifemeter.fit.sheet import Data, Sheet
from lifing.checks import Floats, extent
from lifing.regression import Regression, fit_regression

if TYPE_CHECKING:
    from host_sim.model.model import Model

_UNITS = {"temperature": "K", "gradient": "K", "stress": "MPa"}
_COLUMNS = {
    "temperature": ("temperature", "metal temperature"),
    "gradient": ("gradient",),
    "stress": ("stress", "equivalent stress"),
}
# The units of the bundled models' channels.
_USUAL_UNITS = {"temperature": "K", "pressure": "kPa"}
_MOST_POINTS = 200_000


Terms = str | Sequence[str] | None


@answering
def regression(
    data: Data,
    *,
    stress_terms: Terms = None,
    temperature_terms: Terms = None,
    gradient_terms: Terms = None,
    point: str = "point",
    model: "Model | str | os.PathLike[str] | None" = None,
) -> Answer:
    """Fits a point's stress, temperature and gradient to terms such as "n2^2,gradient", by least squares.

    Each row of `data` is an operating point, with a column for each channel or lag and for each quantity to fit.
    With a `model`, which may be unfinished, the columns are converted to its units.
    """
    given = {"stress": stress_terms, "temperature": temperature_terms, "gradient": gradient_terms}
    terms = {name: each if isinstance(each, str) else ",".join(each or ()) for name, each in given.items()}
    if not any(terms.values()):
        raise InputError(
            'say what to fit, such as --stress-terms "n2^2,p_comp" or --temperature-terms "1,t_gas,t_in"'
        )
    found = Answer()
    signals = _Signals(Sheet(data, found.warnings, _MOST_POINTS), _model_units(model) if model else None)
    fits = {}
    for target in filter(terms.get, _UNITS):
        fit = signals.fit(target, terms[target])
        fits[f"{target}_{_UNITS[target]}"] = fit
        found.warnings += [f"{target}: {warning}" for warning in fit.warnings]
    for name, fit in fits.items():
        _describe(found, name, fit, signals.sheet)
    found.table(
        ["channel", "unit", "fitted from", "to"],
        ([name, *span.values()] for name, span in signals.spans.items()),
        (0, 1),
    )
    found.document = {
        "regressions": {name: _document(fit) for name, fit in fits.items()},
        "channels": signals.spans,
    }
    units = ", ".join(f"{name} in {span['unit']!r}" for name, span in signals.spans.items())
    tables = [toml_table(("points", point, name), fit.coefficients) for name, fit in fits.items()]
    tables += [
        toml_table(("points", point, "fitted", name), ranges)
        for name, ranges in signals.ranges.items()
        if ranges
    ]
    found.subject = fits
    found.records = [
        {"regression": name, "term": term, "coefficient": value, "standard_error": fit.standard_errors[term]}
        for name, fit in fits.items()
        for term, value in fit.coefficients.items()
    ]
    found.toml = (f"# With {units}.\n" if units else "") + "\n\n".join(tables)
    found.draw = lambda: plots.regressions(fits)
    return found


def _model_units(model: "Model | str | os.PathLike[str]") -> dict[str, str]:
    path = find_model(model) if isinstance(model, str | os.PathLike) else None
    spec = parse_signals(read_model_text(path), str(path)) if path else cast("Model", model).spec
    units = {name.casefold(): channel.unit for name, channel in spec.channels.items()}
    # A lag of a product has no unit that a column could be converted from.
    units |= {name.casefold(): "" for name, lag in spec.lags.items() if re.search(r"[*^]", lag.of)}
    for _ in spec.lags:
        units |= {
            name.casefold(): units[of]
            for name, lag in spec.lags.items()
            if (of := lag.of.casefold()) in units
        }
    return units


class _Signals:
    """The table's columns in the units that the monitor will have them in."""

    def __init__(self, sheet: Sheet, model_units: dict[str, str] | None) -> None:
        self.sheet, self._model_units = sheet, model_units
        self.spans: dict[str, dict[str, str | float]] = {}
        self.ranges: dict[str, dict[str, list[float]]] = {}  # of each regression's channels and lags
        self._values: dict[str, Floats] = {}

    def fit(self, target: str, text: str) -> Regression:
        columns: dict[str, Floats] = {}
        ranges = self.ranges[f"{target}_{_UNITS[target]}"] = {}
        for term in filter(None, ("".join(part.split()).casefold() for part in re.split("[,+]", text))):
            try:
                factors = parse_term(term, re.findall(r"[a-z_]\w*", term), f"--{target}-terms")
            except ValueError as error:
                raise InputError(str(error)) from None
            if {"temperature", "stress", *(() if target == "stress" else ["gradient"])} & set(factors):
                raise InputError(
                    f"--{target}-terms: '{term}' is not made of channels and lags; only stress may use gradient"
                )
            columns[term] = np.prod(
                [np.ones(len(self.sheet.table.lines)), *map(self._signal, factors)], axis=0
            )
            ranges |= {name: extent(self._values[name]) for name in factors if name != "gradient"}
        with self.sheet.naming():
            fit = fit_regression(columns, self._target(target))
        # The monitor has only the fitted gradient, so the stress is fitted to that.
        self._values[target] = fit.fitted
        return fit

    def _target(self, target: str) -> Floats:
        column = self.sheet.require(_COLUMNS[target], _UNITS[target])
        values = self.sheet.numbers(column, _UNITS[target])
        # A difference of temperatures takes the unit's scale and not its zero.
        return values - self.sheet.converted(np.zeros(1), column, "K") if target == "gradient" else values

    def _signal(self, name: str) -> Floats:
        if name not in self._values:
            self._values[name] = self._target(name) if name == "gradient" else self._channel(name)
        return self._values[name]

    def _channel(self, name: str) -> Floats:
        column = self.sheet.require([name])
        given = self.sheet.table.units[column] or ""
        if self._model_units is not None and name not in self._model_units:
            raise InputError(
                f"the model has no channel or lag '{name}'; it has {', '.join(self._model_units)}"
            )
        usual = _USUAL_UNITS.get(quantity_of(given) or "", canonical_unit(given) or given)
        unit = usual if self._model_units is None else self._model_units[name]
        if not unit:
            self.sheet.warnings.append(
                f"column '{name}' gives no unit; the model's channel must be in the same one"
            )
        values = self.sheet.numbers(column, unit or None)
        self.spans[name] = {"unit": unit, "low": float(values.min()), "high": float(values.max())}
        return values


def _describe(found: Answer, name: str, fit: Regression, sheet: Sheet) -> None:
    rows = (
        [term, f"{value:.6g}", fit.standard_errors[term], fit.inflation[term]]
        for term, value in fit.coefficients.items()
    )
    found.table([name, "coefficient", "standard error", "variance inflation"], rows)
    worst = int(np.abs(fit.residuals).argmax())
    found.say(
        f"RMS residual {fit.rms:.3g}; leave-one-out {fit.left_out_rms:.3g}; "
        f"largest {fit.residuals[worst]:+.3g}, on line {sheet.table.lines[worst]}."
    )


def _document(fit: Regression) -> dict[str, object]:
    return {
        "coefficients": fit.coefficients,
        "standard_errors": fit.standard_errors,
        "variance_inflation": fit.inflation,
        "rms": fit.rms,
        "leave_one_out_rms": fit.left_out_rms,
        "residuals": fit.residuals.tolist(),
    }
