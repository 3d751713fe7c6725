"""The core's `turns`, with no branch on the data: on a noisy signal, wrong guesses cost more than the counting."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from host_sim.compiled.rows import Row

_INDICES = types.Array(types.int64, 1, "C")


def keep_turns(kept: Any, values: Any, ties: Any, start: int, stop: int) -> int:
    latest, top, trend = start, 0, 0
    kept[0] = start
    for i in range(start + 1, stop):
        step = int(values[i] > values[i - 1]) - int(values[i] < values[i - 1])
        matters = (step != 0) | (ties[i] > ties[i - 1])
        top += matters & (step * trend <= 0)
        latest, trend = i if matters else latest, step if matters else trend
        kept[top] = latest
    return top + 1


def _type_turns(typing: Any, values: Any, ties: Any, _start: Any, _stop: Any) -> Any:
    given = (values, ties, types.int64, types.int64)
    function = typing.resolve_value_type(keep_turns)
    inner = typing.resolve_function_type(function, (Row(types.int64), *given), {})

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        """The indices lie on the caller's stack, since the core allocates nothing."""
        room = builder.sub(arguments[3], arguments[2])
        kept = builder.alloca(cgutils.intp_t, room)
        row = cgutils.make_anonymous_struct(builder, [kept, room])
        count = context.get_function(function, inner)(builder, [row, *arguments])
        indices, size = context.make_array(_INDICES)(context, builder), cgutils.intp_t(8)
        return populate_array(indices, kept, [count], [size], size, meminfo=None)._getvalue()

    return _INDICES(*given), generate


turns: Any = intrinsic(_type_turns)
