"""Measures what the firmware costs on the emulated chip: the time of a tick, the heap, and the points that fit.

    python tools/dev/chip_budget.py [LOG] [--model M] [--start SECONDS] [--ticks N] [--points N] [--profile]

Each tick is sent in a frame of its own, and is charged all that the chip does from that frame's arrival until
it sleeps again: the link, the monitor, any save or status report, and any garbage collection. An instruction
is taken as one cycle, so times are lower bounds.

The heap's peak is the most that any collection finds alive. To catch short-lived objects, a second pass loads
the model, runs 30 ticks spread over the window, and ends and reads the run, with a collection after every
512 bytes. For the points that fit, that pass is run on the model with its points repeated, each a little
changed so that none shares its stress or temperature with another.
"""

import argparse
import copy
import itertools
import sys
import tomllib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomlkit
from numpy.typing import NDArray

from firmware_py import wire
from firmware_py.core import flags
from firmware_py.core.samples import MISSING
from firmware_py.counting.bounds import MAX_POINTS
from hil.chip import loader, repl
from hil.chip.hardware.machine import Chip
from hil.chip.hardware.peripherals import CLOCK_HZ
from hil.chip.heap import HEAP_BYTES, HeapWatch
from hil.chip.line import DirectLine
from hil.chip.sampling import SampledChip
from host_sim.errors import InputError
from host_sim.link.client import Client
from host_sim.link.errors import Refusal
from host_sim.link.session import Session
from host_sim.model.loading import load_model, parse_model
from host_sim.model.model import Model
from host_sim.replay.logs import read_log

Ticks = NDArray[np.float64]

SHORT_HAUL = Path(__file__).parents[2] / "flight_logs" / "short_haul.csv"
COLLECT_EVERY_BYTES = 512
COLLECTING_TICKS = 30
PROFILE_ROWS = 15
MEAN_TARGET_MS, SPARE_TARGET_BYTES, POINTS_TARGET = 15, 8192, 8


class RepeatableSession(Session):
    def hello(self) -> None:
        self.command(wire.HELLO, b"same")


class UncleanRun(InputError):
    """The firmware counted a fault, so its costs mean nothing."""


@dataclass(frozen=True)
class Costs:
    instructions: list[int]
    flash_cycles: list[int]
    peak_heap_bytes: int


def read_window(log: Path, model: Model, start_s: float, count: int) -> Ticks:
    """Ticks of the first engine's first stretch, a row each."""
    channels = read_log(log, model).engines[0].stretches[0].samples
    length = max(len(samples) for samples in channels if samples is not None)
    ticks = np.column_stack(
        [np.full(length, MISSING) if samples is None else samples for samples in channels]
    )
    window = ticks[round(start_s * model.spec.sample_rate_hz) :][:count]
    if not len(window):
        raise InputError(f"{log}: no ticks from {start_s:g} s on; give an earlier --start")
    return window


def begin_bench(chip: Chip, model: Model) -> Client:
    loader.start(chip)
    client = Client(RepeatableSession(DirectLine(chip), "chip", timeout_s=600))
    client.begin_bench(model)
    return client


def profile(model: Model, ticks: Ticks) -> Counter[str]:
    chip = SampledChip()
    loader.load(chip)
    chip.find_functions(loader.original_names())
    client = begin_bench(chip, model)
    chip.samples.clear()
    for tick in range(len(ticks)):
        client.send_samples(tick, ticks[tick : tick + 1])
    return chip.samples


def measure(model: Model, ticks: Ticks, setup: str = "pass") -> Costs:
    chip = Chip()
    loader.load(chip)
    heap = HeapWatch(chip)
    repl.run(chip, setup)
    client = begin_bench(chip, model)
    instructions, flash_cycles = [], []
    for tick in range(len(ticks)):
        before = chip.cpu.instructions, chip.stalled_cycles
        client.send_samples(tick, ticks[tick : tick + 1])
        instructions.append(chip.cpu.instructions - before[0])
        flash_cycles.append(chip.stalled_cycles - before[1])
    client.record(client.end_data(flags.ENDS_RUNNING), bench=True)
    health = client.status(bench=True).health
    if health.core_faults or health.storage_faults or health.link_errors:
        raise UncleanRun(f"the firmware did not run cleanly, so its costs mean nothing: {health}")
    return Costs(instructions, flash_cycles, heap.peak_bytes)


