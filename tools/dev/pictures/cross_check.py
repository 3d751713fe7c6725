"""The cross-check's picture for the manual: python -m tools.dev.pictures.cross_check"""

from pathlib import Path

import numpy as np

import lifemeter
from host_sim.plotting import ALARM, MUTED, house_style, strips, title
from host_sim.synthetic.flights import simulate_flight

ROOT = Path(__file__).parents[3]


@house_style()
def draw_frozen_speed(path: Path) -> None:
    model = lifemeter.load_model("regional-turbofan")
    sound = simulate_flight(model, flight=1)
    frozen = {**sound, "n2": sound["n2"].copy()}
    frozen["n2"][400:] = frozen["n2"][400]
    true, estimated = (lifemeter.trace(flight, model).to_frame() for flight in (sound, frozen))
    minutes = np.arange(len(true)) / model.spec.sample_rate_hz / 60
    figure, (speed, life) = strips(2, 1.7)
    title(speed, "Speed, %")
    speed.plot(minutes, sound["n2"], color=MUTED, label="The engine's")
    speed.plot(minutes, frozen["n2"], color=ALARM, linestyle=":", label="The sensor's reading")
    speed.plot(minutes, estimated["n2 [%]"], color="C0", linestyle="--", label="Estimated from the gas")
    speed.legend(loc="lower center", ncols=3)
    title(life, "Hours used at the blade")
    life.plot(minutes, true["blade.hours_used"], color=MUTED, label="With a sound sensor")
    life.plot(minutes, estimated["blade.hours_used"], color="C0", linestyle="--", label="With the estimate")
    life.legend(loc="lower right")
    life.set_xlabel("Minutes")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    draw_frozen_speed(ROOT / "docs/pictures/cross-check.png")
