"""Puts constants in place of their names, and shortens the other names."""

import ast
import itertools
import string
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

from host_sim.errors import InputError
from host_sim.install.bundle.scopes import Function, bound_names, declared, imports_firmware, stored

_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Meanings(Protocol):
    """What the renamer must know of the program."""

    files: dict[str, Path]
    meanings: dict[str, dict[str, int | str]]
    keywords: set[str]
    spoken_for: set[str]

    def member(self, module: str, name: str) -> int | str: ...


class Renamer(ast.NodeTransformer):
    """Inlines constants and shortens locals. Given `flat_name`, it renames the globals too."""

    def __init__(self, program: Meanings, module: str, flat_name: Callable[[str], str] | None = None) -> None:
        self.program, self.module, self.flat_name = program, module, flat_name
        self.locals: dict[str, str] = {}
        self.class_members: list[str] = []

    def visit_Name(self, node: ast.Name) -> ast.AST:
        meaning = self._meaning(node)
        if isinstance(meaning, int) and isinstance(node.ctx, ast.Load):
            return _literal(meaning)
        if self.flat_name and meaning in self.program.files:
            raise self._cannot_flatten(f"the module {node.id} is used as a value")
        return ast.Name(self._new_name(node.id), node.ctx)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        meaning = self._meaning(node)
        if isinstance(meaning, int):
            if not isinstance(node.ctx, ast.Load):
                raise self._cannot_flatten(f"the constant {ast.unparse(node)} is changed")
            return _literal(meaning)
        if meaning and self.flat_name:
            return ast.Name(self.flat_name(meaning), node.ctx)
        return self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        is_constant = all(
            isinstance(name, ast.Name) and isinstance(self._meaning(name), int) for name in node.targets
        )
        return None if is_constant and self.flat_name else self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        if not (self.flat_name and imports_firmware(node)):
            return self.generic_visit(node)
        if node.col_offset:
            raise self._cannot_flatten(f"`{ast.unparse(node)}` is not at the top level")
        return None

    def visit_alias(self, node: ast.alias) -> ast.AST:
        name = self._new_name(node.asname or node.name)
        return ast.alias(node.name, None if name == node.name else name)

    def visit_Global(self, node: ast.Global | ast.Nonlocal) -> ast.AST:
        return type(node)([self._new_name(name) for name in node.names])

    visit_Nonlocal = visit_Global

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        node.name = node.name and self._new_name(node.name)
        return self.generic_visit(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.name = self._new_name(node.name)
        outer, self.class_members = self.class_members, bound_names(node)
        self.generic_visit(node)
        self.class_members = outer
        return node

    def visit_FunctionDef(self, node: Function) -> ast.AST:
        if isinstance(node, ast.FunctionDef):
            node.name = self._new_name(node.name)
            node.decorator_list = [self.visit(decorator) for decorator in node.decorator_list]
        self.visit(node.args)
        parameters = [part for part in ast.iter_child_nodes(node.args) if isinstance(part, ast.arg)]
        names = [parameter.arg for parameter in parameters]
        # Code that is not in a flat bundle cannot call it, but a user's own module can call a stripped one.
        kept = self.program.keywords if self.flat_name else set(names)
        inner = self._inner_scope(node, [*names, *bound_names(node)], kept)
        for parameter in parameters:
            parameter.arg = inner.locals[parameter.arg]
        if isinstance(node, ast.Lambda):
            node.body = inner.visit(node.body)
        else:
            node.body = inner.visit(ast.Module(node.body, [])).body
        return node

    visit_Lambda = visit_FunctionDef

    def visit_ListComp(self, node: _Comprehension) -> ast.AST:
        first = node.generators[0]
        outermost, first.iter = self.visit(first.iter), ast.Constant(None)
        targets = [name for loop in node.generators for name in stored(loop.target)]
        self._inner_scope(node, targets, set()).generic_visit(node)
        first.iter = outermost
        return node

    visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_ListComp

    def _inner_scope(self, node: ast.AST, names: list[str], kept: set[str]) -> "Renamer":
        inner = Renamer(self.program, self.module, self.flat_name)
        taken = {*self.program.spoken_for, *self.locals.values(), *self.program.meanings[self.module]}
        unused = short_names(string.ascii_lowercase, taken)
        inner.locals = dict(self.locals)
        of_outer = declared(node, ast.Nonlocal)
        for name in dict.fromkeys(names):
            if name not in of_outer:
                inner.locals[name] = name if name in kept else next(unused)
        for name in declared(node, ast.Global):
            inner.locals.pop(name, None)
        return inner

    def _meaning(self, node: ast.AST) -> int | str | None:
        """What a global, or a member of a firmware module, stands for."""
        if isinstance(node, ast.Name) and node.id not in self.locals and node.id not in self.class_members:
            return self.program.meanings[self.module].get(node.id)
        if isinstance(node, ast.Attribute) and (owner := self._meaning(node.value)) in self.program.files:
            return self.program.member(str(owner), node.attr)
        return None

    def _new_name(self, name: str) -> str:
        if name in self.class_members or name in self.locals or not self.flat_name:
            return name if name in self.class_members else self.locals.get(name, name)
        meaning = self.program.meanings[self.module].get(name)
        if meaning is None:
            return name
        return self.flat_name(meaning if isinstance(meaning, str) else f"{self.module}.{name}")

    def _cannot_flatten(self, cause: str) -> InputError:
        return InputError(
            f"{self.program.files[self.module]}: {cause}, which a bundle cannot follow. Avoid it."
        )


def short_names(initials: str, taken: set[str]) -> Iterator[str]:
    for length in itertools.count():
        for letters in itertools.product(initials, *[string.ascii_letters] * length):
            if (name := "".join(letters)) not in taken:
                yield name


def _literal(number: int) -> ast.expr:
    # As a plain constant, -2 would lose its brackets in (-2) ** n.
    return ast.Constant(number) if number >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-number))
