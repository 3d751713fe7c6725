"""Installs the firmware and a config on a board, or in a folder."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from host_sim.errors import InputError
from host_sim.install.building import Folder, board_tool, build_files, lay_files
from host_sim.install.chips import Chip, chips_reporting, find_chip
from host_sim.install.config import load_config
from host_sim.install.pins import Settings, pin_cautions, pin_problems
from host_sim.install.repl import Repl, open_repl, stop_firmware
from host_sim.link.ports import BAUD

Progress = Callable[[list[str]], Iterable[str]]


@dataclass(frozen=True)
class Installed:
    """What an install wrote: the size of each file in bytes, by its path on the board."""

    board: str
    files: dict[str, int]
    clock_set: bool
    warnings: list[str]


def install_unit(
    config: str | os.PathLike[str],
    *,
    port: str | None = None,
    out: str | os.PathLike[str] | None = None,
    link_port: str | None = None,
    baud: int = BAUD,
    progress: Progress = iter,
) -> Installed:
    """Puts the firmware and a config file on the board at `port`, or in the folder `out`.

    The journal is never touched. If running firmware has its link on a UART, give that as `link_port`, at
    `baud`. `progress` wraps the list of paths as they are written, as `tqdm` would.
    """
    if bool(port) == bool(out):
        raise InputError("give either --port, for a board, or --out, for a folder")
    settings = load_config(Path(config))
    files = build_files(settings)
    chip = find_chip(settings["board"], settings["chip"])
    # Only an STM32 has a battery of its own. An RP2 even starts its clock anew at every reset.
    clock_set = bool(port) and settings["battery_backed_clock"] and settings["board"] != "rp2"
    if out:
        lay_files(files, Folder(Path(out)))
    elif port:
        board_tool("mpremote")  # before the unit is stopped for nothing
        was_running = stop_firmware(link_port or port, baud, settings["board"])
        with open_repl(port) as repl:
            try:
                repl.require_board(settings["board"])
                chip = _chip_on_board(repl, settings, chip)
                repl.try_pins(settings)
                lay_files(files, repl, progress)
            except InputError:
                if was_running:  # nothing has been written, so the unit goes back to counting
                    repl.restart()
                raise
            if clock_set:
                repl.set_clock()
            repl.restart()
    sizes = {path: len(data) for path, data in files.items()}
    warnings = [*pin_cautions(settings, chip), *_cautions(settings, clock_set)]
    return Installed(settings["board"], sizes, clock_set, warnings)


def _chip_on_board(repl: Repl, config: Settings, assumed: Chip | None) -> Chip | None:
    """A config that names no chip will do for any on which its pins work."""
    reported = repl.processor()
    found = chips_reporting(config["board"], reported)
    if assumed is None or assumed in found or not reported:
        return assumed
    if config["chip"]:
        raise InputError(f"{repl.name}: the board's chip is {reported}, but the config is for {assumed.name}")
    chip = found[0] if found else None
    if problems := pin_problems(config, chip):
        raise InputError(
            f"{repl.name}: the board's chip is {reported}, so name it in the config; {problems[0]}"
        )
    return chip


def _cautions(config: Settings, clock_set: bool) -> Iterator[str]:
    if config["maintenance"]["always"]:
        yield "this unit is always in maintenance mode, which suits a bench and no aircraft"
    if not config["sensors"]:
        yield "the config has no sensors, so this unit serves only the bench"
    if config["battery_backed_clock"] and config["board"] != "stm32":
        yield (
            f"{config['board']} has no battery for its clock, so runs will be undated unless boot.py sets"
            " machine.RTC from an external clock that you keep at UTC"
        )
    elif config["battery_backed_clock"] and not clock_set:
        yield "the board's clock is set only by an install with --port; set machine.RTC to UTC yourself"
