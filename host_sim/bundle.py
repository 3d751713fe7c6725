"""The firmware's own sources, made compact for a small heap.

Both forms drop docstrings, annotations and `if TYPE_CHECKING:` blocks, put each integer constant's value in
place of its name, and shorten local names: MicroPython keeps every name that it has ever read in its heap.
"""

import ast
import builtins
import itertools
import keyword
import re
import string
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import firmware_py
from host_sim.errors import InputError

PACKAGE = "firmware_py"
# MicroPython finds a global much sooner than a built-in, which it looks for last and one by one.
_BUSY_BUILTINS = ("abs", "len", "max", "min")

_Function = ast.FunctionDef | ast.Lambda
_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_ARITHMETIC = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Tuple, ast.Load)


@dataclass(frozen=True)
class Bundle:
    """Statements to run in order in one namespace, and the name there of each `module.name`."""

    pieces: tuple[str, ...]
    names: dict[str, str]


def source_files(folder: Path | None = None) -> dict[str, Path]:
    """Each module's file, in the installed firmware or in a folder that is a copy of it."""
    root = folder or Path(firmware_py.__file__).parent
    if (root / PACKAGE).is_dir():
        root /= PACKAGE
    if not (root / "core").is_dir():
        raise InputError(f"{root}: no firmware here. Name a copy of the {PACKAGE} folder.")
    return {
        ".".join((PACKAGE, *path.relative_to(root).with_suffix("").parts)).removesuffix(".__init__"): path
        for path in sorted(root.rglob("*.py"))
    }


def strip_modules(*entries: str, folder: Path | None = None) -> dict[str, str]:
    """Source by path ("firmware_py/core/creep.py") of the entry modules and all they import, or of all."""
    program = _Program(entries or tuple(source_files(folder)), folder)
    sources = {}
    for module, tree in program.trees.items():
        path = module.replace(".", "/") + (
            "/__init__.py" if program.files[module].stem == "__init__" else ".py"
        )
        sources[path] = _unparse(_Renamer(program, module).visit(tree))
    return sources


def flatten(entry: str, folder: Path | None = None) -> Bundle:
    """The entry module and what it uses, for a chip with no folders to import from.

    Every top-level name gets a short one of its own, so no two modules clash.
    """
    program = _Program((entry,), folder)
    names: dict[str, str] = {}
    unused = _short_names(string.ascii_uppercase, program.spoken_for)

    def flat_name(name: str) -> str:
        return names.get(name) or names.setdefault(name, next(unused))

    statements = ast.parse(";".join(f"{flat_name(name)} = {name}" for name in _BUSY_BUILTINS)).body
    for module, tree in program.trees.items():
        statements += _Renamer(program, module, flat_name).visit(tree).body
    wanted = {short for name, short in names.items() if name.rpartition(".")[0] == entry}
    return Bundle(tuple(map(_unparse, _without_unused(statements, wanted))), names)


class _Stripper(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "TYPE_CHECKING" else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return node.value and ast.Assign([node.target], self.visit(node.value), lineno=node.lineno)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)


class _Program:
    """Stripped modules, each after those it imports, and what their top-level names stand for."""

    def __init__(self, entries: tuple[str, ...], folder: Path | None) -> None:
        self.files = source_files(folder)
        self.trees: dict[str, ast.Module] = {}
        # A constant's value, or the full name of a module or of a module's own variable.
        self.meanings: dict[str, dict[str, int | str]] = {}
        self.keywords: set[str] = set()
        self.spoken_for = {*keyword.kwlist, *dir(builtins)}
        for entry in entries:
            self._load(entry)

    def member(self, module: str, name: str) -> int | str:
        if name in self.meanings[module]:
            return self.meanings[module][name]
        self._load(f"{module}.{name}")
        return f"{module}.{name}"

    def _load(self, module: str) -> None:
        if module in self.meanings:
            return
        if module not in self.files:
            raise InputError(
                f"The firmware uses {module}, which it lacks. Check the name, and for a circular import."
            )
        if module != PACKAGE:
            self._load(module.rpartition(".")[0])
        tree = _Stripper().visit(_parse(self.files[module]))
        self.meanings[module] = {name: f"{module}.{name}" for name in _bound_names(tree)}
        for node in ast.walk(tree):
            self._note(module, node, is_top_level=node in tree.body)
        self._find_constants(module, tree)
        self.trees[module] = tree

    def _note(self, module: str, node: ast.AST, is_top_level: bool) -> None:
        if isinstance(node, ast.keyword) and node.arg:
            self.keywords.add(node.arg)
            self.spoken_for.add(node.arg)
        elif isinstance(node, ast.arg):
            self.spoken_for.add(node.arg)
        elif isinstance(node, ast.ClassDef):
            self.spoken_for.update(_bound_names(node))
        elif isinstance(node, ast.Global):
            self.meanings[module].update({name: f"{module}.{name}" for name in node.names})
        elif _imports_firmware(node):
            if not isinstance(node, ast.ImportFrom) or node.level or node.names[0].name == "*":
                raise InputError(
                    f"{self.files[module]}: write `{ast.unparse(node)}` as `from {PACKAGE}... import name`."
                )
            self._load(str(node.module))
            for alias in node.names:
                meaning = self.member(str(node.module), alias.name)
                if is_top_level:
                    self.meanings[module][alias.asname or alias.name] = meaning

    def _find_constants(self, module: str, tree: ast.Module) -> None:
        bound = _bound_names(tree)
        bound += [name for node in ast.walk(tree) if isinstance(node, ast.Global) for name in node.names]
        for node in tree.body:
            if not isinstance(node, ast.Assign) or not isinstance(name := node.targets[0], ast.Name):
                continue
            value = _Renamer(self, module).visit(ast.parse(ast.unparse(node.value), mode="eval")).body
            if bound.count(name.id) == 1 and all(isinstance(part, _ARITHMETIC) for part in ast.walk(value)):
                number = eval(ast.unparse(value))  # only literals and operators are left in it
                if type(number) is int:
                    self.meanings[module][name.id] = number


