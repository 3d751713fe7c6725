"""Model files as text: finding one by bundled name or by path, reading it, and writing a new one."""

import json
import os
import re
from pathlib import Path

from host_sim.errors import InputError
from host_sim.files.toml import read_text

BUNDLED = Path(__file__).parent / "bundled"
MAX_MODEL_BYTES = 2_000_000
TEMPLATE = Path(__file__).with_name("template.toml")
_NAME_LINE = re.compile(r"^name[ \t]*=.*$", re.IGNORECASE | re.MULTILINE)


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
    return read_text(path, MAX_MODEL_BYTES, "a model")


def write_new_model(path: Path, like: str | os.PathLike[str] | None = None) -> None:
    """The commented template, or a copy of the model `like`, named after its file. Never overwrites."""
    text = read_model_text(find_model(like) if like else TEMPLATE)
    name = "".join(character for character in path.stem if character.isprintable())[:80] or "my-engine"
    text = _NAME_LINE.sub(lambda _: f"name = {json.dumps(name, ensure_ascii=False)}", text, count=1)
    try:
        with path.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: exists already, and is left as it is; give another name") from None
