"""The firmware's own sources, made compact for a small heap.

Both forms drop docstrings, annotations and `if TYPE_CHECKING:` blocks, put each integer constant's value in
place of its name, and shorten local names: MicroPython keeps every name that it has ever read in its heap.
"""

import ast
import re
import string
from dataclasses import dataclass, field
from pathlib import Path

from host_sim.install.bundle.overlays import divide
from host_sim.install.bundle.program import Program, source_files
from host_sim.install.bundle.renaming import BUSY_BUILTINS, FETCH, RELEASE, Renamer, short_names
from host_sim.install.bundle.scopes import PACKAGE, bound_names

__all__ = [
    "FETCH",
    "PACKAGE",
    "RELEASE",
    "Bundle",
    "bound_names",
    "flatten",
    "source_files",
    "strip_modules",
    "unparse",
]


@dataclass(frozen=True)
class Bundle:
    """Statements to run in order in one namespace, and the name there of each `module.name`.

    Code that is imported on demand is in `overlays`. Whoever runs the bundle defines `names[FETCH]` and
    `names[RELEASE]`, which take an overlay's number: one runs its statements, and the other may drop them.
    """

    pieces: tuple[str, ...]
    names: dict[str, str]
    overlays: dict[int, tuple[str, ...]] = field(default_factory=dict)


def strip_modules(*entries: str, folder: Path | None = None) -> dict[str, str]:
    """Source by path ("firmware_py/core/creep.py") of the entry modules and all they import, or of all."""
    program = Program(entries or tuple(source_files(folder)), folder)
    sources = {}
    for module, tree in program.trees.items():
        path = module.replace(".", "/") + (
            "/__init__.py" if program.files[module].stem == "__init__" else ".py"
        )
        sources[path] = unparse(Renamer(program, module).visit(tree))
    return sources


def flatten(entry: str, folder: Path | None = None) -> Bundle:
    """The entry module and what it uses, for a chip with no folders to import from.

    Every top-level name gets a short one of its own, so no two modules clash.
    """
    program = Program((entry,), folder, flat=True)
    names: dict[str, str] = {}
    unused = short_names(string.ascii_uppercase, program.spoken_for)

    def flat_name(name: str) -> str:
        return names.get(name) or names.setdefault(name, next(unused))

    aliases = ast.parse(";".join(f"{flat_name(name)} = {name}" for name in BUSY_BUILTINS)).body
    bodies = {
        module: Renamer(program, module, flat_name).visit(tree).body
        for module, tree in program.trees.items()
        if module != RELEASE.rpartition(".")[0]
    }
    bodies[PACKAGE][:0] = aliases
    wanted = {short for name, short in names.items() if name.rpartition(".")[0] == entry}
    resident, overlays = divide(bodies, entry, wanted, program.comes_with)
    return Bundle(
        tuple(map(unparse, resident)),
        names,
        {program.number(module): tuple(map(unparse, part)) for module, part in overlays.items()},
    )


def unparse(tree: ast.AST) -> str:
    for node in ast.walk(tree):
        if not isinstance(node, ast.Module) and getattr(node, "body", None) == []:
            node.body.append(ast.Pass())  # type: ignore[attr-defined]
    source = ast.unparse(ast.fix_missing_locations(tree))
    return re.sub(r"(?m)^(    )+", lambda indent: " " * (len(indent[0]) // 4), source) + "\n"
