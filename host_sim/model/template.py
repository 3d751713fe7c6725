"""A new model file to start from."""

import json
import re
from pathlib import Path

from host_sim.errors import InputError
from host_sim.model.files import find_model, read_model_text

TEMPLATE = Path(__file__).with_name("template.toml")
_NAME_LINE = re.compile(r"^name[ \t]*=.*$", re.IGNORECASE | re.MULTILINE)


def write_new_model(path: Path, like: str | None = None) -> None:
    """The commented template, or a copy of the model `like`, named after its file. Never overwrites."""
    text = read_model_text(find_model(like) if like else TEMPLATE)
    name = "".join(character for character in path.stem if character.isprintable())[:80] or "my-engine"
    text = _NAME_LINE.sub(lambda _: f"name = {json.dumps(name, ensure_ascii=False)}", text, count=1)
    try:
        with path.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: exists already, and is left as it is; give another name") from None
