"""Folds a function's named constants, and the stages that are not wanted, before numba reads it.

Numba's time goes by the statement, and each `at.NAME` would be two. The arithmetic is left as it is written.
"""

import ast
import functools
import inspect
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

from numba import types
from numba.extending import intrinsic

from firmware_py.core import layout as at
from host_sim.compiled.turning_points import turns


def _choice(comparison: str) -> Any:
    """Python's min or max of two, which numba's own would compile anew for each pair of types."""

    def typer(typing: Any, first: Any, second: Any) -> Any:
        both = typing.unify_types(types.unliteral(first), types.unliteral(second))

        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            compare = builder.fcmp_ordered if isinstance(both, types.Float) else builder.icmp_signed
            return builder.select(compare(comparison, arguments[1], arguments[0]), arguments[1], arguments[0])

        return both(both, both), generate

    return intrinsic(typer)


def _type_whole(_typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], called.args[0], types.int64)

    return types.int64(types.unliteral(value)), generate


_COMPILED_NAMES = {"int": intrinsic(_type_whole), "min": _choice("<"), "max": _choice(">"), "turns": turns}


def folded(function: Callable[..., Any], stages: frozenset[int] | None) -> Callable[..., Any]:
    """`stages` are the places in the directory to keep; None keeps all."""
    names = {**function.__globals__, **_COMPILED_NAMES}
    definition = _definitions(inspect.getmodule(function), stages)[function.__name__]
    tree = ast.fix_missing_locations(ast.Module([_Folder(names, stages).visit(definition)], []))
    module = compile(tree, function.__code__.co_filename, "exec")
    (code,) = (constant for constant in module.co_consts if inspect.iscode(constant))
    return FunctionType(code, names)


@functools.cache
def _definitions(module: ModuleType, _stages: frozenset[int] | None) -> dict[str, ast.FunctionDef]:
    """A tree for each set of stages, since folding changes it."""
    return {n.name: n for n in ast.parse(inspect.getsource(module)).body if isinstance(n, ast.FunctionDef)}


class _Folder(ast.NodeTransformer):
    def __init__(self, names: dict[str, Any], stages: frozenset[int] | None) -> None:
        self._names, self._stages = names, stages

    def _constant(self, node: ast.expr, value: object) -> ast.expr:
        return ast.copy_location(ast.Constant(value), node) if isinstance(value, int | float) else node

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._constant(node, self._names.get(node.id)) if node.id.isupper() else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        module = self._names.get(node.value.id) if isinstance(node.value, ast.Name) else None
        return self._constant(node, getattr(module, node.attr)) if node.attr.isupper() and module else node

    def visit_For(self, node: ast.For) -> Any:
        """A loop over a rising range becomes a `while`, for which numba writes a third of the code."""
        self.generic_visit(node)
        if not isinstance(node.iter, ast.Call) or ast.unparse(node.iter.func) != "range":
            return node
        given = [ast.unparse(argument) for argument in node.iter.args]
        start, stop, step = [*["0"] * (len(given) == 1), *given, "1"][:3]
        if not step.isdigit():
            return node
        ahead, end = f"_next{node.lineno}", f"_end{node.lineno}"
        *before, loop = ast.parse(
            f"{ahead} = {start}\n{end} = {stop}\n"
            f"while {ahead} < {end}:\n {ast.unparse(node.target)} = {ahead}\n {ahead} += {step}"
        ).body
        assert isinstance(loop, ast.While) and not node.orelse
        loop.body += node.body
        return [*before, loop]

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if self._stages is not None and ast.unparse(node.value) == "m.stages":
            place = node.slice.value if isinstance(node.slice, ast.Constant) else at.KEPT_SIZE
            if place != at.KEPT_SIZE and place not in self._stages:
                return self._constant(node, 0)
        return node
