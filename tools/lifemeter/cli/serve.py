"""`lifemeter serve`."""

from pathlib import Path
from typing import Annotated

import typer

from lifemeter.cli.common.console import plain, warn

app = typer.Typer()


@app.command("serve")
def serve(
    db: Annotated[Path, typer.Option(metavar="FILE", help="The ledger, which is only read.")],
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8417,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. 0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
    allow_hosts: Annotated[
        list[str] | None,
        typer.Option("--allow-host", metavar="NAME", help="Another name by which browsers may call it."),
    ] = None,
) -> None:
    """Show the fleet in a browser: what comes off first, each engine, part and flight, and the runs in doubt.

    Example: lifemeter serve --db fleet.db
    """
    from lifemeter.web import Server

    server = Server(db, port=port, host=host, allow_hosts=allow_hosts or ())
    if server.warning:
        warn(server.warning)
    print(plain(f"Open {server.url} in a browser to see {db}. Ctrl-C stops the server."), flush=True)
    server.run()
