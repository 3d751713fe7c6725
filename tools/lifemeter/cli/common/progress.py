"""A progress bar on stderr, shown only to a person and only for long work."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from lifemeter.cli.common.console import console

Item = TypeVar("Item")


def with_progress(items: Iterable[Item], total: int, description: str) -> Iterator[Item]:
    if total < 2 or not sys.stderr.isatty():
        yield from items
        return
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # Redirecting keeps printed lines above the bar, but would send a piped stdout to the terminal.
    with Progress(
        *columns, console=console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        yield from bar.track(items, total=total, description=description)
