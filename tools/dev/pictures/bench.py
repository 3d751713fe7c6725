"""The bench's picture for the manual: python -m tools.dev.pictures.bench"""

from pathlib import Path

import lifemeter

ROOT = Path(__file__).parents[3]


def draw_bench(path: Path) -> None:
    """As the first command of docs/bench.md draws it."""
    faults = {"noise": 0.001, "power-cuts": 2}
    with lifemeter.Bench("cpython") as bench:
        verdicts = bench.run_all(
            ROOT / "flight_logs/ground_run.csv", "regional-turbofan", faults=faults, seed=1
        )
    verdicts[0].source = "ground_run.csv"
    verdicts.plot().savefig(path, dpi=90)


if __name__ == "__main__":
    draw_bench(ROOT / "docs/pictures/bench.png")
