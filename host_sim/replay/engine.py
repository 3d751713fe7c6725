"""One engine's ticks through the chain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from firmware_py.core import flags
from firmware_py.core import state as st
from firmware_py.core.unseen import LONGEST_FLIGHT_S, is_under_way, take_up
from host_sim.compiled.interface import BLOCK_TICKS, allocate_memory
from host_sim.compiled.kernel import Chain
from host_sim.logs.recording import Stretch
from host_sim.model.model import Model
from host_sim.model.stages.cross_check import AMBIENT, trust
from host_sim.replay.runs import Run
from host_sim.replay.summary import Origin, Tally

Observer = Callable[[st.Memory, int], None]


@dataclass(frozen=True)
class EngineReplay:
    runs: list[Run]
    warnings: list[str]


def tick_count(stretch: Stretch) -> int:
    return max((len(row) for row in stretch.samples if row is not None), default=0)


def replay_engine(
    stretches: Sequence[Stretch],
    model: Model,
    origin: Origin,
    observe: Observer | None = None,
    block: int = BLOCK_TICKS,
) -> EngineReplay:
    """`observe` sees the core's memory after each block and each run's end, with the ticks just counted."""
    chain = Chain(allocate_memory(model.table, block))
    if origin.trusted:
        names = [name.casefold() for name in origin.trusted]
        trust(chain.memory, [n for n, name in enumerate(model.spec.channels) if name.casefold() in names])
    tallies: list[Tally] = []

    def collect(stretch: Stretch, ticks: int) -> None:
        if observe:
            observe(chain.memory, ticks)
        if chain.ended:
            tallies.append(Tally(chain.memory, stretch.first_tick))
            if stretch.marks:
                tallies[-1].take_marks(stretch.marks)
            chain.clear_run()

    jumped = None
    for stretch, following in zip_longest(stretches, stretches[1:]):
        before = len(tallies)
        if stretch is not stretches[0]:
            # The run before a jump is charged for it below, once both sides are known.
            chain.memory.unseen[st.GAP_TICKS] = 0.0
            take_up(chain.memory, (stretch.first_tick - int(chain.memory.run[st.CLOCK])) & st.TICK_MASK)
        chain.prime(stretch.samples, stretch.first_tick)
        if stretch.split_off and _begins_late_in_a_start(stretch, model):
            _start_cold(chain.memory, model)
        for ticks in chain.feed(stretch.samples, tick_count(stretch), stepwise=observe is not None):
            collect(stretch, ticks)
        still_open = is_under_way(chain.memory)
        chain.end_data(flags.ENDS_RUNNING | (flags.TIME_JUMP if following and not following.split_off else 0))
        collect(stretch, 0)
        if jumped and len(tallies) > before and (stretch.lost_ticks or not stretch.split_off):
            _charge_jump(jumped[0], jumped[1] - stretch.lost_ticks, tallies[before], model)
        jumped = (tallies[-1], stretch.first_tick + tick_count(stretch)) if still_open else None
    runs = [tally.to_run(model, origin) for tally in tallies]
    return EngineReplay(runs, _warnings(chain.memory, model, origin, runs))


def _begins_late_in_a_start(stretch: Stretch, model: Model) -> bool:
    speed = stretch.samples[list(model.spec.channels).index(model.tick_request.speed_channel)]
    return speed is not None and 0.75 <= speed[0] / model.spec.running.start_above < 2


def _start_cold(memory: st.Memory, model: Model) -> None:
    """Nothing tells how long the engine stood in a pause, so its metal starts as in the reference flight."""
    starts = {name.casefold(): values[0] for name, values in model.spec.reference.channels.items()}
    for lag, state in zip(model.spec.lags.values(), memory.lags, strict=False):
        if (name := lag.of.casefold()) in starts and name not in AMBIENT:
            state[st.LAG_VALUE], state[st.LAG_READY] = starts[name], 1.0


def _charge_jump(before: Tally, jump_tick: int, after: Tally, model: Model) -> None:
    jump_ticks = after.start_tick - jump_tick
    if (
        after.run[st.RUN_FLAGS] & flags.STARTS_RUNNING
        and jump_ticks <= LONGEST_FLIGHT_S * model.spec.sample_rate_hz
    ):
        before.charge_gap(jump_ticks, after, model)


def _warnings(memory: st.Memory, model: Model, origin: Origin, runs: list[Run]) -> list[str]:
    spec, warnings = model.spec, []
    speed, engine = spec.running.channel, f"engine {origin.engine}"
    estimated = {f for run in runs for f in run.flags if f.startswith("channel_suspect:")}
    for name in sorted({flag.partition(":")[2] for flag in estimated} - set(origin.suspect)):
        warnings.append(
            f"{engine}: {name} disagrees with the other channels, and is estimated while it does;"
            f" --trust {name} uses it as it was recorded"
        )
    if not runs:
        warnings.append(f"{engine} never ran: {speed} did not reach {spec.running.start_above:g}")
    if unwatched_s := memory.run[st.UNWATCHED_TICKS] / spec.sample_rate_hz:
        warnings.append(
            f"{engine} has no good {speed} for {unwatched_s:,.0f} s outside its runs;"
            " if it ran in that time, the usage is not counted"
        )
    for name, tally in zip(spec.exceedances, memory.exceedances, strict=True):
        if tally[st.EXCEEDED_TICKS]:
            warnings.append(
                f"{engine} exceeded {name} outside any run, with a peak of {tally[st.EXCEEDED_PEAK]:.5g}"
            )
    return warnings
