"""Puts the expression of a one-line function in place of its calls.

On MicroPython a call costs more than most such lines, and only a `range` that is written in the `for` itself
is run without allocating.
"""

import ast
import copy
from collections import Counter

from host_sim.install.bundle.scopes import Function, bound_names

LONGEST_NODES = 20  # a longer line would cost more in code than it saves in time

# With none of these, each part of an expression is evaluated just once, and binds no name.
_BRANCHING = (ast.BoolOp, ast.IfExp, ast.Lambda, ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.comprehension)
_ARITHMETIC = (ast.Name, ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Load)


def inline(statements: list[ast.stmt]) -> list[ast.stmt]:
    """For a flat program, in which a global has the same name everywhere."""
    program = ast.Module(statements, [])
    bindings = Counter(bound_names(program))
    bindings.update(name for node in ast.walk(program) if isinstance(node, ast.Global) for name in node.names)
    functions = (
        node for node in statements if isinstance(node, ast.FunctionDef) and bindings[node.name] == 1
    )
    lines = {function.name: copy.deepcopy(function) for function in functions if _is_one_line(function)}
    return _Inliner(lines).visit(program).body


def has_plain_parameters(function: ast.FunctionDef) -> bool:
    """No defaults, stars or decorators."""
    parts = list(ast.iter_child_nodes(function.args))
    return len(parts) == len(function.args.args) and not function.decorator_list


def _is_one_line(function: ast.FunctionDef) -> bool:
    line = function.body[0] if len(function.body) == 1 else None
    if not (has_plain_parameters(function) and isinstance(line, ast.Return) and line.value):
        return False
    parts = [node for node in ast.walk(line.value) if not isinstance(node, ast.Load)]
    return len(parts) <= LONGEST_NODES and not any(isinstance(node, _BRANCHING) for node in parts)


def names_in(tree: ast.AST) -> list[str]:
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name)]


class _Inliner(ast.NodeTransformer):
    def __init__(self, lines: dict[str, ast.FunctionDef]) -> None:
        self._lines = lines
        self._locals: set[str] = set()  # that nothing but their own function can change
        self._hidden: set[str] = set()  # globals that some local name may hide

    def visit_FunctionDef(self, node: Function | ast.ClassDef) -> ast.AST:
        outer, inside = (self._locals, self._hidden), list(ast.walk(node))
        own = {*bound_names(node), *(part.arg for part in inside if isinstance(part, ast.arg))}
        stored = {
            part.id for part in inside if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)
        }
        shared = {
            name for part in inside if isinstance(part, ast.Global | ast.Nonlocal) for name in part.names
        }
        self._locals, self._hidden = own - shared, self._hidden | own | stored
        self.generic_visit(node)
        self._locals, self._hidden = outer
        return node

    visit_Lambda = visit_ClassDef = visit_FunctionDef

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        function = self._lines.get(node.func.id) if isinstance(node.func, ast.Name) else None
        if not function or node.keywords or len(node.args) != len(function.args.args):
            return node
        given = {parameter.arg: value for parameter, value in zip(function.args.args, node.args, strict=True)}
        line = copy.deepcopy(function.body[0])
        used = Counter(names_in(line))
        if self._hidden & {function.name, *(used.keys() - given.keys())}:
            return node
        if not all(self._can_move(value, used[name]) for name, value in given.items()):
            return node
        return Substitution(given).visit(line).value

    def _can_move(self, argument: ast.expr, uses: int) -> bool:
        """It has the same value wherever in the line it is evaluated, and is not worked out twice."""
        if not all(isinstance(node, _ARITHMETIC) for node in ast.walk(argument)):
            return False
        is_single = isinstance(argument, ast.Name | ast.Constant)
        return self._locals.issuperset(names_in(argument)) and (is_single or uses == 1)


class Substitution(ast.NodeTransformer):
    def __init__(self, given: dict[str, ast.expr]) -> None:
        self._given = given

    def visit_Name(self, node: ast.Name) -> ast.AST:
        new = copy.deepcopy(self._given.get(node.id, node))
        return ast.Name(new.id, node.ctx) if isinstance(new, ast.Name) else new
