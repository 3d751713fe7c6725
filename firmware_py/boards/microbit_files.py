"""The micro:bit's file system, with its freed room won back a page at a time.

Left alone it waits until it is full, and then moves all its pages at once: eleven erases, over a second in
all, which a power cut can leave half done. Here one page's files go to the spare page and come back, which
takes two erases and survives a cut. The bytes on the flash stay those of the stock file system.
"""

import os

from machine import mem8, mem32

from firmware_py.boards.parts import SlowFiles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.boards.board import Clock

FIRST_PAGE = 0x6D000
SPARE_PAGE = 0x72000
PAGE_BYTES = 4096
CHUNK_BYTES = 128
CHUNK_DATA_BYTES = 126
READY_CHUNKS = 32  # kept erased: the end of a run brings two writes with no pause between them
NO_SPACE = 28

# The first byte of a chunk
FREED = 0
SPARE = 253
ERASED = 255

# The spare page's first chunk lists where each of the others belongs. Its last word names their page once all
# are there, and is zeroed once all are back. That leaves room for 30 chunks of a page's 32.
MOVING_PAGE = SPARE_PAGE + CHUNK_BYTES - 4
LEAST_FREED = 2

# The flash controller's registers, and its modes
READY = 0x4001E400
MODE = 0x4001E504
ERASE_PAGE = 0x4001E508
READING = 0
WRITING = 1
ERASING = 2


class TidyFiles(SlowFiles):
    def __init__(self, clock: "Clock", write_ms: int) -> None:
        super().__init__("", clock, write_ms)
        self._is_tidy = self._just_written = False
        _put_spare_page_last()
        if _spare_page_is_last() and mem32[SPARE_PAGE + 4] != -1:
            _finish_move()

    def write(self, name: str, data: bytes) -> None:
        chunks = (2 + len(name) + len(data)) // CHUNK_DATA_BYTES + 1
        if name in os.listdir():
            os.remove(name)
        while _spare_page_is_last() and _count_erased() < chunks:
            if not _clean_a_page():
                raise OSError(NO_SPACE)
        super().write(name, data)
        self._is_tidy, self._just_written = False, True

    def tidy(self) -> None:
        """Makes room for the next writes: one page at most, and never in a tick that has written."""
        if self._just_written:
            self._just_written = False
        elif not self._is_tidy:
            self._is_tidy = _count_erased() >= READY_CHUNKS or not _clean_a_page()


def _spare_page_is_last() -> bool:
    return bool(mem8[FIRST_PAGE] != SPARE)


def _put_spare_page_last() -> None:
    """Only there is it found again after a cut in its erase. Filling the flash makes the file system move it."""
    for _ in range(2):
        if not _spare_page_is_last():
            try:
                with open("filler", "wb") as file:
                    while not _spare_page_is_last():
                        file.write(bytes(CHUNK_DATA_BYTES))
            except OSError:
                pass
    if "filler" in os.listdir():
        os.remove("filler")


def _count(marker: int, start: int, stop: int) -> int:
    count = 0
    for chunk in range(start, stop, CHUNK_BYTES):
        count += mem8[chunk] == marker
    return count


def _count_erased() -> int:
    return _count(ERASED, FIRST_PAGE, SPARE_PAGE)


def _clean_a_page() -> bool:
    """Takes the page with the most to gain. False if none has enough."""
    pages = range(FIRST_PAGE, SPARE_PAGE, PAGE_BYTES)
    freed, page = max([(_count(FREED, page, page + PAGE_BYTES), page) for page in pages])
    if freed < LEAST_FREED or not _spare_page_is_last():
        return False
    slot = 0
    for chunk in range(page, page + PAGE_BYTES, CHUNK_BYTES):
        if FREED < mem8[chunk] < ERASED:
            slot += 1
            _write_word(SPARE_PAGE + 4 * slot, chunk)
            _copy_chunk(chunk, SPARE_PAGE + CHUNK_BYTES * slot)
    if slot:
        _write_word(MOVING_PAGE, page)
        _finish_move()
    else:
        _erase(page)
    return True


def _finish_move() -> None:
    """May be cut anywhere, and run again."""
    if mem32[MOVING_PAGE] > 0:
        _erase(mem32[MOVING_PAGE])
        for slot in range(1, PAGE_BYTES // CHUNK_BYTES - 1):
            if mem32[SPARE_PAGE + 4 * slot] > 0:
                _copy_chunk(SPARE_PAGE + CHUNK_BYTES * slot, mem32[SPARE_PAGE + 4 * slot])
        _write_word(MOVING_PAGE, 0)
    _erase(SPARE_PAGE)
    _write_word(SPARE_PAGE, SPARE - 256)


def _copy_chunk(source: int, target: int) -> None:
    mem32[MODE] = WRITING
    for offset in range(0, CHUNK_BYTES, 4):
        mem32[target + offset] = mem32[source + offset]
    _back_to_reading()


def _write_word(address: int, word: int) -> None:
    mem32[MODE] = WRITING
    mem32[address] = word
    _back_to_reading()


def _erase(page: int) -> None:
    mem32[MODE] = ERASING
    mem32[ERASE_PAGE] = page
    _back_to_reading()


def _back_to_reading() -> None:
    while not mem32[READY]:
        pass
    mem32[MODE] = READING
