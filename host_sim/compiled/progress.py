"""The sign of progress while the core is compiled."""

import sys
import time
from typing import Any, Self

from numba.core import event

_DOT_EVERY_S = 0.5


class Announcer(event.Listener):
    """Says nothing unless numba really compiles; then one line, which grows by a dot every half second."""

    def __init__(self) -> None:
        self._shown_s: float | None = None

    def on_start(self, _event: Any) -> None:
        now_s = time.monotonic()
        if self._shown_s is None:
            _show("Compiling the core for this machine, once only ")
        elif now_s - self._shown_s >= _DOT_EVERY_S:
            _show(".")
        else:
            return
        self._shown_s = now_s

    def on_end(self, _event: Any) -> None:
        pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        if self._shown_s is not None:
            _show("\n")


def _show(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)
