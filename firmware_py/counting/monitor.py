"""Counts one engine's life from its samples, and keeps the count in a journal."""

import struct
from array import array

from firmware_py import wire
from firmware_py.core import flags
from firmware_py.core import layout as at
from firmware_py.core import state as st
from firmware_py.core.unseen import UNSAVED_S, is_under_way, survives_cut, take_up
from firmware_py.counting.counters import MAX_COUNTERS, Counters
from firmware_py.counting.engine_core import FLOAT
from firmware_py.counting.image import Image
from firmware_py.counting.journal import Journal
from firmware_py.counting.records import pack_memory, pack_run, unpack_memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware_py.boards.board import Board
    from firmware_py.core.state import Floats, Memory

# A new highest stress is saved this soon, so that a cut cannot take the main cycle with it.
SAVE_SOON_S = 5
SAVED_GROWTH = 1.01
SAVED_CYCLES = 0.02
UNWATCHED_SAVE_S = 300
STATE_HEADER_BYTES = 23


class Monitor:
    def __init__(self, board: "Board", prefix: str, health: "list[int]") -> None:
        self.journal = Journal(board.storage, prefix, board.runs_kept)
        self.image: Image | None = None
        self.counters = Counters()
        self.runs = self.resets = 0
        self.state_lost = False  # the count of runs comes from their files
        self._primed = False
        self._board, self._core, self._health = board, board.core, health
        self._on_bench = bool(prefix)
        self._queue: list[Floats] = []
        self._started_s = self._saved_at_s = self._unsaved_ticks = 0
        self._saved_marks: Floats = ()
        self._looked_s = 0.0  # when, since the last save, the marks were last compared
        self._must_save = False

    @property
    def run_open(self) -> bool:
        return self.image is not None and bool(self.image.memory.run[st.PHASE] != st.STOPPED)

    @property
    def settled(self) -> bool:
        """Every sample so far is counted, so `run_open` tells of the present."""
        return self._primed and not self._queue

    @property
    def unsaved(self) -> bool:
        """A cut now could lose something."""
        assert self.image
        return self._must_save or self.run_open or list(self._saved_marks) != list(_marks(self.image.memory))

    def live_counters(self) -> Counters:
        """The totals, with the open run as far as it has gone."""
        counters = self.counters.copy()
        if self.image:
            counters.charge(self.image)
        return counters

    def restore(self, outage_s: "float | None" = None) -> None:
        """Takes up the journal after a reset. With no outage given, the real-time clock tells it, if it can."""
        self._restore_model()
        state = self.journal.state.load()
        if state:
            self._restore_state(state, outage_s)
        if self.journal.state.locked:
            self.counters.forget()
        if (not state or self.journal.state.locked) and not self._on_bench:
            # So that the records can still be downloaded, and the next run is not written over one.
            last_run = self.journal.last_run()
            self.runs, self.state_lost = max(self.runs, last_run), last_run > self.runs
        if self.image:
            self.counters.adopt(self.image)
        self.save()

    def _restore_model(self) -> None:
        self._board.pack_heap()
        data = self.journal.model.load()
        try:
            self.image = Image(data, self._core) if data else None
        except wire.Refused:
            self._health[wire.STORAGE_FAULTS] += 1

    def _restore_state(self, state: bytes, outage_s: "float | None") -> None:
        fields = struct.unpack_from("<4I4sBH", state)
        self.runs, self.resets, self._saved_at_s, self._started_s, model_checksum, was_open, length = fields
        self.resets += 1
        self.counters = Counters(state[STATE_HEADER_BYTES : STATE_HEADER_BYTES + length])
        if self.image and self.image.checksum == model_checksum:
            charged = unpack_memory(self.image.memory, state[STATE_HEADER_BYTES + length :])
            if outage_s is None and self._saved_at_s and self._wall_s():
                outage_s = self._wall_s() - self._saved_at_s
            self._resume_or_close(self.image, outage_s, charged)
        elif was_open or (self.image is None and model_checksum != bytes(4)):
            # The model is lost, and with it a run's usage or the means to count the next.
            self.counters.forget()

    def _resume_or_close(self, image: Image, outage_s: "float | None", charged: bool) -> None:
        if not survives_cut(image.memory, -1 if outage_s is None else outage_s):
            image.memory.unseen[st.CUT_TICKS] *= charged
            self.end_data(flags.POWER_CUT_CLOSED)
        # The bench's ticks will tell it the gap.
        if outage_s is not None and outage_s >= 0 and not self._on_bench:
            take_up(image.memory, int(outage_s / image.tick_s) + 1)

    def finish_soak(self) -> None:
        """Ends a run whose engine has stopped, as a power cut would, so that maintenance need not wait for it."""
        if self.image and self.run_open and not is_under_way(self.image.memory):
            self._core.end_data(self.image.memory, 0)
            self._finish_run(self.image)
            take_up(self.image.memory, 0)
            self.save()

    def load_model(self, data: bytes) -> None:
        """Whole or not at all. The engine must be stopped."""
        self._board.pack_heap()
        image = Image(data, self._core)
        counters = self.live_counters()
        counters.adopt(image)
        if len(counters.entries) > MAX_COUNTERS:
            raise wire.Refused(wire.TOO_MANY_COUNTERS)
        self.journal.model.overwrite(data)
        self.image, self.counters, self._primed, self._queue = image, counters, False, []
        self.save()

    def set_counters(self, given: Counters) -> None:
        counters = self.counters.copy()
        counters.set(given)
        if self.image:
            counters.adopt(self.image)
        if len(counters.entries) > MAX_COUNTERS:
            raise wire.Refused(wire.TOO_MANY_COUNTERS)
        self.journal.state.overwrite(self._pack_state(counters))
        self.counters, self.state_lost = counters, False

    def tick(self, samples: "Floats") -> None:
        """The first seconds wait until screening has seen them all; then two are counted a tick, to catch up."""
        assert self.image
        self._queue.append(samples)
        if self._primed or len(self._queue) >= self.image.memory.plan[at.PRIME_TICKS]:
            runs = self.runs
            self._count_queued(self.image, 2)
            # A tick that ends a run has written its record, so the state waits for the next.
            if runs == self.runs and self._save_is_due(self.image):
                self.save()

    def end_data(self, reason: int) -> None:
        assert self.image
        self._count_queued(self.image, len(self._queue))
        self._core.end_data(self.image.memory, reason)
        self._finish_run(self.image)
        self._primed = False

    def _count_queued(self, image: Image, most: int) -> None:
        m, core = image.memory, self._core
        if self._queue and not self._primed:
            core.prime(m, self._queue)
            self._primed = True
        for _ in range(min(most, len(self._queue))):
            core.prepare(m, self._queue.pop(0))
            self._unsaved_ticks += 1
            while m.run[st.CURSOR] == 0:
                was_open = self.run_open
                core.advance(m)
                if self.run_open and not was_open:
                    now_s = self._wall_s()
                    self._started_s = now_s and now_s - int(len(self._queue) * image.tick_s)
                    self._must_save = True
                self._finish_run(image)

    def _finish_run(self, image: Image) -> None:
        """The record goes first: after a cut between the two writes, the run is closed again over it."""
        if image.memory.run[st.PHASE] != st.ENDED:
            return
        self.runs += 1
        self.counters.charge(image)
        serial = self.counters.find(wire.ENGINE).name
        self._store(
            lambda: self.journal.save_run(self.runs, pack_run(image, self.runs, self._started_s, serial))
        )
        self._core.clear_run(image.memory)
        self._must_save = True

    def _save_is_due(self, image: Image) -> bool:
        m, ticks = image.memory, self._unsaved_ticks
        every_s: float = UNSAVED_S
        if self._saved_at_s:
            # A clock knows only the time since the last save, which must leave room for a short outage.
            every_s = max(min(every_s, 0.5 * m.plan[at.MAX_GAP_TICKS] * image.tick_s), SAVE_SOON_S)
        if self._must_save or (ticks + 2) * image.tick_s > every_s:  # the next call may count two ticks
            if self.unsaved:
                return True
            self._unsaved_ticks, self._looked_s = 0, 0.0
        elif ticks * image.tick_s >= self._looked_s + SAVE_SOON_S:
            self._looked_s = ticks * image.tick_s
            return any(now > SAVED_GROWTH * saved for now, saved in zip(_marks(m), self._saved_marks))
        return False

    def save(self) -> None:
        """A failure is counted, and the save is tried again when the next is due."""
        if self._unsaved_ticks:
            self._saved_at_s = self._wall_s()
        self._unsaved_ticks, self._looked_s, self._must_save, self._saved_marks = 0, 0.0, False, [-1.0]
        if self._store(lambda: self.journal.state.save(self._pack_state(self.counters))):
            self._saved_marks = _marks(self.image.memory) if self.image else ()
            self._health[wire.SAVES] += 1

    def _store(self, write: "Callable[[], None]") -> bool:
        try:
            try:
                write()
            except MemoryError:
                # The heap has room, but not in one piece.
                self._board.pack_heap()
                write()
        except Exception:
            self._health[wire.STORAGE_FAULTS] += 1
            return False
        return True

    def _pack_state(self, counters: Counters) -> bytes:
        packed, image = counters.pack(), self.image
        times = (self.runs, self.resets, self._saved_at_s, self._started_s)
        head = struct.pack(
            "<4I4sBH", *(times + (image.checksum if image else bytes(4), self.run_open, len(packed)))
        )
        return head + packed + (pack_memory(image.memory) if image else b"")

    def _wall_s(self) -> int:
        """0 where there is no clock, or it has failed; the bench keeps its own time."""
        try:
            return 0 if self._on_bench else max(self._board.clock.wall_s() or 0, 0)
        except Exception:
            self._health[wire.SENSOR_FAULTS] += 1
            return 0


