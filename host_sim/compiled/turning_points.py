"""The core's `turns`, with no branch on the data: on a noisy signal, wrong guesses cost more than the counting."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numba.np.arrayobj import populate_array

from firmware_py.core.primitives import span, turns

_ONE = np.uint64(1)
_INDICES = types.Array(types.uint64, 1, "C")


def _keep_turns(kept: Any, values: Any, ties: Any, start: int, stop: int) -> Any:
    latest: Any = np.uint64(start)
    kept[0], top, trend = latest, np.uint64(0), np.int64(0)
    for i in span(start + 1, stop):
        step = np.int64(values[i] > values[i - _ONE]) - np.int64(values[i] < values[i - _ONE])
        matters = (step != 0) | (ties[i] > ties[i - _ONE])
        top += np.uint64(matters & (step * trend <= 0))
        latest, trend = i if matters else latest, step if matters else trend
        kept[top] = latest
    return top + _ONE


@type_callable(turns)
def _type_turns(_context: Any) -> Any:
    return lambda values, ties, start, stop: _INDICES


@lower_builtin(turns, types.Array, types.Array, types.int64, types.int64)
def _lower_turns(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The indices lie on the caller's stack, since the core allocates nothing."""
    start, stop = arguments[2:]
    kept = builder.alloca(cgutils.intp_t, builder.sub(stop, start))
    inner = types.uint64(types.CPointer(types.uint64), *signature.args)
    count = context.compile_internal(builder, _keep_turns, inner, [kept, *arguments])
    indices, size = context.make_array(_INDICES)(context, builder), cgutils.intp_t(8)
    return populate_array(indices, kept, [count], [size], size, meminfo=None)._getvalue()
