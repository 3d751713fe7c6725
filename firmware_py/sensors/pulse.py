"""Rotor speed from the times between pulses.

A count for each tick would be coarse at low speed, and too low whenever a flash write holds interrupts off.
"""

from array import array

from firmware_py.core.samples import MISSING
from firmware_py.schedule import CLOCK_MASK, elapsed
from firmware_py.sensors.sensor import Fault, Sensor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.boards.board import Clock

RING = 128
COUNT_MASK = 0xFFFFFFF
MOST_PERIODS = 64  # half the ring, so that pulses during a reading overwrite none that it uses
LEAST_PERIODS = 3  # the fewest whose median outvotes a bad one
REGULAR_WITHIN = 0.25
STOPPED_AFTER_MS = 2000


class Pulse(Sensor):
    def __init__(self, clock: "Clock", per_hz: float, silent_below: float) -> None:
        self._clock, self._per_hz, self._silent_below = clock, per_hz, silent_below
        self._edges_us = array("i", [0] * RING)
        self._count = 0
        self._count_polled = self._count_read = self._count_at_rest = 0
        self._heard_ms = clock.ms()
        self._just_started = True
        self._hz = 0.0  # as last measured

    def on_edge(self, _pin: object) -> None:
        """A hard interrupt handler, so it must not allocate: every number here stays a small integer."""
        count = self._count
        self._edges_us[count & (RING - 1)] = self._clock.us() & CLOCK_MASK
        self._count = (count + 1) & COUNT_MASK

    def poll(self) -> None:
        """Forgets old pulses long before the microsecond clock wraps and makes them look new."""
        count, now_ms = self._count, self._clock.ms()
        if count != self._count_polled:
            self._count_polled, self._heard_ms = count, now_ms
        elif elapsed(now_ms, self._heard_ms) > STOPPED_AFTER_MS:
            self._count_at_rest, self._just_started = count, False

    def read(self) -> float:
        count, edges_us = self._count, self._edges_us[:]
        known = ((count - self._count_at_rest) & COUNT_MASK) - 1
        new, self._count_read = (count - self._count_read) & COUNT_MASK, count
        if known < LEAST_PERIODS:
            return MISSING if self._just_started else self._slowed_to(0.0)
        if new:
            self._measure(edges_us, count, min(max(new, LEAST_PERIODS), known, MOST_PERIODS))
        waited_us = elapsed(self._clock.us(), edges_us[(count - 1) & (RING - 1)])
        if waited_us * self._hz > LEAST_PERIODS * 1e6:
            return self._slowed_to(1e6 / waited_us)
        self.raw = self._hz
        return self._hz * self._per_hz

    def _measure(self, edges_us: "array[int]", count: int, periods: int) -> None:
        """Leaves out the periods that a lost or a spurious pulse has stretched or cut."""
        periods_us = sorted(
            [
                elapsed(edges_us[edge & (RING - 1)], edges_us[(edge - 1) & (RING - 1)])
                for edge in range(count - periods, count)
            ]
        )
        median_us = max(periods_us[periods // 2], 1)
        least_us, most_us = int(median_us * (1 - REGULAR_WITHIN)), int(median_us * (1 + REGULAR_WITHIN))
        regular_us = [period_us for period_us in periods_us if least_us < period_us <= most_us]
        hz = 1e6 * len(regular_us) / sum(regular_us) if regular_us else 1e6
        # A rotor that is barely turning may well double its speed from one pulse to the next.
        if 2 * len(regular_us) <= periods and max(hz, self._hz) * self._per_hz >= self._silent_below:
            self.raw = None
            raise Fault("irregular pulses")
        self._hz = hz

    def _slowed_to(self, hz: float) -> float:
        self.raw = hz
        # No rotor stops dead, and read as zero this would end the run with the engine still turning.
        if self._hz * self._per_hz >= self._silent_below:
            raise Fault("pulses stopped at speed: broken wire?")
        return hz * self._per_hz
