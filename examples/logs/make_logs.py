"""Writes the synthetic logs in this folder: python examples/logs/make_logs.py"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent
SECONDS = np.arange(240)


def n2_percent(seconds: np.ndarray) -> np.ndarray:
    """A ground run: start, idle, full power, idle and stop."""
    return np.interp(seconds, [10, 40, 80, 88, 150, 158, 200, 230], [0, 58, 58, 96, 96, 58, 58, 0])


def egt_c(seconds: np.ndarray) -> np.ndarray:
    return np.interp(seconds, [15, 40, 80, 88, 150, 158, 200, 230], [14, 420, 420, 640, 650, 430, 420, 160])


def write_twin() -> None:
    """As a European spreadsheet saves it, with a clock that passes midnight."""
    lines = [
        "Synthetic ground run of two engines",
        "",
        "UTC time;Eng1 N2;Eng2 N2;Eng1 EGT;Eng2 EGT;TAT",
        ";%;%;°C;°C;°C",
    ]
    for second in SECONDS:
        stamp = datetime(2025, 3, 14, 23, 58) + timedelta(seconds=int(second))
        values = (
            n2_percent(second),
            n2_percent(second - 6),
            egt_c(second),
            egt_c(second - 6) + 4,
            14 + second / 400,
        )
        lines.append(
            ";".join([f"{stamp:%d.%m.%Y %H:%M:%S}", *(f"{value:.1f}".replace(".", ",") for value in values)])
        )
    (FOLDER / "twin.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_test_cell() -> None:
    rows = [f"{n2_percent(second) / 100:.4f},{egt_c(second) * 1.8 + 32:.0f}" for second in SECONDS]
    (FOLDER / "test_cell.csv").write_text(
        "\n".join(["# Synthetic test-cell run", "SPD_A,TC07", *rows]) + "\n"
    )


def write_recorder() -> None:
    words = np.zeros((len(SECONDS), 64), "<u2")
    words[:, 0] = np.resize([0x247, 0x5B8, 0xA47, 0xDB8], len(SECONDS))
    words[:, 8], words[:, 40] = n2_percent(SECONDS) * 32, n2_percent(SECONDS + 0.5) * 32
    words[:, 16] = egt_c(SECONDS).astype(int) << 2
    words[::2, 24] = 14 * 4
    words.tofile(FOLDER / "recorder.dat")


if __name__ == "__main__":
    write_twin()
    write_test_cell()
    write_recorder()
