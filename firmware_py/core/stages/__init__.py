"""The parts of the chain that a model may do without. Each runs only if the table has its section.

A stage is a module or package here, named in `layout.STAGE_NAMES`, with an `is_sound(plan, section)` that checks its
indices. The chain imports this package alone and calls `stages.name.function(...)` under `if m.stages[...]`.
A stage's code then stays in a unit's flash until a table asks for it.
"""

from firmware_py.core import layout as at
from firmware_py.on_demand import release

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware_py.core.state import Ints


def __getattr__(name: str) -> "Any":
    if name not in at.STAGE_NAMES:
        raise AttributeError(name)
    __import__(__name__ + "." + name)
    return globals()[name]


def is_sound(stage: int, plan: "Ints", section: int) -> bool:
    """Brings the stage into the heap. Raises IndexError or ImportError if this firmware lacks it."""
    return bool(__getattr__(at.STAGE_NAMES[stage - 1]).is_sound(plan, section))


def release_stage(stage: int) -> None:
    release(__name__ + "." + at.STAGE_NAMES[stage - 1])
