"""Measures what the firmware costs on the emulated chip: instructions for each tick, and heap.

    python tools/dev/chip_budget.py LOG --model M [--start SECONDS] [--ticks N]

Each tick is sent in a frame of its own, and is charged all that the chip does from that frame's arrival until
it sleeps again: the link, the monitor, any save or status report, and the garbage collection. An instruction
is taken as one cycle, so times are lower bounds.

The heap's peak is the most that any collection finds alive. To catch short-lived objects, a second pass loads
the model, runs the last 30 ticks, and ends and reads the run, with a collection after every 512 bytes.
"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware_py import wire
from firmware_py.core import flags
from firmware_py.core.samples import MISSING
from hil.chip import loader, repl
from hil.chip.heap import HEAP_BYTES, HeapWatch
from hil.chip.line import DirectLine
from hil.chip.machine import Chip
from hil.chip.peripherals import CLOCK_HZ
from host_sim.errors import InputError
from host_sim.link.client import Client
from host_sim.link.readings import Health
from host_sim.link.session import Session
from host_sim.model.loading import load_model
from host_sim.model.model import Model
from host_sim.replay.logs import read_log

COLLECT_EVERY_BYTES = 512
COLLECTING_TICKS = 30
MEAN_TARGET_MS, WORST_TARGET_MS, SPARE_TARGET_BYTES = 25, 100, 8192


class RepeatableSession(Session):
    def hello(self) -> None:
        self.command(wire.HELLO, b"same")


@dataclass(frozen=True)
class Costs:
    instructions: list[int]
    flash_cycles: list[int]
    peak_heap_bytes: int
    health: Health


def read_window(log: Path, model: Model, start_s: float, count: int) -> NDArray[np.float64]:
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


def measure(model: Model, ticks: NDArray[np.float64], setup: str = "pass") -> Costs:
    chip = Chip()
    loader.load(chip)
    heap = HeapWatch(chip)
    repl.run(chip, setup)
    loader.start(chip)
    client = Client(RepeatableSession(DirectLine(chip), "chip", timeout_s=600))
    client.begin_bench(model)
    instructions, flash_cycles = [], []
    for tick in range(len(ticks)):
        before = chip.cpu.instructions, chip.stalled_cycles
        client.send_samples(tick, ticks[tick : tick + 1])
        instructions.append(chip.cpu.instructions - before[0])
        flash_cycles.append(chip.stalled_cycles - before[1])
    client.record(client.end_data(flags.ENDS_RUNNING), bench=True)
    health = client.status(bench=True).health
    if health.core_faults or health.storage_faults or health.link_errors:
        raise InputError(f"the firmware did not run cleanly, so its costs mean nothing: {health}")
    return Costs(instructions, flash_cycles, heap.peak_bytes, health)


def report(costs: Costs, peak_bytes: int) -> bool:
    """True if every target is met."""
    mean, worst = float(np.mean(costs.instructions)), max(costs.instructions)
    mean_ms, worst_ms = 1000 * mean / CLOCK_HZ, 1000 * worst / CLOCK_HZ
    with_flash_ms = 1000 * np.add(costs.instructions, costs.flash_cycles).max() / CLOCK_HZ
    spare_bytes = HEAP_BYTES - peak_bytes
    print(f"ticks       {len(costs.instructions):,}")
    print(f"mean tick   {mean:,.0f} instructions, {mean_ms:.1f} ms (target {MEAN_TARGET_MS})")
    print(f"worst tick  {worst:,} instructions, {worst_ms:.1f} ms (target {WORST_TARGET_MS})")
    print(f"            {with_flash_ms:.1f} ms with the waits for flash")
    print(
        f"peak heap   {peak_bytes:,} of {HEAP_BYTES:,} bytes, {spare_bytes:,} spare (target {SPARE_TARGET_BYTES:,})"
    )
    return mean_ms < MEAN_TARGET_MS and worst_ms < WORST_TARGET_MS and spare_bytes >= SPARE_TARGET_BYTES


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("log", type=Path)
    parser.add_argument("--model", required=True)
    parser.add_argument("--start", type=float, default=0.0, help="seconds into the log")
    parser.add_argument("--ticks", type=int, default=1200)
    options = parser.parse_args()
    try:
        model = load_model(options.model)
        ticks = read_window(options.log, model, max(options.start, 0.0), options.ticks)
        costs = measure(model, ticks)
        collecting = measure(
            model, ticks[-COLLECTING_TICKS:], f"__import__('gc').threshold({COLLECT_EVERY_BYTES})"
        )
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0 if report(costs, max(costs.peak_heap_bytes, collecting.peak_heap_bytes)) else 1


if __name__ == "__main__":
    sys.exit(main())