def unwatched_s(m: "Memory") -> int:
    """The time with no speed outside any run, in which a whole flight may have gone uncounted."""
    waiting = m.run[st.BLIND_TICKS] if m.run[st.PHASE] == st.STOPPED else 0
    return int((m.run[st.UNWATCHED_TICKS] + waiting) * m.table[at.TICK_S])


def _marks(m: "Memory") -> "Floats":
    """What is worth an early save when it grows: each point's stress and cycles, exceedances, time unwatched."""
    marks = [tally[st.EXCEEDED_TICKS] for tally in m.exceedances]
    marks.append(unwatched_s(m) // UNWATCHED_SAVE_S)
    for index, stack in enumerate(m.stacks):
        stop = st.STACK_BASE + int(stack[st.STACK_COUNT]) * st.REVERSAL_SIZE
        stresses = [stack[slot] for slot in range(st.STACK_BASE, stop, st.REVERSAL_SIZE)] or [0.0]
        span = max(stresses) - min(stresses)
        # Half the span is a throttle movement large enough to cost a share of a cycle that matters.
        swings = sum(
            [abs(stresses[i] - stresses[i - 1]) // (0.5 * span) for i in range(1, len(stresses)) if span]
        )
        reference = m.table[m.plan[at.FIRST_POINT] + index * at.POINT_SIZE + at.POINT_REFERENCE_FATIGUE]
        marks += [span, swings, reference and m.point_sums[index][st.FATIGUE] // (SAVED_CYCLES * reference)]
    return array(FLOAT, marks)
