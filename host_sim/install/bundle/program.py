"""Reads the firmware's modules, strips them, and works out what their top-level names stand for."""

import ast
import builtins
import keyword
from pathlib import Path

import firmware_py
from host_sim.errors import InputError
from host_sim.install.bundle.renaming import Renamer
from host_sim.install.bundle.scopes import PACKAGE, bound_names, imports_firmware
from host_sim.install.bundle.stages import STAGES, spell_out_stages

_ARITHMETIC = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Tuple, ast.Load)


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


class Program:
    """Stripped modules, each after those it imports, and what their top-level names stand for."""

    def __init__(self, entries: tuple[str, ...], folder: Path | None, flat: bool = False) -> None:
        self.files = source_files(folder)
        self._flat = flat
        self._waiting = list(entries)
        self.trees: dict[str, ast.Module] = {}
        # A constant's value, or the full name of a module or of a module's own variable.
        self.meanings: dict[str, dict[str, int | str]] = {}
        self.keywords: set[str] = set()
        self.spoken_for = {*keyword.kwlist, *dir(builtins)}
        while self._waiting:
            self._load(self._waiting.pop(0))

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
        if module == STAGES:
            self._waiting += [name for name in self.files if name.startswith(f"{STAGES}.")]
            tree = spell_out_stages(self.files) if self._flat else tree
        self.meanings[module] = {name: f"{module}.{name}" for name in bound_names(tree)}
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
            self.spoken_for.update(bound_names(node))
        elif isinstance(node, ast.Global):
            self.meanings[module].update({name: f"{module}.{name}" for name in node.names})
        elif imports_firmware(node):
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
        bound = bound_names(tree)
        bound += [name for node in ast.walk(tree) if isinstance(node, ast.Global) for name in node.names]
        for node in tree.body:
            if not isinstance(node, ast.Assign) or not isinstance(name := node.targets[0], ast.Name):
                continue
            value = Renamer(self, module).visit(ast.parse(ast.unparse(node.value), mode="eval")).body
            if bound.count(name.id) == 1 and all(isinstance(part, _ARITHMETIC) for part in ast.walk(value)):
                number = eval(ast.unparse(value))  # only literals and operators are left in it
                if type(number) is int:
                    self.meanings[module][name.id] = number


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


def _parse(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes())
    except SyntaxError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}. Correct the source.") from error
