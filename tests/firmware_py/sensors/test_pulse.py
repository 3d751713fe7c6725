import random

import pytest

from firmware_py.core.samples import MISSING
from tests.firmware_py.sensors.bench import Bench

CONFIG = '[pulse.n2]\npin = 2\nunit = "%"\nfull_scale = 100.0\nfull_scale_hz = {}\nsilent_below = 12.0\n'


class Rotor(Bench):
    def __init__(self, full_hz=70.0, now_us=0):
        super().__init__(CONFIG.format(full_hz), {"n2": "%"}, now_us)
        self.full_hz, self.turned = full_hz, 0.0

    def turn(self, percent, seconds, heard=True):
        end_us, per_us = self.now_us + round(1e6 * seconds), percent / 100 * self.full_hz / 1e6
        while per_us and (edge_us := self.now_us + round((1 - self.turned) / per_us)) <= end_us:
            self.now_us, self.turned = edge_us, 0.0
            if heard:
                self.on_edge(None)
        self.turned += (end_us - self.now_us) * per_us
        self.now_us = end_us

    def ticks(self, percent, count=1):
        """The last of the readings."""
        for _ in range(count):
            self.turn(percent, 0.5)
            reading = self.read()
        return reading


@pytest.mark.parametrize("full_hz", [70.0, 2000.0])
@pytest.mark.parametrize("percent", [1.5, 8.0, 35.0, 99.3])
def test_speed_is_exact_even_with_under_one_pulse_in_a_tick(full_hz, percent):
    assert Rotor(full_hz).ticks(percent, 10) == pytest.approx(percent, rel=1e-3)


def test_the_clocks_wrap_changes_nothing():
    rotor = Rotor(now_us=2**30 * 1000 - 1_200_000)
    assert [rotor.ticks(90.0) for _ in range(6)] == pytest.approx([90.0] * 6, rel=1e-4)


def test_a_late_tick_and_those_that_catch_up_read_the_same():
    rotor = Rotor(2000.0)
    rotor.ticks(90.0)
    rotor.turn(90.0, 3.0)
    assert [rotor.read() for _ in range(6)] == pytest.approx([90.0] * 6, rel=1e-3)


@pytest.mark.parametrize("full_hz", [70.0, 2000.0])
def test_pulses_lost_in_flash_writes_do_not_lower_the_speed(full_hz):
    rotor = Rotor(full_hz)
    rotor.ticks(90.0)
    for _ in range(3):
        rotor.turn(90.0, 0.1, heard=False)
        rotor.on_edge(None)  # the one that was held pending
    rotor.turn(90.0, 0.2 * 70 / full_hz)
    assert rotor.read() == pytest.approx(90.0, rel=0.02)


def test_spurious_pulses_do_not_raise_the_speed():
    rotor = Rotor()
    for _ in range(4):
        rotor.turn(90.0, 0.12)
        rotor.on_edge(None)
    assert rotor.read() == pytest.approx(90.0, rel=0.01)


def test_noise_alone_is_no_speed():
    rotor, noise = Rotor(), random.Random(1)
    for _ in range(60):
        rotor.now_us += round(noise.expovariate(1 / 8000))
        rotor.on_edge(None)
    assert (rotor.read(), rotor.problem("n2")) == (MISSING, "irregular pulses")


def test_a_wire_that_breaks_at_speed_is_no_shutdown():
    rotor = Rotor()
    rotor.ticks(90.0, 3)
    assert {rotor.ticks(0.0) for _ in range(3000)} == {MISSING}
    assert "broken wire" in rotor.problem("n2")
    assert rotor.ticks(80.0) == pytest.approx(80.0, rel=1e-3)


def test_a_shutdown_falls_to_zero_and_stays_there_past_the_clocks_wrap():
    rotor = Rotor()
    for percent in range(60, 4, -1):
        assert rotor.ticks(percent) == pytest.approx(percent, abs=1.1)
    assert rotor.ticks(0.0, 6) == 0
    assert {rotor.ticks(0.0) for _ in range(4500)} == {0.0}
    assert rotor.rack.take_faults() == 0


def test_a_start_from_rest_has_no_fault():
    rotor = Rotor()
    rotor.ticks(0.0, 6)
    readings = [rotor.ticks(percent) for percent in range(1, 60, 2)]
    assert readings == sorted(readings)
    assert (readings[-1], rotor.rack.take_faults()) == (pytest.approx(59, rel=1e-3), 0)


def test_just_after_power_up_silence_is_not_yet_zero():
    rotor = Rotor()
    assert rotor.read() == MISSING
    assert (rotor.ticks(0.0, 5), rotor.rack.take_faults()) == (0, 0)
