"""Writes disc_transient.csv, which stands in for a finite-element analysis of a turbine disc over three flights.

The disc is a stack of rings that conduct heat radially. Hot gas washes its rim, and compressor air its faces.
Its hoop stress is that of a thin disc, from its spin and its temperatures.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

STEP_S = 0.5
_RINGS = 24
_HEAT_CAPACITY = 8200 * 480  # J / (m3 K)
_MPA_PER_K = 2.6  # modulus times expansion


@dataclass(frozen=True)
class Disc:
    """Lengths are in m, and the heat transfer, at full speed, is in W / (m2 K)."""

    bore: float = 0.03
    rim: float = 0.13
    thickness: float = 0.03
    conductivity: float = 20.0
    rim_transfer: float = 1500.0
    face_transfer: float = 350.0
    still: float = 1.0  # the share of that heat transfer which is left when the disc stands still
    spin_mpa: float = 760.0  # at the point, at full speed
    ring: int = -1  # the point: -1 is the rim, and 0 the bore

    def analyse(self, flights: dict[str, Floats]) -> tuple[Floats, Floats]:
        """The point's temperature in K and hoop stress in MPa, at each step."""
        edges = np.linspace(self.bore, self.rim, _RINGS + 1)
        radii, areas = (edges[1:] + edges[:-1]) / 2, np.diff(edges**2) / 2
        between = self.conductivity * edges[1:-1] / np.diff(radii)
        conduction = (
            np.diag(np.r_[between, 0] + np.r_[0, between]) - np.diag(between, 1) - np.diag(between, -1)
        )
        stored, at_rim = _HEAT_CAPACITY * areas / STEP_S, np.eye(_RINGS)[-1]
        kelvin, history = np.full(_RINGS, flights["t_in"][0]), []
        for speed, inlet_k, gas_k in zip(flights["n2"] / 100, flights["t_in"], flights["t_gas"], strict=True):
            flow = self.still + (1 - self.still) * speed**1.6
            rim = self.rim_transfer * flow * self.rim * at_rim
            faces = 2 * self.face_transfer * flow * areas / self.thickness
            heat = rim * (0.85 * gas_k + 0.15 * inlet_k) + faces * inlet_k * (1 + 0.9 * speed**2)
            kelvin = np.linalg.solve(conduction + np.diag(stored + rim + faces), stored * kelvin + heat)
            history.append(kelvin)
        rings = np.array(history)
        thermal_mpa = _MPA_PER_K * (rings @ areas / areas.sum() - rings[:, self.ring])
        return rings[:, self.ring], self.spin_mpa * (flights["n2"] / 100) ** 2 + thermal_mpa


def fly(seed: int, days_k: tuple[float, ...], stop_s: float = 600.0) -> dict[str, Floats]:
    """A flight of random throttle moves on each day, with a stop after each. The first starts cold."""
    rng = np.random.default_rng(seed)
    legs = [(0.0, 0.0, days_k[0]), (20.0, 0.0, days_k[0])]  # seconds since the last, speed, inlet temperature
    for day_k in days_k:
        legs += [(30, 60, day_k), (rng.uniform(120, 400), 60, day_k)]
        speeds = [rng.uniform(98, 102), rng.uniform(94, 97), *rng.uniform(62, 98, 6), 60]
        for speed, cooler_k in zip(speeds, (2, 15, 25, 30, 30, 25, 15, 5, 0), strict=True):
            legs += [
                (rng.uniform(5, 20), speed, legs[-1][2]),
                (rng.uniform(60, 400), speed, day_k - cooler_k),
            ]
        legs += [(30, 0, day_k), (stop_s, 0, day_k)]
    spans_s, speeds_pct, inlets_k = np.array(legs).T
    corners_s = np.round(np.cumsum(spans_s))
    time_s = np.arange(0, corners_s[-1], STEP_S)
    n2, t_in = np.interp(time_s, corners_s, speeds_pct), np.interp(time_s, corners_s, inlets_k)
    t_gas = t_in + np.interp(n2, [0, 60, 80, 100, 110], [0, 372, 455, 612, 700])
    torque = np.interp(n2, [0, 60, 80, 100, 110], [0, 130, 700, 2400, 3200])
    return {"time_s": time_s, "n2": n2, "t_in": t_in, "t_gas": t_gas, "torque": torque}


def solver_steps(flights: dict[str, Floats]) -> NDArray[np.intp]:
    """The rows that a solver would keep: close together after a throttle move, and up to a minute apart later."""
    moving = np.abs(np.gradient(flights["n2"])) > 1e-9
    rows, stride = [0], 4.0
    while (ahead := moving[rows[-1] + 1 : rows[-1] + 1 + round(stride)]).size:
        rows.append(rows[-1] + (max(int(ahead.argmax()) + 1, 2) if ahead.any() else ahead.size))
        stride = 4.0 if ahead.any() else min(1.4 * stride, 120)
    return np.minimum(rows, len(moving) - 1)


def write(path: Path, disc: Disc, flights: dict[str, Floats]) -> None:
    kelvin, stress_mpa = disc.analyse(flights)
    rows = np.column_stack([*flights.values(), kelvin - 273.15, stress_mpa])[solver_steps(flights)]
    header = (
        "# Synthetic. Made by make_transient.py.\n"
        "time_s,n2_pct,t_in_K,t_gas_K,torque [N m],metal_temperature_C,hoop_stress_MPa"
    )
    np.savetxt(path, rows, "%.1f,%.2f,%.1f,%.1f,%.0f,%.1f,%.1f", header=header, comments="")


if __name__ == "__main__":
    write(Path(__file__).with_name("disc_transient.csv"), Disc(), fly(3, (288.0, 315.0, 262.0)))