def peak_heap_bytes(model: Model, ticks: Ticks) -> int:
    spread = ticks[:: max(len(ticks) // COLLECTING_TICKS, 1)][:COLLECTING_TICKS]
    return measure(model, spread, f"__import__('gc').threshold({COLLECT_EVERY_BYTES})").peak_heap_bytes


def with_points(model: Model, count: int) -> Model:
    document = tomllib.loads(model.text)
    points = {}
    for index, (name, point) in zip(range(count), itertools.cycle(document["points"].items())):
        turn = index // len(document["points"])
        point = points[f"{name}_{turn}" if turn else name] = copy.deepcopy(point)
        for key in ("stress_MPa", "temperature_K", "gradient_K"):
            if key in point:
                point[key] = {term: value * (1 - 0.01 * turn) for term, value in point[key].items()}
    return parse_model(tomlkit.dumps(document | {"points": points}), f"{model.spec.name} with {count} points")


def points_that_fit(model: Model, ticks: Ticks, most: int) -> tuple[int, int]:
    """The most points that leave enough heap spare, and how much they leave."""
    for count in range(most, 0, -1):
        try:
            spare_bytes = HEAP_BYTES - peak_heap_bytes(with_points(model, count), ticks)
        except (Refusal, UncleanRun):
            continue
        if spare_bytes >= SPARE_TARGET_BYTES:
            return count, spare_bytes
    return 0, 0


def report_ticks(costs: Costs, peak_bytes: int) -> bool:
    """True if the targets are met."""
    mean, worst = float(np.mean(costs.instructions)), max(costs.instructions)
    mean_ms, worst_ms = 1000 * mean / CLOCK_HZ, 1000 * worst / CLOCK_HZ
    with_flash_ms = 1000 * np.add(costs.instructions, costs.flash_cycles) / CLOCK_HZ
    spare = HEAP_BYTES - peak_bytes
    print(f"ticks            {len(costs.instructions):,}")
    print(f"mean tick        {mean:,.0f} instructions, {mean_ms:.1f} ms (target {MEAN_TARGET_MS})")
    print(f"worst tick       {worst:,} instructions, {worst_ms:.1f} ms")
    print(f"with flash waits mean {with_flash_ms.mean():.1f} ms, worst {with_flash_ms.max():.1f} ms")
    print(
        f"peak heap        {peak_bytes:,} of {HEAP_BYTES:,} bytes, {spare:,} spare (target {SPARE_TARGET_BYTES:,})"
    )
    return mean_ms <= MEAN_TARGET_MS and spare >= SPARE_TARGET_BYTES


def report_points(count: int, spare_bytes: int, most: int) -> bool:
    tried = ", the most that were tried" if count == most else ""
    print(f"points that fit  {count}{tried}, with {spare_bytes:,} bytes spare (target {POINTS_TARGET})")
    return count >= min(POINTS_TARGET, most)


def report_profile(samples: Counter[str]) -> None:
    """A function includes those that the bundler has merged into it."""
    parts: Counter[str] = Counter()
    for name, count in samples.items():
        parts[name.removeprefix("firmware_py.").partition(".")[0]] += count
    for counts in (parts, samples):
        for name, count in counts.most_common(PROFILE_ROWS):
            print(f"{count / samples.total():6.1%}  {name.removeprefix('firmware_py.')}")
        print()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("log", type=Path, nargs="?", help="if none is given, the bundled short haul from before its take-off")
    add("--model", default="four-point")
    add("--start", type=float, help="seconds into the log")
    add("--ticks", type=int, default=600)
    add(
        "--points",
        type=int,
        default=MAX_POINTS,
        help="the most to try, or 0 for none; a unit takes %(default)s",
    )
    add("--profile", action="store_true", help="instead, show which functions take the time")
    return parser


def main() -> int:
    options = _parser().parse_args()
    start_s = (0.0 if options.log else 380.0) if options.start is None else max(options.start, 0.0)
    try:
        model = load_model(options.model)
        ticks = read_window(options.log or SHORT_HAUL, model, start_s, options.ticks)
        if options.profile:
            report_profile(profile(model, ticks))
            return 0
        costs = measure(model, ticks)
        met = report_ticks(costs, max(costs.peak_heap_bytes, peak_heap_bytes(model, ticks)))
        if options.points > 0:
            met &= report_points(*points_that_fit(model, ticks, options.points), options.points)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
