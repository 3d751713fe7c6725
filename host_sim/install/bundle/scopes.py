"""Which names a piece of syntax binds."""

import ast
from collections.abc import Iterator

PACKAGE = "firmware_py"

Function = ast.FunctionDef | ast.Lambda


def own_nodes(scope: ast.AST) -> Iterator[ast.AST]:
    """A scope's nodes, less the insides of its functions and classes and its comprehensions' targets."""
    for node in ast.iter_child_nodes(scope):
        if not (isinstance(scope, ast.comprehension) and node is scope.target):
            yield node
            if not isinstance(node, Function | ast.ClassDef):
                yield from own_nodes(node)


def bound_names(scope: ast.AST) -> list[str]:
    """A name for each time that the scope binds it."""
    names = []
    for node in own_nodes(scope):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.append(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and node.name:
            names.append(node.name)
        elif isinstance(node, ast.alias):
            names.append(node.asname or node.name)
    return names


def stored(target: ast.AST) -> list[str]:
    return [node.id for node in ast.walk(target) if isinstance(node, ast.Name)]


def declared(scope: ast.AST, kind: type[ast.Global | ast.Nonlocal]) -> list[str]:
    return [name for node in own_nodes(scope) if isinstance(node, kind) for name in node.names]


def imports_firmware(node: ast.AST) -> bool:
    if isinstance(node, ast.ImportFrom):
        return bool(node.level) or str(node.module).split(".")[0] == PACKAGE
    return isinstance(node, ast.Import) and any(alias.name.split(".")[0] == PACKAGE for alias in node.names)
