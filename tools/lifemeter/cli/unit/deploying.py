"""The commands that make a unit: `install` and `serve`."""

import signal
import sys
import threading
from pathlib import Path
from typing import Annotated, Any

import typer

from host_sim.errors import InputError
from lifemeter.cli.console import note, say, warn
from lifemeter.cli.progress import with_progress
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
    from host_sim.install.building import Folder, build_files, lay_files
    from host_sim.install.config import load_config

    if bool(port) == bool(out):
        raise InputError("give either --port, for a board, or --out, for a folder")
    config = load_config(config_path)
    files = build_files(config)
    if out:
        lay_files(files, Folder(out))
    elif port:
        _install_on_board(files, config, port, link_port or port, baud)
    size_kb = sum(map(len, files.values())) / 1024
    say(
        f"Installed {len(files)} files ({size_kb:.0f} KB) for {config['board']} {f'in {out}' if out else f'on {port}'}."
    )
    if port:
        say("The board is restarting. Check it with `lifemeter unit info`.")
    if config["maintenance"]["always"]:
        warn("this unit is always in maintenance mode, which suits a bench and no aircraft")
    if not config["sensors"]:
        warn("the config has no sensors, so this unit serves only the bench")


def _install_on_board(
    files: dict[str, bytes], config: dict[str, Any], port: str, link_port: str, baud: int
) -> None:
    from host_sim.install.board import open_repl, stop_firmware
    from host_sim.install.building import board_tool, lay_files

    board_tool("mpremote")  # before the unit is stopped for nothing
    stop_firmware(link_port, baud, config["board"])
    with open_repl(port, config["board"]) as board:
        lay_files(files, board, lambda paths: with_progress(paths, len(paths), "Installing"))
        if config["battery_backed_clock"]:
            board.set_clock()
        board.restart()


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
    if sys.platform == "win32":
        raise InputError("`lifemeter unit serve` needs Linux")
    from host_sim.install.config import load_config
    from host_sim.linux_unit import server
    from host_sim.linux_unit.lines import Device

    config = load_config(config_path) if config_path else dict(server.BENCH_ONLY)
    if config["board"] != "linux":
        raise InputError(
            f'{config_path}: board is {config["board"]}; `lifemeter unit serve` needs board = "linux"'
        )
    config["battery_backed_clock"] = trust_clock or config.get("battery_backed_clock")

    def announce(name: str) -> None:
        print(name, flush=True)
        also = "" if port else f", also named {journal / server.PORT_LINK}"
        note(f"Serving on {name}{also}, in {'maintenance' if maintenance else 'service'}. Ctrl-C ends it.")

    # A signal only asks, so that it never lands in the middle of a tick or a save.
    stop = threading.Event()
    handlers = {
        number: signal.signal(number, lambda *_: stop.set()) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        server.serve(
            config, journal, Device(port, baud) if port else None, maintenance, announce, stop.is_set
        )
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
