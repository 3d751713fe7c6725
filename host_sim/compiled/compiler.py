"""Compiles the firmware's core with numba."""

import contextlib
import functools
import gc
import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event
from numba.core.types.functions import BaseFunction

from firmware_py import core
from firmware_py.core import creep, primitives
from host_sim.compiled import turning_points, vector_math
from host_sim.compiled.linking import Recipe, emit, make_callable
from host_sim.compiled.machine_code import MachineCode
from host_sim.compiled.progress import Announcer

# For a caller of the core that numba compiles in the usual way.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# Stress gets no fused arithmetic: its ties must fall as they do on the unit.
_FUSED = frozenset({"contract"})
_RECIPES = {
    primitives.lg: Recipe(vector_math.lg, _FUSED, inline=True),
    primitives.ten_to: Recipe(vector_math.ten_to, _FUSED, inline=True),
    primitives.highest: Recipe(vector_math.highest),
    primitives.total: Recipe(primitives.total, frozenset({"reassoc", "nsz"})),
    creep.lg_hours_on_curve: Recipe(creep.lg_hours_on_curve, _FUSED, inline=True),
}
_ON_EVERY_REVERSAL = ("_put", "_move", "closes_cycle", "_take_inner_pair", "_record", "_keep_hotter")
_SELDOM = (
    *("prime", "_most_agree", "end_data", "clear_run", "_start_run", "_stop_run", "_end_run", "open_points"),
    *("close_points", "close_history", "close_loop", "_keep_reversals", "smallest_pair", "pair_to_evict"),
    *("take_pair", "_remove", "_leave_rest", "charge_run", "charge_unseen", "_charge_least_hours", "_count"),
    *("_acquit_if_back", "_substitute", "estimate", "along", "_theta", "_raise_odds", "_first_value"),
    *("_curve_damage", "bracket", "note_still", "note_move", "mark_stale", "_weigh_low"),
)


@functools.cache
def register(function: Callable[..., Any]) -> None:
    """Makes a plain function callable from compiled code."""
    name = function.__name__
    usual = Recipe(function, inline=name in _ON_EVERY_REVERSAL, seldom=name in _SELDOM)
    make_callable(function, _RECIPES.get(function, usual))


@functools.cache
def register_core() -> None:
    register(turning_points.keep_turns)
    for found in pkgutil.walk_packages(core.__path__, f"{core.__name__}."):
        module = importlib.import_module(found.name)
        for function in list(vars(module).values()):
            if inspect.isfunction(function) and function.__module__ == module.__name__:
                register(function)


@contextlib.contextmanager
def _hurried() -> Iterator[None]:
    """Numba asks every template anew for each of the core's thousands of like operations."""
    resolve, remembered = BaseFunction.get_call_type, {}

    def resolve_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return resolve(function, context, arguments, keywords)
        if (key := (id(function), *arguments)) not in remembered:
            remembered[key] = function, resolve(function, context, arguments, keywords)
        return remembered[key][1]

    BaseFunction.get_call_type = resolve_once  # type: ignore[method-assign, assignment]
    collecting = gc.isenabled()
    gc.disable()  # numba makes millions of objects and drops few
    try:
        yield
    finally:
        if remembered:
            gc.freeze()  # the translations last as long as the process, so no collection need walk them
        if collecting:
            gc.enable()
        BaseFunction.get_call_type = resolve  # type: ignore[method-assign]


def compile_function(function: Callable[..., int]) -> MachineCode:
    """For a function of integers alone, which may call the core and whatever else is registered."""
    with Announcer() as announcer, event.install_listener("numba:run_pass", announcer), _hurried():
        register_core()
        return emit(function)
