"""Turning what goes wrong in a file into one message that names it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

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


@contextmanager
def damaged(format_name: str) -> Iterator[None]:
    """Guards a library's parser, which may raise anything on a broken file: polars even a BaseException."""
    try:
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
