"""What every table of a model file has in common: strict types, no unknown keys, any letter case."""

import difflib
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

Positive = Annotated[float, Field(gt=0, le=1e12)]
NotNegative = Annotated[float, Field(ge=0, le=1e12)]
Number = Annotated[float, Field(ge=-1e12, le=1e12)]
Pair = Annotated[list[Number], Field(min_length=2, max_length=2)]
Regression = Annotated[dict[str, Number], Field(min_length=1, max_length=64)]


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest valid name, or else all of them."""
    spellings = {name.casefold(): name for name in known}
    word = word.casefold()
    nearest = difflib.get_close_matches(word, spellings, n=1) or [s for s in spellings if s.startswith(word)]
    if nearest:
        return f"did you mean '{spellings[nearest[0]]}'?"
    return f"choose from {', '.join(spellings.values())}" if spellings else "none is defined"


def resolve(word: str, known: Iterable[str], place: str, kind: str) -> str:
    """The name as it was declared, whatever its letter case here."""
    known = list(known)
    for name in known:
        if name.casefold() == word.strip().casefold():
            return name
    raise ValueError(f"{place}: unknown {kind} '{word}'; {suggestion(word, known)}")


class Section(BaseModel):
    # Deferred, so that a command pays only for the classes that it uses.
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False, frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        spellings = {name.casefold(): name for name in cls.model_fields}
        spelt: dict[str, Any] = {}
        unknown = []
        for key, value in given.items():
            name = spellings.get(key.casefold()) or str(key)
            if name in spelt:
                raise ValueError(f"key '{name}' is given twice, in different letter case")
            if name not in spellings.values() and cls.model_config["extra"] == "forbid":
                unknown.append(f"unknown key '{key}'; {suggestion(key, cls.model_fields)}")
            spelt[name] = value
        if unknown:
            raise ValueError(" ".join(unknown))
        return spelt
