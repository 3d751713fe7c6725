"""From a model file to a Model."""

import os
from dataclasses import replace

from host_sim.errors import InputError
from host_sim.model.files import find_model, read_model_text
from host_sim.model.model import Model, build_model
from host_sim.model.parsing import parse_spec


def load_model(name_or_path: str | os.PathLike[str], environment: str | None = None) -> Model:
    """Reads and checks a bundled model or a model file. Raises InputError."""
    path = find_model(name_or_path)
    return parse_model(read_model_text(path), str(path)).in_environment(environment)


def parse_model(text: str, source: str) -> Model:
    spec = parse_spec(text, source)
    try:
        return replace(build_model(spec), text=text)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
