"""Rewrites a flat bundle to take less of this chip's heap. What it computes stays the same.

A board that can import `.mpy` files or freeze modules needs none of this.
"""

import ast
import builtins
import keyword
from collections.abc import Iterator
from dataclasses import dataclass

from host_sim.install.bundle import Bundle

# The compiler gives these a meaning.
_RESERVED = {*keyword.kwlist, *dir(builtins), "const", "micropython"}
_NAME_FIELDS = {
    ast.Name: "id",
    ast.Attribute: "attr",
    ast.arg: "arg",
    ast.keyword: "arg",
    ast.FunctionDef: "name",
    ast.ClassDef: "name",
    ast.ExceptHandler: "name",
    ast.alias: "asname",
}
_OF = "__of__"


@dataclass(frozen=True)
class Squeezed:
    pieces: tuple[str, ...]
    originals: dict[str, str]  # what each name on the chip is called in the sources


def squeeze(flat: Bundle, names_in_flash: set[str]) -> Squeezed:
    program = ast.parse("".join(flat.pieces))
    program.body = [part for statement in program.body for part in _split_class(statement)]
    # Compiling leaves a hole as large as the function's parse tree, which smaller ones then fill.
    program.body.sort(key=lambda statement: -len(ast.dump(statement)) if _can_go_first(statement) else 0)
    renamed = _borrow_names(program, names_in_flash)
    long_names = {short: name for name, short in flat.names.items()}
    originals = long_names | {new: _long_name(old, long_names) for old, new in renamed.items()}
    return Squeezed(tuple(ast.unparse(ast.fix_missing_locations(part)) for part in program.body), originals)


def _long_name(name: str, long_names: dict[str, str]) -> str:
    return ".".join(long_names.get(part, part) for part in reversed(name.split(_OF)))


def _split_class(statement: ast.stmt) -> list[ast.stmt]:
    """Methods are compiled one by one and then attached, since a class's whole parse tree is too large."""
    if not isinstance(statement, ast.ClassDef):
        return [statement]
    loose = [part for part in statement.body if isinstance(part, ast.FunctionDef) and _stands_alone(part)]
    rest = [part for part in statement.body if part not in loose]
    if {method.name for method in loose} & set(_names(*rest, kinds=(ast.Name,))):
        return [statement]
    statement.body = rest or [ast.Pass()]
    parts: list[ast.stmt] = [statement]
    for method in loose:
        name = method.name + _OF + statement.name
        attach = ast.parse(f"{statement.name}.{method.name} = {name}; del {name}").body
        method.name = name
        # One piece, so that they stay together.
        parts.append(ast.If(ast.Constant(1), [method, *attach], []))
    return parts


def _stands_alone(function: ast.FunctionDef) -> bool:
    """It needs nothing from where it is defined."""
    defaults = [*function.args.defaults, *filter(None, function.args.kw_defaults)]
    is_plain = not function.decorator_list and all(isinstance(value, ast.Constant) for value in defaults)
    return is_plain and "super" not in _names(function, kinds=(ast.Name,))


def _can_go_first(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.FunctionDef) and _stands_alone(statement)


def _borrow_names(program: ast.Module, names_in_flash: set[str]) -> dict[str, str]:
    """Swaps each name that would be kept in the heap for an unused one that the image holds in flash.

    A name that the image lacks cannot belong to any of its modules or types, so it is the firmware's own.
    """
    used = dict.fromkeys(_names(program))
    texts = {node.value for node in ast.walk(program) if isinstance(node, ast.Constant)}
    imported = {node.name for node in ast.walk(program) if isinstance(node, ast.alias) and not node.asname}
    own = [name for name in used if name not in names_in_flash and name not in texts | imported]
    spare = sorted(names_in_flash - _RESERVED - set(used) - imported, key=lambda name: (len(name), name))
    renamed = dict(zip(own, (name for name in spare if not name.startswith("_")), strict=False))
    for node in ast.walk(program):
        if isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [renamed.get(name, name) for name in node.names]
        elif (field := _NAME_FIELDS.get(type(node))) and getattr(node, field) in renamed:
            setattr(node, field, renamed[getattr(node, field)])
    return renamed


def _names(*trees: ast.AST, kinds: tuple[type[ast.AST], ...] = tuple(_NAME_FIELDS)) -> Iterator[str]:
    for tree in trees:
        for node in ast.walk(tree):
            if isinstance(node, kinds) and (name := getattr(node, _NAME_FIELDS[type(node)])):
                yield name
