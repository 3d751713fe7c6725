"""Replay from Python."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path

from numpy.typing import ArrayLike

from host_sim.errors import InputError
from host_sim.logs.finding import find_logs
from host_sim.logs.options import LogOptions
from host_sim.model.loading import load_model
from host_sim.model.model import Model
from host_sim.replay.archive import replay_archive
from host_sim.replay.logs import log_from_arrays, replay_log
from host_sim.replay.runs import Run


class LogWarning(UserWarning):
    """Something was assumed or doubtful about a log, beyond what its runs' flags say."""


def replay(
    log: str | os.PathLike[str] | Mapping[str, ArrayLike],
    model: Model | str | os.PathLike[str],
    *,
    options: LogOptions | None = None,
) -> list[Run]:
    """The runs in a log, a folder of logs, or a mapping of channel to array at the model's rate and units.

    Raises InputError at the first bad log, and issues a LogWarning for each doubt.
    """
    if not isinstance(model, Model):
        model = load_model(model)
    if isinstance(log, str | os.PathLike):
        results = replay_archive(find_logs([Path(log)]), model, options or LogOptions())
    else:
        results = iter([replay_log(log_from_arrays(log, model), model)])
    runs = []
    for result in results:
        if result.error:
            raise InputError(result.error)
        for warning in result.warnings:
            warnings.warn(f"{result.source}: {warning}", LogWarning, stacklevel=2)
        runs += result.runs
    return runs
