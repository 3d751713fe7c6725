"""Writes the manual's two reference pages from the code: python -m tools.dev.reference"""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

import lifemeter
from lifemeter.cli.main import build_app

FOLDER = Path(__file__).parents[2] / "docs/reference"
_NOTE = "`python -m tools.dev.reference` writes this page from the code."


def commands_page() -> str:
    head = f"# Commands\n\n{_NOTE} Each command's `--help` says the same."
    return "\n\n".join([head, *_commands(typer.main.get_command(build_app()), "lifemeter")]) + "\n"


def _commands(command: Any, name: str) -> Iterator[str]:
    children = getattr(command, "commands", {})
    shown = [parameter for parameter in command.params if not getattr(parameter, "hidden", False)]
    arguments = [_placeholder(parameter) for parameter in shown if parameter.param_type_name == "argument"]
    yield f"{'#' * max(len(name.split()), 2)} {name}"
    yield _prose(command.help or "")
    if not children:
        yield f"    {' '.join([name, *arguments])}{' [OPTIONS]' * (len(shown) > len(arguments))}"
    if shown:
        yield "\n".join(
            ["| Argument or option | Meaning |", "|---|---|", *(_parameter(each, command) for each in shown)]
        )
    for word, child in children.items():
        if not child.hidden:
            yield from _commands(child, f"{name} {word}")


def _placeholder(parameter: Any) -> str:
    word = (parameter.metavar or parameter.name.upper()).removesuffix("...") + "..." * (parameter.nargs == -1)
    return word if parameter.required else f"[{word}]"


def _parameter(parameter: Any, command: Any) -> str:
    written, meaning = parameter.get_help_record(typer.Context(command)) or (_placeholder(parameter), "")
    cells = f"`{written}`", " ".join(_prose(meaning).split())
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _prose(text: str) -> str:
    return inspect.cleandoc(text).replace("\\[", "[").replace("\b\n", "").replace("<", "&lt;")


def python_page() -> str:
    head = (
        f"# The Python interface\n\n{_NOTE} All of it comes with `import lifemeter`, and"
        " [the guide](../python.md) shows it in use."
    )
    entries = [
        text for name in sorted(lifemeter.__all__, key=str.lower) for text in _entry(lifemeter, name, 2)
    ]
    return "\n\n".join([head, *filter(None, entries)]) + "\n"


def _entry(owner: Any, name: str, level: int) -> Iterator[str]:
    thing = getattr(owner, name)
    title = f"{owner.__name__}.{name}".removeprefix("lifemeter.")
    if not (inspect.ismodule(thing) or callable(thing)):
        return
    yield f"{'#' * level} {title}"
    if inspect.isfunction(thing) or (
        inspect.isclass(thing) and "__init__" in vars(thing) and not _fields(thing)
    ):
        yield f"    {title}{_signature(thing)}"
    yield _documentation(thing)
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from _entry(thing, member, level + 1)
    elif inspect.isclass(thing):
        yield f"Fields: {', '.join(f'`{field}`' for field in _fields(thing))}." if _fields(thing) else ""
        yield "\n".join(_members(thing))


def _fields(kind: type) -> list[str]:
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return [field.name for field in fields if not field.name.startswith("_")]


def _members(kind: type) -> Iterator[str]:
    own = [base for base in reversed(kind.__mro__) if base.__module__ not in ("builtins", "typing", "enum")]
    for name, member in {name: member for base in own for name, member in vars(base).items()}.items():
        function = (
            getattr(member, "fget", None)
            or getattr(member, "func", None)
            or getattr(member, "__func__", member)
        )
        if not name.startswith("_") and inspect.isfunction(function):
            is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
            summary = " ".join(_documentation(function).split())
            yield f"- `{name}{_signature(function) * is_method}`{': ' * bool(summary)}{summary}"


def _signature(function: Any) -> str:
    """Without annotations, whose text differs between versions of Python."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "cls")
    ]
    return re.sub(r"<[^>]*>", "...", str(inspect.Signature(parameters)))


def _documentation(thing: Any) -> str:
    text = vars(thing).get("__doc__") if inspect.isclass(thing) else thing.__doc__
    made_up = inspect.isclass(thing) and (text or "").startswith(f"{thing.__name__}(")
    return "" if made_up else inspect.cleandoc(text or "")


def pages() -> dict[Path, str]:
    return {FOLDER / "commands.md": commands_page(), FOLDER / "python.md": python_page()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