class _Renamer(ast.NodeTransformer):
    """Inlines constants and shortens locals. Given `flat_name`, it renames the globals too."""

    def __init__(self, program: _Program, module: str, flat_name: Callable[[str], str] | None = None) -> None:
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
        if not (self.flat_name and _imports_firmware(node)):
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
        outer, self.class_members = self.class_members, _bound_names(node)
        self.generic_visit(node)
        self.class_members = outer
        return node

    def visit_FunctionDef(self, node: _Function) -> ast.AST:
        if isinstance(node, ast.FunctionDef):
            node.name = self._new_name(node.name)
            node.decorator_list = [self.visit(decorator) for decorator in node.decorator_list]
        self.visit(node.args)
        parameters = [part for part in ast.iter_child_nodes(node.args) if isinstance(part, ast.arg)]
        names = [parameter.arg for parameter in parameters]
        # Code that is not in a flat bundle cannot call it, but a user's own module can call a stripped one.
        kept = self.program.keywords if self.flat_name else set(names)
        inner = self._inner_scope(node, [*names, *_bound_names(node)], kept)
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
        targets = [name for loop in node.generators for name in _stored(loop.target)]
        self._inner_scope(node, targets, set()).generic_visit(node)
        first.iter = outermost
        return node

    visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_ListComp

    def _inner_scope(self, node: ast.AST, names: list[str], kept: set[str]) -> "_Renamer":
        inner = _Renamer(self.program, self.module, self.flat_name)
        taken = {*self.program.spoken_for, *self.locals.values(), *self.program.meanings[self.module]}
        unused = _short_names(string.ascii_lowercase, taken)
        inner.locals = dict(self.locals)
        for name in dict.fromkeys(names):
            if name not in _declared(node, ast.Nonlocal):
                inner.locals[name] = name if name in kept else next(unused)
        for name in _declared(node, ast.Global):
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
            return self.flat_name(name) if name in _BUSY_BUILTINS else name
        return self.flat_name(meaning if isinstance(meaning, str) else f"{self.module}.{name}")

    def _cannot_flatten(self, cause: str) -> InputError:
        return InputError(
            f"{self.program.files[self.module]}: {cause}, which a bundle cannot follow. Avoid it."
        )


def _parse(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes())
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}. Correct the source.") from error


def _imports_firmware(node: ast.AST) -> bool:
    if isinstance(node, ast.ImportFrom):
        return bool(node.level) or str(node.module).split(".")[0] == PACKAGE
    return isinstance(node, ast.Import) and any(alias.name.split(".")[0] == PACKAGE for alias in node.names)


def _own_nodes(scope: ast.AST) -> Iterator[ast.AST]:
    """A scope's nodes, less the insides of its functions and classes and its comprehensions' targets."""
    for node in ast.iter_child_nodes(scope):
        if not (isinstance(scope, ast.comprehension) and node is scope.target):
            yield node
            if not isinstance(node, _Function | ast.ClassDef):
                yield from _own_nodes(node)


def _bound_names(scope: ast.AST) -> list[str]:
    """A name for each time that the scope binds it."""
    names = []
    for node in _own_nodes(scope):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.append(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and node.name:
            names.append(node.name)
        elif isinstance(node, ast.alias):
            names.append(node.asname or node.name)
    return names


def _stored(target: ast.AST) -> list[str]:
    return [node.id for node in ast.walk(target) if isinstance(node, ast.Name)]


def _declared(scope: ast.AST, kind: type[ast.Global | ast.Nonlocal]) -> list[str]:
    return [name for node in _own_nodes(scope) if isinstance(node, kind) for name in node.names]


def _short_names(initials: str, taken: set[str]) -> Iterator[str]:
    for length in itertools.count():
        for letters in itertools.product(initials, *[string.ascii_letters] * length):
            if (name := "".join(letters)) not in taken:
                yield name


def _literal(number: int) -> ast.expr:
    # As a plain constant, -2 would lose its brackets in (-2) ** n.
    return ast.Constant(number) if number >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-number))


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
