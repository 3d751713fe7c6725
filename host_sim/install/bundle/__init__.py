"""The firmware's own sources, made compact for a small heap.

`strip_modules` gives a file for each module, which is what a real board gets. `flatten` gives one program, a
`Bundle`, for a board that has no folders, and also rewrites it for speed (`inlining`, `merging`).

Both forms drop docstrings, annotations and `if TYPE_CHECKING:` blocks, put each integer constant's value in
place of its name, and shorten local names: MicroPython keeps every name that it has ever read in its heap.
"""

import ast
import re
import string
from dataclasses import dataclass
from pathlib import Path

from host_sim.install.bundle.inlining import inline
from host_sim.install.bundle.merging import merge
from host_sim.install.bundle.program import Program, source_files
from host_sim.install.bundle.renaming import Renamer, short_names
from host_sim.install.bundle.scopes import PACKAGE, bound_names

__all__ = ["PACKAGE", "Bundle", "bound_names", "flatten", "source_files", "strip_modules"]


@dataclass(frozen=True)
class Bundle:
    """Statements to run in order in one namespace, and the name there of each `module.name`."""

    pieces: tuple[str, ...]
    names: dict[str, str]


def strip_modules(*entries: str, folder: Path | None = None) -> dict[str, str]:
    """Source by path ("firmware_py/core/creep.py") of the entry modules and all they import, or of all."""
    program = Program(entries or tuple(source_files(folder)), folder)
    sources = {}
    for module, tree in program.trees.items():
        path = module.replace(".", "/") + (
            "/__init__.py" if program.files[module].stem == "__init__" else ".py"
        )
        sources[path] = _unparse(Renamer(program, module).visit(tree))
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

    statements: list[ast.stmt] = []
    for module, tree in program.trees.items():
        statements += Renamer(program, module, flat_name).visit(tree).body
    wanted = {short for name, short in names.items() if name.rpartition(".")[0] == entry}
    # Elsewhere a function's end frees its objects, and its name in a traceback is worth more than the time.
    core = {short for name, short in names.items() if name.startswith(f"{PACKAGE}.core.")} - wanted
    statements = merge(_without_unused(inline(statements), wanted), core, program.spoken_for)
    return Bundle(tuple(map(_unparse, _without_unused(statements, wanted))), names)


def _without_unused(statements: list[ast.stmt], wanted: set[str]) -> list[ast.stmt]:
    """Drops the functions, classes and literals that nothing refers to."""
    while True:
        names = (
            node for statement in statements for node in ast.walk(statement) if isinstance(node, ast.Name)
        )
        used = wanted | {node.id for node in names if isinstance(node.ctx, ast.Load)}
        kept = [statement for statement in statements if not _is_unused(statement, used)]
        if len(kept) == len(statements):
            return kept
        statements = kept


def _is_unused(statement: ast.stmt, used: set[str]) -> bool:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return not statement.decorator_list and statement.name not in used
    if isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Constant):
        return all(isinstance(name, ast.Name) and name.id not in used for name in statement.targets)
    return False


def _unparse(tree: ast.AST) -> str:
    for node in ast.walk(tree):
        if not isinstance(node, ast.Module) and getattr(node, "body", None) == []:
            node.body.append(ast.Pass())  # type: ignore[attr-defined]
    source = ast.unparse(ast.fix_missing_locations(tree))
    return re.sub(r"(?m)^(    )+", lambda indent: " " * (len(indent[0]) // 4), source) + "\n"
