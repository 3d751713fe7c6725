"""Puts the real firmware on the chip, and keeps a snapshot so that the next power-on is quick."""

import contextlib
import hashlib
import os
import re
import zlib
from pathlib import Path

from unicorn.unicorn_py3.unicorn import uc_version

from hil.chip import image, repl
from hil.chip.errors import ChipError
from hil.chip.freezer import Freezer
from hil.chip.hardware.flash import replace_file
from hil.chip.hardware.machine import Chip
from hil.chip.squeeze import Squeezed, squeeze
from host_sim.install import bundle

BOARD = "firmware_py.boards.microbit"
SNAPSHOTS_KEPT = 16

# Without line numbers, which in a bundle tell nothing, or assertions, which are there for the type checker.
_COMPILE_SMALL = "__import__('micropython').opt_level(3)"
# The REPL starts with all of `microbit` among its globals, in slots that the firmware's are meant to have.
_CLEAR_GLOBALS = "globals().clear(); __name__ = '__main__'"
_COLLECT_GARBAGE = "__import__('gc').collect()"
_START = "_start"
# The reset is how the emulator learns that the firmware has failed.
_DEFINE_START = """
def {start}(*arguments):
    try:
        {main}(*arguments)
    except Exception as error:
        __import__("sys").print_exception(error)
        __import__("machine").reset()
"""


def load(chip: Chip, folder: Path | None = None) -> None:
    """Bring a new chip to where the firmware is compiled in its heap, but not started."""
    name = f"{fingerprint(folder)}.snapshot"
    # The cache only saves time, so one that is absent, damaged or read-only is passed over.
    with contextlib.suppress(OSError, RuntimeError, zlib.error):
        chip.restore((_cache_folder() / name).read_bytes())
        return
    # On flash of its own, so that the snapshot is the same whatever the unit has stored.
    snapshot = _compile(_program(folder)).snapshot()
    with contextlib.suppress(OSError, RuntimeError):
        _keep(_cache_folder() / name, snapshot)
    chip.restore(snapshot)


def start(chip: Chip, write_s: float = 0.0) -> None:
    """Run the firmware until it first waits for the line. Until then a byte 03 would interrupt it."""
    repl.start(chip, f"{_START}({write_s!r})")
    repl.run_until_idle(chip)


def original_names(folder: Path | None = None) -> dict[str, str]:
    """What each name on the chip is called in the sources."""
    return _program(folder).originals


def last_failure(output: bytes, folder: Path | None = None) -> str | None:
    """The exception at the end of the chip's output, if any, with its functions under their own names."""
    _, found, traceback = output.rpartition(b"Traceback (most recent call last):")
    if not found:
        return None
    text, originals = traceback.decode(errors="replace"), original_names(folder)
    exception, *calls = (
        originals.get(name, name)
        for name in [*re.findall(r"(?m)^\w+", text)[:1], *re.findall(r", in (\w+)", text)]
    )
    message = text.strip().splitlines()[-1].partition(":")[2]
    return f"{exception}:{message} (in {' > '.join(calls[1:])})"


def _program(folder: Path | None) -> Squeezed:
    flat = bundle.flatten(BOARD, folder)
    starter = _DEFINE_START.format(start=_START, main=flat.names[f"{BOARD}.main"])
    return squeeze(bundle.Bundle((*flat.pieces, starter), flat.names), image.names_in_flash() | {_START})


def _compile(program: Squeezed) -> Chip:
    chip = Chip()
    repl.boot(chip)
    freezer = Freezer(chip)
    # A piece at a time, each into a swept heap, so that what stays there packs tightly.
    for piece in (_COMPILE_SMALL, _CLEAR_GLOBALS, *program.pieces):
        try:
            repl.run(chip, f"{piece}\n{_COLLECT_GARBAGE}")
        except ChipError as error:
            place = re.sub(r"\w+", lambda word: program.originals.get(word[0], word[0]), piece)
            raise ChipError(
                f"the chip refused the firmware at `{' '.join(place.split())[:80]}`: {error}"
            ) from error
        freezer.freeze()
    return chip


def fingerprint(folder: Path | None) -> str:
    """Of all that shapes a snapshot. The emulator's own sources name the image by its hash."""
    tools = sorted(path for file in (__file__, bundle.__file__) for path in Path(file).parent.rglob("*.py"))
    digest = hashlib.sha256(repr(uc_version()).encode())
    for path in (*bundle.source_files(folder).values(), *tools):
        digest.update(hashlib.sha256(path.name.encode() + path.read_bytes()).digest())
    return digest.hexdigest()


def _cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lifemeter" / "chip"


def _keep(path: Path, snapshot: bytes) -> None:
    replace_file(path, snapshot)
    by_age = sorted(path.parent.glob("*.snapshot"), key=lambda kept: kept.stat().st_mtime)
    for old in by_age[:-SNAPSHOTS_KEPT]:
        old.unlink()
