"""The core finds its optional stages by name as it runs. A flat bundle needs their imports spelt out."""

import ast
from pathlib import Path

from host_sim.install.bundle.scopes import PACKAGE

STAGES = f"{PACKAGE}.core.stages"

_PACKAGE = f"""
from {PACKAGE}.on_demand import release

def is_sound(stage, plan, section):{{checks}}
    raise ImportError

def release_stage(stage):{{releases}}
    pass
"""
_CHECK = """
    if stage == {stage}:
        from {module} import is_sound as check
        return check(plan, section)"""
_RELEASE = """
    if stage == {stage}:
        release("{module}")"""


def spell_out_stages(files: dict[str, Path]) -> ast.Module:
    """What stands for `core/stages/__init__.py`."""
    modules = [f"{STAGES}.{name}" for name in _stage_names(files[f"{PACKAGE}.core.layout"])]
    found = [{"stage": stage, "module": name} for stage, name in enumerate(modules, 1) if name in files]
    checks, releases = ("".join(map(text.format_map, found)) for text in (_CHECK, _RELEASE))
    return ast.parse(_PACKAGE.format(checks=checks, releases=releases))


def _stage_names(layout: Path) -> tuple[str, ...]:
    for node in ast.parse(layout.read_bytes()).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "STAGE_NAMES":
            return tuple(ast.literal_eval(node.value))
    return ()
