"""Finds a model file, by bundled name or by path, and reads its text."""

import os
from pathlib import Path

from host_sim.errors import InputError

BUNDLED = Path(__file__).parent / "bundled"
MAX_MODEL_BYTES = 2_000_000


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def find_model(name_or_path: str | os.PathLike[str]) -> Path:
    path = Path(name_or_path)
    if path.is_file():
        return path
    if str(name_or_path).casefold() in bundled_names():
        return BUNDLED / f"{str(name_or_path).casefold()}.toml"
    raise InputError(
        f"{name_or_path}: no such model file, and no bundled model of that name ({', '.join(bundled_names())})"
    )


def read_model_text(path: Path) -> str:
    from host_sim.files.decoding import decode_text

    if path.stat().st_size > MAX_MODEL_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_MODEL_BYTES // 10**6} MB for a model; is it a log?")
    return decode_text(path.read_bytes(), str(path))
