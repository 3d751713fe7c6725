"""A made-up ground run at 1 Hz, and ways to write and read it."""

import numpy as np
import pytest

from host_sim.errors import InputError
from host_sim.logs.options import LogOptions
from host_sim.logs.reading import read_ticks
from host_sim.logs.recording import ChannelRequest, TickRequest

SECONDS = np.arange(120)
N2 = np.interp(SECONDS, [5, 25, 40, 48, 80, 88, 100, 115], [0, 58, 59, 96, 97, 60, 58, 0]).round(1)
EGT_C = np.interp(SECONDS, [8, 25, 40, 48, 80, 88, 100, 119], [14, 420, 430, 640, 650, 430, 420, 150]).round(
    1
)
HEADER = "time [s],N2 [%],EGT [C]"

SPEED = ChannelRequest("n2", "%", (-1.0, 120.0), True)
GAS = ChannelRequest("t_gas", "K", (200.0, 1300.0), True)
INLET = ChannelRequest("t_in", "K", (200.0, 340.0), False)
DELIVERY = ChannelRequest("p_comp", "kPa", (10.0, 4000.0), False)


def request(*channels, rate_hz=1.0):
    return TickRequest(channels or (SPEED, GAS), rate_hz, 30.0, "n2")


def csv_text(header=HEADER, *columns):
    rows = zip(*(columns or (SECONDS, N2, EGT_C)), strict=True)
    return "".join(f"{line}\n" for line in (header, *(",".join(map(str, row)) for row in rows)))


def timed(times, name="time [s]"):
    return csv_text(f"{name},N2 [%],EGT [C]", times, N2, EGT_C)


class Reader:
    def __init__(self, folder):
        self.path = folder / "log.csv"

    def __call__(self, content, wanted=None, **options):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_ticks(self.path, wanted or request(), LogOptions(**options))

    def refusal(self, content, wanted=None, **options):
        with pytest.raises(InputError) as caught:
            self(content, wanted, **options)
        assert str(caught.value).startswith(f"{self.path}: ")
        return str(caught.value)


def samples(log, engine=0):
    (stretch,) = log.engines[engine].stretches
    return stretch.samples


def assert_is_the_run(log, engine=0):
    n2, t_gas, *_ = samples(log, engine)
    np.testing.assert_allclose(n2, N2, atol=1e-9)
    np.testing.assert_allclose(t_gas, EGT_C + 273.15, atol=1e-9)


def warned(log, text):
    return any(text in warning for warning in log.warnings)
