"""Printable reports on a flight or a fleet, each one self-contained HTML file."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from host_sim.replay.sources import engines_named, log_of
from host_sim.report.fleet import fleet_report
from host_sim.report.flight import flight_report
from host_sim.report.page import Report, check_replaceable
from lifemeter.fleet import Ledger
from lifemeter.flights.arguments import LogLike, ModelLike, PathLike, as_model

__all__ = ["Report", "report"]


def report(
    source: LogLike | Ledger,
    model: ModelLike | None = None,
    *,
    out: PathLike | None = None,
    engines: str | Iterable[str | int] = (),
    options: LogOptions | None = None,
) -> Report:
    """The report on a flight, given a log and a model; or on a fleet, given a ledger and no model.

    A log is a file, a frame or a mapping, as for `replay`. `engines` narrows the report to some serials, or to some
    positions in a log. With `out`, the report is also saved there.
    """
    names = [str(name) for name in ([engines] if isinstance(engines, str | int) else engines)]
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if path and model and path.is_dir():
        raise InputError(
            f"{path}: is a folder; name one log, or `lifemeter fleet add` them and report with --db"
        )
    if out:
        check_replaceable(Path(out))
        if path and path.exists() and os.path.exists(out) and path.samefile(out):
            raise InputError(f"{out}: is the file to report on; give --out another name")
    if model is not None:
        model = as_model(model)
        log = log_of(source, model, options)
        made = flight_report(replace(log, engines=engines_named(log, names)), model)
    elif isinstance(source, Ledger):
        with source.snapshot() as store:
            made = fleet_report(store, names)
    elif path:
        notes: list[str] = []
        made = replace(report(Ledger(path, on_migration=notes.append), engines=names), warnings=tuple(notes))
    else:
        raise InputError("a flight report needs a model")
    if out:
        made.save(out)
    return made
