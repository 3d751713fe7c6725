"""Rewrites a flat bundle to take less of this chip's heap and time. What it computes stays the same.

A board that can import `.mpy` files or freeze modules needs none of this.
"""

import ast
import builtins
import functools
import itertools
import keyword
from collections.abc import Iterator
from dataclasses import dataclass

from host_sim.install.bundle import Bundle, bound_names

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
_BUSY_MODULES = ("math", "struct")
_BUSY_BUILTINS = ("abs", "bool", "bytes", "enumerate", "float", "int", "len", "max", "min", "range")
# The sizes through which a dictionary grows, each time that it is full.
_TABLE_SIZES = (2, 4, 6, 8, 10, 12, 17, 23, 29, 37, 47, 59, 73, 97, 127, 167, 223, 293, 389, 521, 691, 919)


@dataclass(frozen=True)
class Squeezed:
    pieces: tuple[str, ...]
    originals: dict[str, str]  # what each name on the chip is called in the sources


def squeeze(flat: Bundle, names_in_flash: set[str]) -> Squeezed:
    program = ast.parse("".join(flat.pieces))
    _make_globals_of_imports(program)
    _make_globals_of_builtins(program)
    program.body = [part for statement in program.body for part in _split_class(statement)]
    # Compiling leaves a hole as large as the function's parse tree, which smaller ones then fill.
    program.body.sort(key=lambda statement: -len(ast.dump(statement)) if _can_go_first(statement) else 0)
    renamed = _borrow_names(program, names_in_flash)
    long_names = {short: name for name, short in flat.names.items()}
    originals = long_names | {new: _long_name(old, long_names) for old, new in renamed.items()}
    return Squeezed(tuple(ast.unparse(ast.fix_missing_locations(part)) for part in program.body), originals)


def _long_name(name: str, long_names: dict[str, str]) -> str:
    return ".".join(long_names.get(part, part) for part in reversed(name.split(_OF)))


def _make_globals_of_imports(program: ast.Module) -> None:
    """A built-in module's members are searched one by one, so `math.exp` becomes `from math import exp`."""
    imports = [part for part in program.body if isinstance(part, ast.Import) and len(part.names) == 1]
    modules = {alias.asname or alias.name: alias.name for part in imports for alias in part.names}
    modules = {name: module for name, module in modules.items() if module in _BUSY_MODULES}
    members: dict[str, str] = {}

    class Rewriter(ast.NodeTransformer):
        def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
            if not (isinstance(node.value, ast.Name) and node.value.id in modules):
                return self.generic_visit(node)
            module = modules[node.value.id]
            name = node.attr + _OF + module
            members[name] = f"from {module} import {node.attr} as {name}"
            return ast.Name(name, node.ctx)

    unused = modules.keys() - set(_names(Rewriter().visit(program), kinds=(ast.Name,)))
    dropped = [part for part in imports if set(bound_names(ast.Module([part], []))) <= unused]
    program.body = ast.parse("\n".join(members.values())).body + [
        part for part in program.body if part not in dropped
    ]


def _make_globals_of_builtins(program: ast.Module) -> None:
    """A built-in is found only after a search of the globals has failed, which is the slowest kind."""
    used = set(_names(program, kinds=(ast.Name,)))
    program.body[:0] = ast.parse(
        "\n".join(f"{name} = {name}" for name in _BUSY_BUILTINS if name in used)
    ).body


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
    spare = [name for name in spare if not name.startswith("_")]
    renamed = _spread_globals(program, own, spare)
    rest = (name for name in spare if name not in renamed.values())
    renamed |= dict(zip([name for name in own if name not in renamed], rest, strict=False))
    for node in ast.walk(program):
        if isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [renamed.get(name, name) for name in node.names]
        elif (field := _NAME_FIELDS.get(type(node))) and getattr(node, field) in renamed:
            setattr(node, field, renamed[getattr(node, field)])
    return renamed


def _spread_globals(program: ast.Module, own: list[str], spare: list[str]) -> dict[str, str]:
    """Names whose hashes give each global a slot of its own, so that it is found at the first try."""
    deleted = _names(*(node for node in ast.walk(program) if isinstance(node, ast.Delete)))
    lasting = sorted({"__name__", *bound_names(program)} - set(deleted))
    # One more, for the name that a method has while it is compiled.
    size = next((size for size in _TABLE_SIZES if size >= len(lasting) + 1), _TABLE_SIZES[-1])
    taken: set[int] = set()
    for name in (name for name in lasting if name not in own):
        taken.add(next(slot % size for slot in itertools.count(_hash(name)) if slot % size not in taken))
    by_slot: dict[int, str] = {}
    # A new name costs a few bytes of heap, so it serves only where no borrowed one does.
    for name in (*spare, *(f"_g{number}" for number in range(4 * size))):
        by_slot.setdefault(_hash(name) % size, name)
    free = (name for slot, name in by_slot.items() if slot not in taken)
    return dict(zip((name for name in lasting if name in own), free, strict=False))


def _hash(name: str) -> int:
    """MicroPython's, which is Bernstein's cut to 16 bits."""
    return functools.reduce(lambda value, byte: value * 33 ^ byte, name.encode(), 5381) & 0xFFFF or 1


def _names(*trees: ast.AST, kinds: tuple[type[ast.AST], ...] = tuple(_NAME_FIELDS)) -> Iterator[str]:
    for tree in trees:
        for node in ast.walk(tree):
            if isinstance(node, kinds) and (name := getattr(node, _NAME_FIELDS[type(node)])):
                yield name
