"""Synthetic flights as a table at 1 Hz, and ways in which recorders spoil one."""

import functools
from dataclasses import dataclass, replace

import numpy as np

import lifemeter
from host_sim.logs.options import LogOptions
from host_sim.replay.logs import read_log, replay_log
from host_sim.synthetic.flights import simulate_flight

NAMES = {"time": "time [s]", "n2": "N2 [%]", "t_in": "TAT [C]", "t_gas": "EGT [C]"}
PROFILES = ("short-haul", "training-circuits", "hot-day")


@functools.cache
def model():
    return lifemeter.load_model("regional-turbofan")


@functools.cache
def flight(number):
    arrays = simulate_flight(model(), PROFILES[number % 3], seed=100 + number)
    celsius = {name: arrays[name][::2] - 273.15 for name in ("t_in", "t_gas")}
    return np.column_stack([arrays["n2"][::2].round(1), celsius["t_in"].round(1), celsius["t_gas"].round()])


@dataclass(frozen=True)
class Table:
    """Columns of floats, with NaN for a blank; `edits` change the lines once they are written."""

    columns: dict
    edits: tuple = ()

    @classmethod
    def of(cls, *pieces, **others):
        rows = np.vstack(pieces)
        return cls(dict(zip(NAMES, (np.arange(len(rows), dtype=float), *rows.T), strict=True)) | others)

    def changed(self, **columns):
        return replace(self, columns=self.columns | columns)

    def replayed(self, **options):
        rows = np.column_stack(list(self.columns.values())).tolist()
        lines = [",".join(NAMES.get(name, name) for name in self.columns)]
        lines += [",".join(map(repr, row)).replace("nan", "") for row in rows]
        for edit in self.edits:
            lines = edit(lines)
        content = ("\n".join(lines) + "\n").encode()
        return replay_log(read_log("spoilt.csv", model(), LogOptions(**options), content=content), model())


def usage(result):
    """The hours of the blade and the cycles of the disc's rim."""
    blade = next(name for name in model().spec.points if "blade" in name)
    return np.sum(
        [(r.points[blade].hours_used, r.points["disc_rim"].cycles_used) for r in result.runs], axis=0
    )


def paused(first, second, stop_percent, resume_percent):
    """The recorder stops in the shutdown, or in the cruise, and goes on in the next start."""
    stop = np.flatnonzero(first[:, 0] >= stop_percent)[-1] + 1
    return first[:stop], second[np.argmax(second[:, 0] >= resume_percent) :]
