"""ARINC 429 BNR words, from a receiver that sends each as four bytes with nothing between words.

Only parity and labels tell where a word begins, and half of all misaligned words have good parity. So all
four alignments are followed at once, and values are taken from one only while it is clearly the best.
"""

from firmware_py.core.samples import MISSING
from firmware_py.schedule import elapsed
from firmware_py.sensors.sensor import Fault, Sensor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware_py.boards.board import Clock
    from firmware_py.sensors.sensor import Settings

# Words in a row with good parity
LEAST_CLEAN = 8
MOST_CLEAN = 64
CLEAN_SLACK = 4

VOTES = 3
SIGN = 0x100000  # bit 29, in a field that starts at bit 9
NEAR = SIGN >> 5  # a thirty-second of the range
NORMAL_OPERATION = 3
STATUS_TEXTS = ("status: failure warning", "status: no computed data", "status: functional test")
ODD = bytes([bin(byte).count("1") & 1 for byte in range(256)])


def _signed(field: int) -> int:
    return (field & (SIGN - 1)) - (field & SIGN)


class Word(Sensor):
    """One parameter. A field is a word's bits 9 to 31: SDI, data, sign and status matrix."""

    def __init__(self, clock: "Clock", settings: "Settings") -> None:
        self.sdi, self.stale_ms = settings["sdi"], settings["stale_ms"]
        self._clock, self._shift = clock, 20 - settings["bits"]
        self._resolution = settings["range"] / (1 << settings["bits"])
        self._fields: list[int] = []
        self._heard_ms, self._just_started = clock.ms(), True

    def take(self, fields: "list[int]", heard_ms: int) -> None:
        self._fields, self._heard_ms, self._just_started = fields, heard_ms, False

    def is_near(self, field: int) -> bool:
        """Whether it has the status of the last fresh word, and nearly its value."""
        if not self._fields:
            return False
        last = self._fields[-1]
        return field >> 21 == last >> 21 and abs(_signed(field) - _signed(last)) < NEAR

    def expire(self, now_ms: int) -> None:
        """For good, so that the clock's wrap cannot make an old word fresh."""
        if not 0 <= elapsed(now_ms, self._heard_ms) <= self.stale_ms * (VOTES if self._just_started else 1):
            self._fields, self._just_started = [], False

    def read(self) -> float:
        self.raw = None
        self.expire(self._clock.ms())
        if self._just_started:
            return MISSING
        if not self._fields:
            raise Fault("no fresh word")
        for field in self._fields:
            if field >> 21 != NORMAL_OPERATION:
                raise Fault(STATUS_TEXTS[field >> 21])
        # The median, since a word spliced from two by lost bytes passes parity half the time.
        steps = sorted([_signed(field) >> self._shift for field in self._fields])
        self.raw = steps[VOTES // 2]
        return steps[VOTES // 2] * self._resolution


class Alignment:
    def __init__(self) -> None:
        self.clean = 0
        self.heard: dict[Word, tuple[list[int], int]] = {}  # the last fields since a parity error, and when

    def hear(self, words: "list[Word]", field: int, now_ms: int) -> None:
        for word in words:
            if word.sdi is None or word.sdi == field & 3:
                fields = self.heard[word][0] if word in self.heard else []
                self.heard[word] = (fields[1 - VOTES :] + [field], now_ms)

    def carries_on(self) -> bool:
        return all(word.is_near(heard[0][-1]) for word, heard in self.heard.items())

    def expire(self, now_ms: int) -> None:
        for word in list(self.heard):
            if not 0 <= elapsed(now_ms, self.heard[word][1]) <= word.stale_ms:
                del self.heard[word]


class Receiver:
    def __init__(self, read: "Callable[[], bytes | None]", clock: "Clock", label_first: bool) -> None:
        self.parity_errors = 0
        self._read, self._clock, self._label_first = read, clock, label_first
        self._by_label: dict[int, list[Word]] = {}
        self._alignments = [Alignment() for _ in range(4)]
        self._trusted: Alignment | None = None
        self._last_bytes, self._turn = (0, 0, 0), 0

    def listen_for(self, settings: "Settings") -> Word:
        word = Word(self._clock, settings)
        self._by_label.setdefault(settings["label_byte"], []).append(word)
        return word

    def poll(self) -> None:
        data = self._read()
        if not data:
            return
        now_ms = self._clock.ms()
        for alignment in self._alignments:
            alignment.expire(now_ms)
        self._follow(data, now_ms)
        best = self._best()
        if best:
            self._trusted = best
            for word, (fields, heard_ms) in best.heard.items():
                if len(fields) == VOTES:
                    word.take(fields, heard_ms)

    def _follow(self, data: bytes, now_ms: int) -> None:
        """Each byte ends a word of one alignment."""
        first, second, third = self._last_bytes
        turn, alignments, by_label, label_first = (
            self._turn,
            self._alignments,
            self._by_label,
            self._label_first,
        )
        for fourth in data:
            turn = (turn + 1) & 3
            alignment = alignments[turn]
            if ODD[first ^ second ^ third ^ fourth]:
                if alignment.clean < MOST_CLEAN:
                    alignment.clean += 1
                if label_first and first in by_label:
                    alignment.hear(by_label[first], second | third << 8 | (fourth & 127) << 16, now_ms)
                elif not label_first and fourth in by_label:
                    alignment.hear(by_label[fourth], third | second << 8 | (first & 127) << 16, now_ms)
            elif alignment.clean:
                self._distrust(alignment)
            first, second, third = second, third, fourth
        self._last_bytes, self._turn = (first, second, third), turn

    def _distrust(self, alignment: Alignment) -> None:
        alignment.clean = 0
        alignment.heard.clear()
        if alignment is self._trusted:
            self._trusted = None
            self.parity_errors += 1

    def _best(self) -> "Alignment | None":
        """Steady data can keep a wrong alignment's parity good, so it must also hold the most of our labels."""
        most = max([len(alignment.heard) for alignment in self._alignments])
        tied = [alignment for alignment in self._alignments if len(alignment.heard) == most]
        if len(tied) > 1:
            # A data byte can look like a label. Only the true alignment carries on from the last values.
            tied = [alignment for alignment in tied if alignment.carries_on()]
        cleanest = max([alignment.clean for alignment in self._alignments])
        if most and len(tied) == 1 and tied[0].clean >= max(LEAST_CLEAN, cleanest - CLEAN_SLACK):
            return tied[0]
        return None
