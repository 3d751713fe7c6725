"""What a board hands to the loop. A board file fills in the parts that it has."""

import gc

from firmware_py.counting.engine_core import Core

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Port(Protocol):
        def read(self) -> "bytes | None":
            """What has arrived, up to a few hundred bytes. Never waits."""

        def write(self, data: bytes) -> int:
            """Takes what it can without waiting, and returns how much."""

        def wait(self, most_ms: int) -> None:
            """Sleeps until input arrives. May return early."""

    class Storage(Protocol):
        def read(self, name: str) -> "bytes | None":
            """None if there is no such file; OSError if there may be one."""

        def write(self, name: str, data: bytes) -> None:
            """A cut may leave this file in any state, but no other."""

    class Clock(Protocol):
        def ms(self) -> int:
            """Wraps at a multiple of 2^30, as `us` does."""

        def us(self) -> int: ...

        def sleep_ms(self, milliseconds: int) -> None: ...

        def wall_s(self) -> "int | None":
            """Seconds since 2000-01-01 UTC, only from a clock that runs on without power."""

    class Sensors(Protocol):
        def bind(self, channels: "list[str]", units: "list[str]") -> None:
            """Says which channels `read` must give, in which order and units."""

        def poll(self) -> None:
            """Called between ticks, every 10 ms or so."""

        def read(self) -> "list[float]":
            """A sample of each channel; MISSING where there is none."""

        def take_faults(self) -> int:
            """The faults met since the last call."""


# While a model loads, garbage is collected at this share of the free heap, so a large heap is seldom swept.
PACKING_SHARE = 64
LEAST_PACKING_BYTES = 2048


class Board:
    name = "board"
    unit_id = ""
    runs_kept = 64

    def __init__(
        self, port: "Port", storage: "Storage", clock: "Clock", sensors: "Sensors | None" = None
    ) -> None:
        self.port, self.storage, self.clock, self.sensors = port, storage, clock, sensors
        self.core = Core()
        self._gc: Any = gc  # its threshold and its count of free bytes are MicroPython's own
        self._is_packing = False

    def in_maintenance(self) -> bool:
        """From a pin or a local setting, never from the link."""
        return False

    def feed_watchdog(self) -> None:
        pass

    def pack_heap(self) -> None:
        """Collects often until the next tick, so that a model finds room in one piece among the garbage."""
        free_bytes = self.collect_garbage()
        # A threshold that is already set belongs to a measurement.
        if free_bytes and hasattr(gc, "threshold") and self._gc.threshold() < 0:
            self._gc.threshold(max(free_bytes // PACKING_SHARE, LEAST_PACKING_BYTES))
            self._is_packing = True

    def end_tick(self) -> int:
        """Clears up after a tick, so that the collector never picks its own moment. Returns the free heap."""
        return self.collect_garbage()

    def collect_garbage(self) -> int:
        """Returns the free heap in bytes, or 0 where there is no fixed heap."""
        if not hasattr(gc, "mem_free"):
            return 0
        if self._is_packing:
            self._gc.threshold(-1)
            self._is_packing = False
        gc.collect()
        return self._gc.mem_free()
