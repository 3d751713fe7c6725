"""`lifemeter decode`."""

from pathlib import Path
from typing import Annotated

import typer

from lifemeter.cli.common.console import JsonOption, print_json, say

app = typer.Typer()


@app.command("decode")
def decode(
    capture: Annotated[Path, typer.Argument(metavar="CAPTURE", help="From `lifemeter hil --record`.")],
    as_json: JsonOption = False,
) -> None:
    """List the frames in a recording of the bench's serial traffic.

    Example: lifemeter decode traffic.jsonl
    """
    from lifemeter import Traffic

    if as_json:
        print_json({"frames": list(Traffic(capture))})
        return
    for frame in Traffic(capture):
        number = "" if frame["number"] is None else frame["number"]
        text = frame["summary"] or frame["payload"][:48]
        say(f"{frame['at_s']:9.4f} s  to {frame['to']}  {number:>5}  {frame['kind']:<15}{text}".rstrip())
