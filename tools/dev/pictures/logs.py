"""The picture of a mended log for the manual: python -m tools.dev.pictures.logs"""

from pathlib import Path

import numpy as np
import polars as pl

import lifemeter

ROOT = Path(__file__).parents[3]


def draw_repairs(path: Path) -> None:
    """Two synthetic flights that a paused recorder has joined, with a dropout and a clock that sticks."""
    first, second = (
        pl.read_csv(ROOT / "flight_logs" / name, skip_lines=1).gather_every(2)
        for name in ("short_haul.csv", "training_circuits.csv")
    )
    log = pl.concat([first[:2500], second[33:]], how="vertical_relaxed").drop("p_comp [kPa]")
    rows = np.arange(log.height)
    lost = pl.Series((rows > 1100) & (rows < 1300))
    log = log.with_columns(
        pl.Series("time [s]", np.where((rows > 3300) & (rows < 3600), 3300, rows)),
        pl.when(lost).then(0).otherwise(pl.exclude("time [s]")).name.keep(),
    )
    lifemeter.inspect("spoilt.csv", content=log.write_csv().encode()).plot().savefig(path, dpi=90)


if __name__ == "__main__":
    draw_repairs(ROOT / "docs/pictures/repairs.png")
