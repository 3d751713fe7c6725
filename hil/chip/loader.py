"""Puts the real firmware on the chip, and keeps a snapshot so that the next power-on is quick."""

import hashlib
import re
import zlib
from pathlib import Path

from unicorn.unicorn_py3.unicorn import uc_version

from hil.chip import ChipError, repl
from hil.chip.flash import replace_file
from hil.chip.machine import Chip
from host_sim import bundle

BOARD = "firmware_py.boards.microbit"

# If the firmware fails, this prints why on the line and resets, as an unattended unit should.
_RUN_MAIN = """
import sys
try:
 main({arguments})
except Exception as error:
 sys.print_exception(error)
 import machine
 machine.reset()
"""


def load(chip: Chip, folder: Path | None = None, snapshot_file: Path | None = None) -> None:
    """Bring a new chip to where the firmware is compiled in its heap, but not started."""
    key = _fingerprint(folder)
    if snapshot_file is not None and _restore(chip, snapshot_file, key):
        return
    # On flash of its own, so that the snapshot is the same whatever the unit has stored.
    snapshot = _compile(folder).snapshot()
    if snapshot_file is not None:
        replace_file(snapshot_file, key + snapshot)
    chip.restore(snapshot)


def start(chip: Chip, **options: float) -> None:
    """Call the board's `main` with these options. From here on the line is the firmware's."""
    arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
    repl.start(chip, _RUN_MAIN.format(arguments=arguments))


def last_failure(output: bytes, folder: Path | None = None) -> str | None:
    """The exception at the end of the chip's output, if any, with its functions under their own names."""
    _, found, traceback = output.rpartition(b"Traceback (most recent call last):")
    if not found:
        return None
    text = traceback.decode(errors="replace")
    long_names = {short: name for name, short in bundle.flatten(BOARD, folder).names.items()}
    calls = [long_names.get(name, name) for name in re.findall(r", in (\w+)", text)]
    return f"{text.strip().splitlines()[-1]} (in {' > '.join(calls)})"


def _compile(folder: Path | None) -> Chip:
    flat = bundle.flatten(BOARD, folder)
    chip = Chip()
    repl.boot(chip)
    # A piece at a time: the compiler needs several times a piece's size in heap.
    for piece in (*flat.pieces, f"main = {flat.names[BOARD + '.main']}"):
        try:
            repl.run(chip, piece)
        except ChipError as error:
            long_names = {short: name for name, short in flat.names.items()}
            head = re.sub(r"\w+", lambda word: long_names.get(word[0], word[0]), piece.splitlines()[0])  # noqa: B023
            raise ChipError(f"the chip refused the firmware at `{head}`: {error}") from error
    return chip


def _fingerprint(folder: Path | None) -> bytes:
    """Of all that shapes a snapshot. The emulator's own sources name the image by its hash."""
    emulator = sorted(Path(__file__).parent.glob("*.py"))
    digest = hashlib.sha256(repr(uc_version()).encode())
    for path in (*bundle.source_files(folder).values(), Path(bundle.__file__), *emulator):
        digest.update(hashlib.sha256(path.name.encode() + path.read_bytes()).digest())
    return digest.digest()


def _restore(chip: Chip, snapshot_file: Path, key: bytes) -> bool:
    saved = snapshot_file.read_bytes() if snapshot_file.is_file() else b""
    if not saved.startswith(key):
        return False
    try:
        chip.restore(saved.removeprefix(key))
    except zlib.error:
        return False
    return True
