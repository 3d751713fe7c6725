"""From a model file's text to its checked keys, with errors that name the key. This needs no compiled core."""

from typing import Any, TypeVar

from pydantic import ValidationError

from host_sim.errors import InputError
from host_sim.files.toml import parse_toml
from host_sim.model.schema import ModelFile, Signals
from host_sim.model.section import Section

MAX_PROBLEMS = 10
# For each kind of table, the option of `fit` and `assess` that names it, and the keys that they print.
_FITTED = {
    "materials": ("--material", {"larson_miller", "measured", "langer", "base_diagram", "sn"}),
    "points": ("--point", {"temperature_K", "gradient_K", "stress_MPa", "fitted", "size", "environments"}),
}
_Keys = TypeVar("_Keys", bound=Section)


def parse_spec(text: str, source: str) -> ModelFile:
    return _parse(ModelFile, text, source)


def parse_signals(text: str, source: str) -> Signals:
    return _parse(Signals, text, source)


def _parse(keys: type[_Keys], text: str, source: str) -> _Keys:
    try:
        return keys.model_validate(parse_toml(text, source))
    except ValidationError as error:
        raise InputError(describe_problems(error, source)) from None


def describe_problems(error: ValidationError, source: str) -> str:
    problems = dict.fromkeys(_stray_fit(problem) or _describe(problem) for problem in error.errors())
    return "\n".join(f"{source}: {problem}" for problem in list(problems)[:MAX_PROBLEMS])


def _stray_fit(problem: Any) -> str | None:
    """Fitted tables under a name that the model does not have lack every other key."""
    if problem["type"] != "missing" or len(problem["loc"]) != 3 or problem["loc"][0] not in _FITTED:
        return None
    table, name, _ = problem["loc"]
    option, fitted = _FITTED[table]
    if not problem["input"] or not problem["input"].keys() <= fitted:
        return None
    return (
        f"{table}.{name}: has only {', '.join(problem['input'])}, and its other keys are missing; add them, "
        f"or if a fit printed this, rename it to one of your {table}, as {option} does"
    )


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
