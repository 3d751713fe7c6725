"""Divides a flat program into what is always in the heap, and what comes with each import on demand.

What nothing refers to is in neither.
"""

import ast
from collections import defaultdict
from collections.abc import Callable, Iterable

from host_sim.install.bundle.scopes import bound_names

Statements = list[ast.stmt]


def divide(
    bodies: dict[str, Statements], entry: str, wanted: set[str], comes_with: Callable[[str], set[str]]
) -> tuple[Statements, dict[str, Statements]]:
    """`bodies` has each module's statements, and `wanted` the names that are used from outside."""
    graph = _Graph(bodies, comes_with)
    parts: dict[str, set[ast.stmt]] = defaultdict(set)
    waiting = [(entry, statement) for name in wanted for statement in graph.definitions[name]]
    while waiting:
        part, statement = waiting.pop()
        if part not in parts:
            waiting += [(part, effect) for effect in graph.effects(part)]
        if statement not in parts[part]:
            parts[part].add(statement)
            waiting += graph.needs(part, statement)
    resident = parts.pop(entry, set())
    return graph.in_order(resident), {name: graph.in_order(part - resident) for name, part in parts.items()}


class _Graph:
    def __init__(self, bodies: dict[str, Statements], comes_with: Callable[[str], set[str]]) -> None:
        self._homes = {statement: module for module, body in bodies.items() for statement in body}
        self._with = {module: comes_with(module) for module in bodies}
        self.definitions: dict[str, Statements] = defaultdict(list)
        for statement in self._homes:
            for name in bound_names(ast.Module([statement], [])):
                self.definitions[name].append(statement)

    def effects(self, module: str) -> Statements:
        """What importing a module runs, whether or not anything refers to it."""
        return [
            part for part, home in self._homes.items() if home in self._with[module] and not _is_inert(part)
        ]

    def needs(self, part: str, statement: ast.stmt) -> Iterable[tuple[str, ast.stmt]]:
        """Each definition that a statement refers to, with the part that must hold it."""
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
                for definition in self.definitions[node.id]:
                    home = self._homes[definition]
                    yield (part if home in self._with[part] else home), definition

    def in_order(self, statements: set[ast.stmt]) -> Statements:
        return [statement for statement in self._homes if statement in statements]


def _is_inert(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return not statement.decorator_list
    if isinstance(statement, ast.Assign) and all(isinstance(name, ast.Name) for name in statement.targets):
        return all(
            isinstance(node, ast.Constant | ast.Tuple | ast.Load) for node in ast.walk(statement.value)
        )
    return False
