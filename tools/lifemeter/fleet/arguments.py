"""What a ledger's methods take, in any of the forms that a caller may have it."""

import datetime
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from host_sim.ledger.db.dates import GivenDate, parse_date
from host_sim.ledger.views.forecast import Plan

if TYPE_CHECKING:
    from host_sim.model.model import Model

AnyPath: TypeAlias = str | os.PathLike[str]
AnyPaths: TypeAlias = AnyPath | Iterable[AnyPath]
AnyDate: TypeAlias = str | datetime.date | None
AnyModel: TypeAlias = "Model | AnyPath"
Serials: TypeAlias = str | Iterable[str] | None
Rates: TypeAlias = float | Mapping[str | None, float] | None  # by serial, and under None for the rest
Progress: TypeAlias = Callable[[Iterable[Any], int], Iterable[Any]]


def paths_of(given: AnyPaths) -> list[Path]:
    return [Path(path) for path in ([given] if isinstance(given, str | os.PathLike) else given)]


def serials_of(given: Serials | Mapping[Any, str]) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{position}={serial}" for position, serial in given.items()]
    return [] if given is None else [str(given)] if isinstance(given, str | int) else list(map(str, given))


def date_of(given: AnyDate) -> GivenDate | None:
    return None if given is None else parse_date(given)


def plan_of(rates: Rates, start: AnyDate) -> Plan:
    by_engine = rates if isinstance(rates, Mapping) else {}
    return Plan(
        rates.get(None) if isinstance(rates, Mapping) else rates,
        {serial: rate for serial, rate in by_engine.items() if serial is not None},
        None if start is None else parse_date(start, "--from", future=True).at,
    )


def model_of(given: AnyModel, environment: str | None = None) -> "Model":
    from host_sim.model.loading import load_model

    model = load_model(given) if isinstance(given, str | os.PathLike) else given
    return model if environment is None else model.in_environment(environment)


def unwatched(items: Iterable[Any], _total: int) -> Iterable[Any]:
    return items
