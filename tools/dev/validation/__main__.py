"""Prints the figures of docs/model/validation.md."""

import sys
from pathlib import Path

import numpy as np

from . import keyhole, loops, virkler
from .rig import read_rows


def print_loops(folder: Path) -> None:
    for case in dict.fromkeys(row["case"] for row in read_rows(folder / "hcm_sequences.csv")):
        theirs = loops.published_loops(folder / "hcm_pylife_loops.csv", case)
        pairs = list(zip(loops.settled_loops(folder, case), theirs, strict=True))
        mean_mpa = max(abs(ours.mean_stress_mpa - row["stress_mean_MPa"]) for ours, row in pairs)
        strain = max(abs(ours.strain_range / row["strain_range"] - 1) for ours, row in pairs)
        print(
            f"{case}: {len(pairs)} loops, means within {mean_mpa:.1g} MPa, strain ranges within {strain:.0e}"
        )


def print_keyhole(folder: Path) -> None:
    print("\n| Law | Bias, lg | Scatter, lg | Within 3 times | Most too long | Most too short |")
    for name, law in (keyhole.RECOMMENDED | keyhole.UNCORRECTED).items():
        errors = np.array(keyhole.lg_errors(folder, law))
        within = f"{np.sum(abs(errors) <= np.log10(3))} of {len(errors)}"
        extremes = f"{10 ** errors.max():.1f} | {10 ** -errors.min():.1f}"
        print(f"| {name} | {errors.mean():.2f} | {errors.std(ddof=1):.2f} | {within} | {extremes} |")


def print_virkler(folder: Path) -> None:
    sizes_mm, cycles = virkler.measured(folder)
    least, median, most = np.percentile(cycles[-1], [0, 50, 100])
    print(f"\nVirkler: {least:,.0f} to {most:,.0f} cycles, with a median of {median:,.0f}")
    plain = virkler.predicted_cycles(folder, sizes_mm[[0, -1]], finite_width=False)[-1]
    stepped = virkler.predicted_cycles(folder, sizes_mm, finite_width=True)[-1]
    print(f"predicted: {plain:,.0f} with Y = 1, and {stepped:,.0f} with the secant factor for the width")


if __name__ == "__main__":
    for report in (print_loops, print_keyhole, print_virkler):
        report(Path(sys.argv[1]))
