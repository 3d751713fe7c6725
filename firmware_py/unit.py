"""The unit: its service monitor, its bench when there is one, and the health of both."""

import struct

from firmware_py import wire
from firmware_py.core import flags, stages
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.samples import MISSING
from firmware_py.counting.monitor import Monitor, unwatched_s
from firmware_py.counting.records import row_layout
from firmware_py.schedule import CLOCK_MASK, Schedule, elapsed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.bench import Bench
    from firmware_py.boards.board import Board
    from firmware_py.core.state import Floats

IDLE_TICK_S = 0.5


class Unit:
    def __init__(self, board: "Board") -> None:
        self.board = board
        self.health = [0] * wire.HEALTH_SIZE
        self.bench: Bench | None = None
        self.service = Monitor(board, "", self.health)
        self.service.restore()
        self.health[wire.RESETS] = self.service.resets
        self.take_up_model()

    def take_up_model(self) -> None:
        image, sensors = self.service.image, self.board.sensors
        self.schedule = Schedule(image.tick_s if image else IDLE_TICK_S, self.board.clock.ms())
        if image and sensors:
            try:
                sensors.bind(
                    [name.decode() for name in image.channels], [unit.decode() for unit in image.units]
                )
            except Exception:
                self.health[wire.SENSOR_FAULTS] += 1

    def release_unused_code(self) -> None:
        wanted = 0
        for image in (self.service.image, self.bench.monitor.image if self.bench else None):
            wanted |= image.stage_bits if image else 0
        for stage in range(1, len(at.STAGE_NAMES) + 1):
            if not wanted >> stage & 1:
                stages.release_stage(stage)

    def run_due_ticks(self) -> int:
        """Runs at most one tick of each schedule. Returns the milliseconds until the next is due."""
        if self._is_due(self.schedule, self.service):
            self._service_tick()
        wait_ms = elapsed(self.schedule.due_ms, self.board.clock.ms())
        bench = self.bench
        if bench and bench.schedule:
            if self._is_due(bench.schedule, bench.monitor):
                self._paced_tick(bench)
            wait_ms = min(wait_ms, elapsed(bench.schedule.due_ms, self.board.clock.ms()))
        return max(wait_ms, 0)

    def _is_due(self, schedule: Schedule, monitor: Monitor) -> bool:
        late_ms = elapsed(self.board.clock.ms(), schedule.due_ms)
        if late_ms < 0:
            return False
        schedule.advance()
        if monitor is self.service and not (monitor.image and self.board.sensors):
            return True  # with nothing to count, there is no deadline
        self.health[wire.WORST_LATE_MS] = max(self.health[wire.WORST_LATE_MS], late_ms)
        if late_ms >= schedule.period_us // 1000:
            self.health[wire.OVERRUNS] += 1
            if monitor.image and monitor.run_open:
                monitor.image.memory.run[st.RUN_FLAGS] |= flags.LATE_TICKS
        return True

    def _service_tick(self) -> None:
        image = self.service.image
        if image and self.board.sensors:
            healthy = self.tick(self.service, None)
            if self.service.run_open:
                self.bench = None  # the real engine comes first
        else:
            healthy = True
            self.health[wire.FREE_HEAP] = self.board.collect_garbage()
        if healthy:
            self.board.feed_watchdog()

    def _paced_tick(self, bench: "Bench") -> None:
        if bench.queue:
            self.tick(bench.monitor, bench.queue.pop(0))
        else:
            self.health[wire.STARVED_TICKS] += 1

    def tick(self, monitor: Monitor, samples: "Floats | None") -> bool:
        """One timed tick, on the given samples or else the sensors'. False if the counting itself failed."""
        clock, health, healthy = self.board.clock, self.health, True
        began_us = clock.us()
        try:
            monitor.tick(samples or self._read_sensors())
        except Exception:
            health[wire.CORE_FAULTS] += 1
            healthy = False
        health[wire.FREE_HEAP] = self.board.end_tick()
        health[wire.TICKS] = (health[wire.TICKS] + 1) & CLOCK_MASK
        health[wire.WORST_TICK_US] = max(health[wire.WORST_TICK_US], elapsed(clock.us(), began_us))
        return healthy

    def _read_sensors(self) -> "list[float]":
        assert self.service.image and self.board.sensors
        count = len(self.service.image.channels)
        try:
            samples = self.board.sensors.read()
            self.health[wire.SENSOR_FAULTS] += self.board.sensors.take_faults()
            return [float(samples[channel]) for channel in range(count)]
        except Exception:
            self.health[wire.SENSOR_FAULTS] += 1
            return [MISSING] * count

    def require_maintenance(self) -> None:
        if not self.board.in_maintenance():
            raise wire.Refused(wire.NOT_IN_MAINTENANCE)
        self.service.finish_soak()
        if self.service.run_open:
            raise wire.Refused(wire.ENGINE_RUNNING)
        # A core that fails never settles, and its model or firmware must still be replaceable.
        counting = self.service.image and self.board.sensors and not self.health[wire.CORE_FAULTS]
        if counting and not self.service.settled:
            raise wire.Refused(wire.STARTING)

    def pack_status(self, monitor: Monitor, retired: bool) -> bytes:
        self.health[wire.UNWATCHED_S] = unwatched_s(monitor.image.memory) if monitor.image else 0
        bits = 0
        for bit, is_set in (
            (wire.IN_MAINTENANCE, self.board.in_maintenance()),
            (wire.ON_BENCH, self.bench),
            (wire.BENCH_COUNTERS, monitor is not self.service),
            (wire.HAS_MODEL, monitor.image),
            (wire.RUN_OPEN, monitor.run_open),
            (wire.JOURNAL_LOCKED, monitor.journal.state.locked),
            (wire.STATE_LOST, monitor.state_lost),
        ):
            bits |= bit if is_set else 0
        head = struct.pack("<BIB", bits, monitor.runs, wire.HEALTH_SIZE)
        health = struct.pack(
            row_layout("I", wire.HEALTH_SIZE), *[count & CLOCK_MASK for count in self.health]
        )
        return head + health + monitor.live_counters().pack(retired)
