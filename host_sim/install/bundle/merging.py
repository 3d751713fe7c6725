"""Merges a function that is called from one place into its caller, and unrolls the loops that then run once.

The core is written for a block of ticks, in short functions. On a unit a block is one tick, so the calls and
the loops cost more than the arithmetic in them. No operation is added, dropped or put in another order.
"""

import ast
import string
from collections import Counter
from collections.abc import Iterator

from host_sim.install.bundle.inlining import Substitution, has_plain_parameters, names_in
from host_sim.install.bundle.renaming import short_names
from host_sim.install.bundle.scopes import bound_names

_SCOPES = (ast.FunctionDef, ast.ClassDef, ast.Lambda, ast.comprehension)
_UNMERGEABLE = (*_SCOPES, ast.Global, ast.Nonlocal, ast.Yield, ast.YieldFrom, ast.Try, ast.alias)


def merge(statements: list[ast.stmt], candidates: set[str], reserved: set[str]) -> list[ast.stmt]:
    """`candidates` are functions that nothing outside the program calls. No local may take a `reserved` name."""
    program = ast.Module(statements, [])
    uses, bindings = Counter(names_in(program)), Counter(bound_names(program))
    functions = {
        node.name: node
        for node in statements
        if isinstance(node, ast.FunctionDef) and node.name in candidates and _is_plain(node)
    }
    lone = {name: node for name, node in functions.items() if uses[name] == bindings[name] == 1}
    while _pass_constants(program, lone):
        pass
    for function in lone.values():
        _turn_returns_into_else(function.body)
    merger = _Merger({name: node for name, node in lone.items() if _returns_only_at_end(node)}, reserved)
    for function in functions.values():
        merger.fill(function)
    return statements


def _is_plain(function: ast.FunctionDef) -> bool:
    inside = (node for statement in function.body for node in ast.walk(statement))
    return has_plain_parameters(function) and not any(isinstance(node, _UNMERGEABLE) for node in inside)


def _local_names(function: ast.FunctionDef) -> set[str]:
    return {*bound_names(function), *(parameter.arg for parameter in function.args.args)}


def _free_names(function: ast.FunctionDef) -> set[str]:
    return set(names_in(function)) - _local_names(function)


def _turn_returns_into_else(body: list[ast.stmt]) -> None:
    """After `if ...: return`, the rest of a function is the same as an `else`."""
    for index, statement in enumerate(body):
        if (
            isinstance(statement, ast.If)
            and not statement.orelse
            and ast.unparse(statement.body[-1]) == "return"
        ):
            statement.body[-1], statement.orelse = ast.Pass(), body[index + 1 :]
            del body[index + 1 :]
            _turn_returns_into_else(statement.orelse)
            return


def _returns_only_at_end(function: ast.FunctionDef) -> bool:
    return all(node is function.body[-1] for node in ast.walk(function) if isinstance(node, ast.Return))


def _arguments(call: ast.AST | None, functions: dict[str, ast.FunctionDef]) -> dict[str, ast.expr] | None:
    """By parameter, if this is a plain call of one of the functions."""
    if not isinstance(call, ast.Call) or call.keywords or getattr(call.func, "id", "") not in functions:
        return None
    parameters = [parameter.arg for parameter in functions[ast.unparse(call.func)].args.args]
    is_plain = len(parameters) == len(call.args) and not any(isinstance(a, ast.Starred) for a in call.args)
    return dict(zip(parameters, call.args, strict=True)) if is_plain else None


def _pass_constants(program: ast.Module, lone: dict[str, ast.FunctionDef]) -> bool:
    """Writes a constant argument into the function's body. True if there was one."""
    changed = False
    for call in list(ast.walk(program)):
        for name, value in (_arguments(call, lone) or {}).items():
            function = lone[ast.unparse(call.func)]  # type: ignore[attr-defined]
            if isinstance(value, ast.Constant) and name in set(names_in(function)) - set(
                bound_names(function)
            ):
                Substitution({name: value}).visit(function)
                changed = True
    return changed


class _Merger:
    def __init__(self, waiting: dict[str, ast.FunctionDef], reserved: set[str]) -> None:
        self._waiting, self._reserved = waiting, reserved
        self._filled: set[str] = set()

    def fill(self, function: ast.FunctionDef) -> None:
        if function.name in self._filled:
            return
        self._filled.add(function.name)
        own = _local_names(function)
        blocks = [(node, field) for node in ast.walk(function) for field in ("body", "orelse")]
        # Inner blocks first, so that an unrolled loop hands on a body that is finished.
        for node, field in reversed(blocks):
            if isinstance(block := getattr(node, field, None), list):
                block[:] = [new for old in block for new in self._replace(old, own, function.name)]

    def _replace(self, statement: ast.stmt, own: set[str], caller: str) -> Iterator[ast.stmt]:
        call = statement.value if isinstance(statement, ast.Expr | ast.Assign | ast.Return) else None
        given = _arguments(call, self._waiting)
        name = ast.unparse(call.func) if isinstance(call, ast.Call) else caller
        if given is not None and name != caller:
            self.fill(self._waiting[name])
        if (
            given is None
            or name == caller
            or name not in self._waiting
            or own & _free_names(self._waiting[name])
        ):
            yield from _unrolled(statement)
            return
        body, result = self._body(self._waiting.pop(name), given, own)
        yield from body
        if not (isinstance(statement, ast.Expr) and isinstance(result, ast.Constant)):
            statement.value = result  # type: ignore[attr-defined]
            yield statement

    def _body(
        self, callee: ast.FunctionDef, given: dict[str, ast.expr], own: set[str]
    ) -> tuple[list[ast.stmt], ast.expr]:
        """Its statements under names that the caller does not use, and the expression that it returns."""
        unused, changed = short_names(string.ascii_lowercase, self._reserved | own), bound_names(callee)
        renamed: dict[str, ast.expr] = {}
        body: list[ast.stmt] = []
        for name, value in given.items():
            is_steady = isinstance(value, ast.Constant) or getattr(value, "id", None) in own
            renamed[name] = value if is_steady and name not in changed else ast.Name(next(unused), ast.Load())
            if renamed[name] is not value:
                body.append(_assignment(ast.unparse(renamed[name]), value))
        for name in changed:
            renamed[name] = renamed.get(name) or ast.Name(next(unused), ast.Load())
        body += Substitution(renamed).visit(ast.Module(callee.body, [])).body
        last = body.pop() if body and isinstance(body[-1], ast.Return) else None
        callee.body = []
        return body, getattr(last, "value", None) or ast.Constant(None)


def _assignment(name: str, value: ast.expr) -> ast.stmt:
    return ast.Assign([ast.Name(name, ast.Store())], value, lineno=0)


def _unrolled(statement: ast.stmt) -> list[ast.stmt]:
    if not isinstance(statement, ast.For) or statement.orelse or not isinstance(statement.target, ast.Name):
        return [statement]
    turns = ast.unparse(statement.iter)
    if turns in ("range(0)", "range(1 - 1)"):
        return [ast.Pass()]
    jumps = any(isinstance(node, ast.Break | ast.Continue) for node in ast.walk(statement))
    if turns in ("range(1)", "range(0, 1)") and not jumps:
        return [_assignment(statement.target.id, ast.Constant(0)), *statement.body]
    return [statement]
