"""Clocks and a storage that serve on every MicroPython port."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    import utime as time  # MicroPython's, with the ticks functions

    from firmware_py.boards.board import Clock
else:
    import time

NO_SUCH_FILE = 2
# A clock whose battery has failed starts again from a year before this. In seconds since 2000.
EARLIEST_WALL_S = 789_004_800  # 2025-01-01
SECONDS_1970_TO_2000 = 946_684_800


class TicksClock:
    """The stubs make ticks opaque. `schedule.elapsed` does their arithmetic, as `ticks_diff` would."""

    def ms(self) -> int:
        return time.ticks_ms()  # type: ignore[return-value, unused-ignore]

    def us(self) -> int:
        return time.ticks_us()  # type: ignore[return-value, unused-ignore]

    def sleep_ms(self, milliseconds: int) -> None:
        time.sleep_ms(milliseconds)

    def wall_s(self) -> "int | None":
        return None


class BatteryClock(TicksClock):
    def wall_s(self) -> "int | None":
        seconds = int(time.time())
        if time.gmtime(0)[0] == 1970:  # as on rp2; esp32 and stm32 count from 2000
            seconds -= SECONDS_1970_TO_2000
        return seconds if seconds >= EARLIEST_WALL_S else None


class Files:
    def __init__(self, prefix: str) -> None:
        """`prefix` goes before each name: a folder with its slash, or nothing."""
        self._prefix = prefix

    def read(self, name: str) -> "bytes | None":
        try:
            with open(self._prefix + name, "rb") as file:
                return file.read()
        except OSError as error:
            if error.args[0] == NO_SUCH_FILE:
                return None
            raise

    def write(self, name: str, data: bytes) -> None:
        with open(self._prefix + name, "wb") as file:
            if file.write(data) != len(data):
                raise OSError("short write")


class SlowFiles(Files):
    """Flash that takes its time."""

    def __init__(self, prefix: str, clock: "Clock", write_ms: int) -> None:
        super().__init__(prefix)
        self._clock, self._write_ms = clock, write_ms

    def write(self, name: str, data: bytes) -> None:
        if self._write_ms:
            self._clock.sleep_ms(self._write_ms)
        super().write(name, data)
