"""From a model file's text to its checked keys, with errors that name the key. This needs no compiled core."""

import tomllib
from typing import Any

from pydantic import ValidationError

from host_sim.errors import InputError
from host_sim.model.schema import ModelFile

MAX_PROBLEMS = 10


def parse_spec(text: str, source: str) -> ModelFile:
    try:
        # Text pasted from a document brings no-break spaces, which TOML refuses.
        return ModelFile.model_validate(tomllib.loads(text.replace("\xa0", " ")))
    except ValidationError as error:
        raise InputError(describe_problems(error, source)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not a valid TOML file: {error}") from None


def describe_problems(error: ValidationError, source: str) -> str:
    return "\n".join(f"{source}: {_describe(problem)}" for problem in error.errors()[:MAX_PROBLEMS])


def _describe(problem: Any) -> str:
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
    place = place.removesuffix(".[key]").removeprefix(".")
    if problem["type"] == "missing":
        return f"key '{place}' is missing"
    if problem["type"] == "value_error":
        reason = str(problem["ctx"]["error"])
    elif problem["type"] == "string_pattern_mismatch":
        reason = (
            "this name is empty or has a character that is not allowed (a signal takes letters, digits and _)"
        )
    elif problem["type"] in ("model_type", "dict_type"):
        reason = "should be a table of keys"
    else:
        reason = problem["msg"].removeprefix("Input ").replace(" after validation", "")
        if not isinstance(problem["input"], dict | list):
            reason += f", not {problem['input']!r:.60}"
    return f"{place}: {reason}" if place else reason
