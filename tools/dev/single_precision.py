"""The firmware's own source with every operation rounded to 32 bits, as on a board, under another package name."""

import ast
import importlib
import struct
import sys
from collections.abc import Sequence
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import firmware_py

PACKAGE = "firmware_32"
_SINGLE = struct.Struct("f")


def to_single(value: Any) -> Any:
    return _SINGLE.unpack(_SINGLE.pack(value))[0] if isinstance(value, float) else value


class _Rounding(ast.NodeTransformer):
    def _rounded(self, node: ast.expr) -> ast.expr:
        return ast.Call(ast.Name("to_single", ast.Load()), [node], [])

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return ast.Constant(to_single(node.value))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        return self._rounded(node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        name = ast.unparse(node.func)
        return self._rounded(node) if name == "float" or name.startswith("math.") else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        before = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(before, node.op, node.value)))

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        return ast.ImportFrom(str(node.module).replace("firmware_py", PACKAGE), node.names, 0)


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        tree = _Rounding().visit(ast.parse(Path(self.path).read_text()))
        return compile(ast.unparse(ast.fix_missing_locations(tree)), f"<{fullname}>", "exec")

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["to_single"] = to_single
        super().exec_module(module)


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, *parts = name.split(".")
        if package != PACKAGE:
            return None
        place = Path(firmware_py.__file__).parent.joinpath(*parts)
        file = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
        return spec_from_file_location(name, file, loader=_Loader(name, str(file))) if file.exists() else None


def load(module: str) -> Any:
    """Such as `load("core.chain")`."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
    return importlib.import_module(f"{PACKAGE}.{module}")
