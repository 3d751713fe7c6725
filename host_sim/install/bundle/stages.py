"""The core finds its optional stages by name as it runs. A flat bundle needs the calls spelt out.

It holds every stage, and releases none: the chip runs their code from flash.
"""

import ast
from pathlib import Path

from host_sim.install.bundle.scopes import PACKAGE

STAGES = f"{PACKAGE}.core.stages"

_PACKAGE = f"""
from {PACKAGE}.core import stages

def is_sound(stage, plan, section):{{checks}}
    raise ImportError

def release_stage(stage):
    pass
"""
_CHECK = """
    if stage == {}:
        return stages.{}.is_sound(plan, section)"""


def spell_out_stages(files: dict[str, Path]) -> ast.Module:
    """What stands for `core/stages/__init__.py`."""
    names = enumerate(_stage_names(files[f"{PACKAGE}.core.layout"]), 1)
    checks = [_CHECK.format(stage, name) for stage, name in names if f"{STAGES}.{name}" in files]
    return ast.parse(_PACKAGE.format(checks="".join(checks)))


def _stage_names(layout: Path) -> tuple[str, ...]:
    for node in ast.parse(layout.read_bytes()).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "STAGE_NAMES":
            return tuple(ast.literal_eval(node.value))
    return ()
