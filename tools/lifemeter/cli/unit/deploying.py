"""The commands that make a unit: `install` and `serve`."""

from pathlib import Path
from typing import Annotated

import typer

import lifemeter
from lifemeter.cli.common.console import note, say, warn
from lifemeter.cli.common.progress import with_progress
from lifemeter.cli.unit.options import BAUD, BaudOption


def install(
    config_path: Annotated[
        Path, typer.Option("--config", metavar="FILE", help="The unit's config, in TOML.")
    ],
    port: Annotated[
        str | None, typer.Option("--port", "-p", metavar="URL", help="The board's USB port.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write the files there instead.")] = None,
    link_port: Annotated[
        str | None,
        typer.Option(metavar="URL", help="The link of firmware that is running, if it is on a UART."),
    ] = None,
    baud: BaudOption = BAUD,
) -> None:
    """Put the firmware and a config on a board, or in a folder. The journal is never touched.

    Example: lifemeter unit install --config examples/unit/rp2.toml --port /dev/ttyACM0
    """
    installed = lifemeter.install_unit(
        config_path,
        port=port,
        out=out,
        link_port=link_port,
        baud=baud,
        progress=lambda paths: with_progress(paths, len(paths), "Installing"),
    )
    files = f"{len(installed.files)} files ({sum(installed.files.values()) / 1024:.0f} KB)"
    say(f"Installed {files} for {installed.board} {f'in {out}' if out else f'on {port}'}.")
    if installed.clock_set:
        say("The board's clock is set to UTC.")
    if port:
        say("The board is restarting. Check it with `lifemeter unit info`.")
    for warning in installed.warnings:
        warn(warning)


def serve(
    journal: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where the model, counters and runs are kept.")
    ],
    config_path: Annotated[
        Path | None, typer.Option("--config", metavar="FILE", help="The sensors; without it, a bench unit.")
    ] = None,
    port: Annotated[
        str | None,
        typer.Option(
            "--port", "-p", metavar="DEVICE", help="The link's serial device; by default, a new pty."
        ),
    ] = None,
    baud: BaudOption = BAUD,
    wait_for_port: Annotated[
        bool,
        typer.Option("--wait-for-port", help="Start counting even if the link's device is not there yet."),
    ] = False,
    maintenance: Annotated[
        bool, typer.Option("--maintenance", help="Allow loading a model, setting counters and the bench.")
    ] = False,
    trust_clock: Annotated[
        bool, typer.Option("--trust-clock", help="The system clock is right from start-up, even after a cut.")
    ] = False,
) -> None:
    """Be a unit on Linux, until Ctrl-C or SIGTERM. Prints the port to connect to.

    Example: lifemeter unit serve --config examples/unit/linux.toml --journal journal --maintenance
    """

    def announce(name: str) -> None:
        print(name, flush=True)
        also = f", also named {journal / 'port'}" if (journal / "port").is_symlink() else ""
        note(f"Serving on {name}{also}, in {'maintenance' if maintenance else 'service'}. Ctrl-C ends it.")

    lifemeter.serve_unit(
        journal,
        config_path,
        port=port,
        baud=baud,
        wait_for_port=wait_for_port,
        maintenance=maintenance,
        trust_clock=trust_clock,
        on_ready=announce,
    )
