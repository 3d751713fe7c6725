"""Builds the firmware's files for a board, and lays them in place of an earlier install."""

import importlib
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Protocol

from firmware_py.config import CONFIG_FILE, pack_config
from host_sim.errors import InputError
from host_sim.install.bundle import PACKAGE, strip_modules
from host_sim.install.config import Settings

ENTRY_FILE = "main.py"
_MARK = "# Written by `lifemeter unit install`.\n"
_RESCUED = ("link", "maintenance", "journal", "unit_id")
# Ctrl-C goes off first, because a host may be sending frames, with bytes 03 in them, while the rest loads.
_ENTRY = f"""{_MARK}import micropython

micropython.kbd_intr(-1)

from firmware_py.boards.{{board}} import {{kind}}
from firmware_py.main import main

main({{kind}}, {{rescue!a}})
"""


class Destination(Protocol):
    """A file system, with paths relative to where MicroPython starts."""

    name: str

    def files_under(self, folder: str) -> list[str]: ...

    def read(self, path: str) -> bytes | None: ...

    def write(self, path: str, data: bytes) -> None: ...

    def remove(self, path: str) -> None: ...


def board_tool(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except (ImportError, SystemExit):  # mpy_cross exits if it has no program for this computer
        raise InputError('installing needs mpy-cross and mpremote: pip install ".[board]"') from None


def build_files(config: Settings) -> dict[str, bytes]:
    """By path, with the entry file last."""
    board = config["board"]
    if board == "linux":
        raise InputError("the config is for linux, which needs no install; run `lifemeter unit serve`")
    files = compile_modules(strip_modules(f"{PACKAGE}.main", f"{PACKAGE}.boards.{board}"))
    files[CONFIG_FILE] = pack_config(config)
    rescue = {key: config[key] for key in _RESCUED}
    files[ENTRY_FILE] = _ENTRY.format(board=board, kind=board.capitalize(), rescue=rescue).encode()
    return files


def compile_modules(sources: dict[str, str]) -> dict[str, bytes]:
    """Bytecode alone, which any processor runs."""
    mpy_cross, compiled = board_tool("mpy_cross"), {}
    with tempfile.TemporaryDirectory() as folder:
        source_file, output_file = Path(folder, "module.py"), Path(folder, "module.mpy")
        for path, source in sources.items():
            source_file.write_text(source, encoding="utf-8")
            arguments = ("-s", path.rpartition("/")[2], "-o", str(output_file), str(source_file))
            process = mpy_cross.run(*arguments, stderr=subprocess.PIPE, text=True)
            complaint = process.communicate()[1]
            if process.returncode:
                raise InputError(f"{path}: mpy-cross cannot compile it: {' '.join(complaint.split())}")
            compiled[path.removesuffix(".py") + ".mpy"] = output_file.read_bytes()
    return compiled


def lay_files(
    files: dict[str, bytes], destination: Destination, progress: Callable[[list[str]], Iterable[str]] = iter
) -> None:
    """The entry file goes first and comes back last, so an interrupted install never runs half a firmware."""
    old_modules = destination.files_under(PACKAGE)
    entry = destination.read(ENTRY_FILE)
    strangers = [path for path in old_modules if not path.endswith(".mpy") and not _is_litter(path)]
    strangers += [ENTRY_FILE] if entry and _is_a_users_program(entry) else []
    if strangers:
        raise InputError(
            f"{destination.name}: {strangers[0]} is not from an earlier install; move it away first"
        )
    for path in ([] if entry is None else [ENTRY_FILE]) + [path for path in old_modules if path not in files]:
        destination.remove(path)
    for path in progress(list(files)):
        destination.write(path, files[path])


def _is_litter(path: str) -> bool:
    """What macOS and Windows leave in a folder that they have shown, as they do a board's USB drive."""
    return path.rpartition("/")[2].casefold() in (".ds_store", "thumbs.db", "desktop.ini", "._.ds_store")


def _is_a_users_program(entry: bytes) -> bool:
    """A new stm32 board has a main.py with only a comment in it."""
    has_code = any(line.strip() and not line.lstrip().startswith(b"#") for line in entry.splitlines())
    return has_code and not entry.startswith(_MARK.encode())


class Folder:
    def __init__(self, root: Path) -> None:
        self.name, self._root = str(root), root

    def files_under(self, folder: str) -> list[str]:
        paths = sorted(path for path in (self._root / folder).rglob("*") if path.is_file())
        return [path.relative_to(self._root).as_posix() for path in paths]

    def read(self, path: str) -> bytes | None:
        return (self._root / path).read_bytes() if (self._root / path).exists() else None

    def write(self, path: str, data: bytes) -> None:
        (self._root / path).parent.mkdir(parents=True, exist_ok=True)
        (self._root / path).write_bytes(data)

    def remove(self, path: str) -> None:
        (self._root / path).unlink()
