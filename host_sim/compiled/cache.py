"""Keeps machine code on disk, for as long as its sources and the processor stay the same."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from firmware_py import core
from host_sim.compiled.machine_code import MachineCode, host

_HERE = Path(__file__).parent
_FOLDER_SETTING = "NUMBA_CACHE_DIR"
_DIGEST_SIZE = hashlib.sha256().digest_size


def cached(name: str, build: Callable[[], MachineCode]) -> MachineCode:
    """A file that is stale or damaged is replaced. With nowhere to write, the code is built each time."""
    settings = sorted(
        item for item in os.environ.items() if item[0].startswith("NUMBA_") and item[0] != _FOLDER_SETTING
    )
    # Machines and installs may share a folder, so each has a file of its own.
    owner = hashlib.sha256(ascii((host(), settings, _HERE)).encode()).hexdigest()[:16]
    paths, sources = [folder / f"{name}-{owner}.bin" for folder in _folders()], _sources()
    for path in paths:
        with suppress(OSError):
            stored = path.read_bytes()
            if stored == _sealed(stored[_DIGEST_SIZE:], sources):
                symbol, _, content = stored[_DIGEST_SIZE:].partition(b"\n")
                return MachineCode(symbol.decode(), content)
    code = build()
    for path in paths:
        with suppress(OSError):
            _replace(path, _sealed(code.symbol.encode() + b"\n" + code.content, sources))
            break
    return code


def _folders() -> list[Path]:
    if given := os.environ.get(_FOLDER_SETTING):
        return [Path(given)]
    return [_HERE / "__pycache__", user_cache_path("lifemeter", appauthor=False)]


def _sources() -> bytes:
    paths = [*sorted(Path(core.__file__).parent.rglob("*.py")), *sorted(_HERE.glob("*.py"))]
    return b"".join(path.read_bytes() for path in paths)


def _sealed(body: bytes, sources: bytes) -> bytes:
    return hashlib.sha256(sources + body).digest() + body


def _replace(path: Path, content: bytes) -> None:
    """Another process may be reading it, or writing the same."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
