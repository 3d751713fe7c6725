"""Turning what goes wrong in a file into one message that names it."""

import os
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from host_sim.errors import InputError

_LONG_WORD = re.compile(r"(\w{100})\w+")


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Puts the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{source}: "):
            raise
        # A message may quote the file, and a damaged file may hold a name of any length.
        cause = _LONG_WORD.sub(r"\1...", str(error))
        raise InputError(f"{source}: {cause}") from None
    except OSError as error:
        raise InputError(f"{error.filename or source}: {error.strerror or error}") from None


class _PanicFilter:
    """Libraries in Rust print a panic straight to the process's stderr, before Python sees its exception.

    While any thread is within this, stderr goes to a file, which is passed on without the panics.
    """

    _PANIC = re.compile(
        rb"\n?thread '[^\n]*panicked at[^\n]*\n[^\n]*\n"
        rb"(?:(?:[ \t][^\n]*|stack backtrace:|note: [^\n]*RUST_BACKTRACE[^\n]*)\n)*"
    )

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._held: tuple[IO[bytes], int] | None = None

    def __enter__(self) -> None:
        import tempfile

        with self._lock, suppress(OSError):  # there may be no stderr, or nowhere to write
            self._users += 1
            if self._users == 1:
                self._held = tempfile.TemporaryFile(buffering=0), os.dup(2)
                os.dup2(self._held[0].fileno(), 2)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users or not self._held:
                return
            (file, stderr), self._held = self._held, None
            os.dup2(stderr, 2)
            with file, open(stderr, "wb") as passed_on:
                file.seek(0)
                passed_on.write(self._PANIC.sub(b"", file.read()))


_PANIC_FILTER = _PanicFilter()


@contextmanager
def damaged(format_name: str) -> Iterator[None]:
    """Guards a library's parser, which may raise anything on a broken file: polars even a BaseException."""
    try:
        with _PANIC_FILTER:
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = (str(error).splitlines() or [type(error).__name__])[0][:120]
        raise InputError(
            f"this {format_name} file is damaged or cut short ({cause}); copy or export it again"
        ) from None


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Iterable[str], most: int = 8) -> str:
    every = list(texts)
    rest = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(quoted(text) for text in every[:most]) + rest
