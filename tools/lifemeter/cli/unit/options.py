"""Options that the unit's commands share."""

from typing import Annotated

import typer

BAUD = 115200

PortOption = Annotated[
    str, typer.Option("--port", "-p", metavar="URL", help="The unit's serial device, or a pyserial URL.")
]
BaudOption = Annotated[
    int, typer.Option(min=9600, max=1_000_000, metavar="N", help="The link's speed, if it is on a UART.")
]
