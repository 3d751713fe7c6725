"""Compiles the firmware's core with numba, behind a cache that is keyed on every source it compiles."""

import functools
import hashlib
import importlib
import inspect
import pickle
import pkgutil
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.core import event
from numba.extending import overload, register_jitable

from firmware_py import core
from firmware_py.core import creep, primitives
from host_sim.compiled import (
    turning_points,  # noqa: F401 (the first registers itself)
    vector_math,
)

# The core allocates nothing, so it needs no reference counts; NumPy's error model lets divisions vectorise.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_HELPER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_FUSED: Any = {**_HELPER, "forceinline": True, "fastmath": {"contract"}}
_ON_EVERY_REVERSAL = ("_put", "_move", "closes_cycle", "_take_inner_pair", "_record", "_keep_hotter")

_lock = threading.Lock()


def source_digest() -> str:
    """Numba watches only the file of the function it caches, and would run stale code after any other changed."""
    digest = hashlib.sha256(repr(numba.config.BOUNDSCHECK).encode())  # type: ignore[attr-defined]
    for path in [
        *sorted(Path(core.__file__).parent.rglob("*.py")),
        *sorted(Path(__file__).parent.glob("*.py")),
    ]:
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _functions(module: ModuleType) -> list[Callable[..., Any]]:
    return [f for f in vars(module).values() if inspect.isfunction(f) and f.__module__ == module.__name__]


def _replace(function: Callable[..., Any], replacement: Callable[..., Any]) -> None:
    overload(function, jit_options=_FUSED, strict=False)(lambda *_: replacement)


@functools.cache
def register_core() -> None:
    """Makes every function of the core callable from compiled code."""
    _replace(primitives.span, vector_math.span)
    _replace(primitives.largest, vector_math.largest)
    _replace(primitives.lg, vector_math.lg)
    _replace(primitives.ten_to, vector_math.ten_to)
    register_jitable(**_HELPER, fastmath={"reassoc", "nsz"})(primitives.total)
    for found in pkgutil.walk_packages(core.__path__, f"{core.__name__}."):
        module = importlib.import_module(found.name)
        if module is not primitives:
            for function in _functions(module):
                register_jitable(**_options(function))(function)


def _options(function: Callable[..., Any]) -> Any:
    # Stress gets no fused arithmetic: its ties must fall as they do on the unit.
    if function is creep.lg_hours_on_curve:
        return _FUSED
    return {**_HELPER, "forceinline": function.__name__ in _ON_EVERY_REVERSAL}


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _event: Any) -> None:
        if not self.announced:
            self.announced = True
            print("Compiling the core for this machine; later commands start at once.", file=sys.stderr)

    def on_end(self, _event: Any) -> None:
        pass


def compile_cached(
    build: Callable[[str], Callable[..., Any]], arguments: tuple[Any, ...]
) -> Callable[..., Any]:
    """Machine code for `build(digest)`, which must close over the digest: closures are in numba's cache key.

    The result does not check its arguments' types, which must be those of `arguments`.
    """
    with _lock, event.install_listener("numba:compile", _Announcer()):
        register_core()
        function = build(source_digest())
        signature = tuple(numba.typeof(argument) for argument in arguments)
        try:
            cached = numba.njit(function, cache=True, nogil=True, **OPTIONS)
            try:
                return cached.compile(signature)
            except (pickle.UnpicklingError, EOFError):
                cached.recompile()  # empties the damaged cache
                return cached.compile(signature)
        except Exception:
            # Such as no folder to cache in. A fault in the code itself is raised again here.
            return numba.njit(function, nogil=True, **OPTIONS).compile(signature)
