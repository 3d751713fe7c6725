"""Checks of how the unit behaved, apart from its arithmetic: its health, its saves, a scenario's own demands."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hil.judge.expected import Leeway, Totals
from hil.judge.verdict import Check
from hil.scenario import Demands
from hil.script import Piece
from host_sim.link.readings import Health
from host_sim.replay.runs import Run
from host_sim.wording import plural

# The promise, stated apart from the firmware's own constant so that a change there fails the bench.
MOST_UNSAVED_S = 60.0
# With fewer, every flipped bit might have fallen between frames.
FLIPS_SURE_TO_SHOW = 5


def check_health(health: Health, ticks_sent: int, line_faults: bool, flipped: int) -> Iterator[Check]:
    faults = f"{health.core_faults} in the core, {health.storage_faults} in storage"
    yield Check("faults", not health.core_faults and not health.storage_faults, faults)
    # A unit with sensors of its own ticks on those too.
    yield Check("ticks", health.ticks >= ticks_sent, f"{health.ticks:,} counted, {ticks_sent:,} sent")
    if not line_faults:
        yield Check("link errors", health.link_errors == 0, f"{health.link_errors} on a line with no faults")
    elif flipped >= FLIPS_SURE_TO_SHOW:
        yield Check("link errors", health.link_errors > 0, f"{health.link_errors} for {flipped} flipped bits")


def check_deadlines(health: Health) -> Check:
    detail = (
        f"{health.overruns} missed, {health.starved_ticks} ticks with no sample;"
        f" worst jitter {health.worst_late_ms} ms, worst tick {health.worst_tick_us / 1000:.1f} ms"
    )
    return Check("deadlines", not health.overruns and not health.starved_ticks, detail)


def check_save_count(health: Health, runs: list[Run]) -> Check:
    least = sum(int(run.duration_s // MOST_UNSAVED_S) + 1 for run in runs)
    return Check("saves", health.saves >= least, f"{health.saves}, of at least {least}")


def check_unsaved(
    engine: str, pieces: list[Piece], saved_ticks: list[int], running: NDArray[np.int64], rate_hz: float
) -> Iterator[Check]:
    lost_s = [
        int(np.sum((running >= max(saved, piece.first_tick)) & (running < piece.stop_tick))) / rate_hz
        for piece, saved in zip(pieces, saved_ticks, strict=True)
        if piece.outage_s is not None
    ]
    if lost_s:
        detail = (
            f"{plural(len(lost_s), 'cut')} lost {sum(lost_s):g} s of running; the worst {max(lost_s):g} s"
        )
        yield Check(
            f"engine {engine} unsaved time", max(lost_s) <= MOST_UNSAVED_S, f"{detail}, of {MOST_UNSAVED_S:g}"
        )


def check_longest_tick(health: Health, tick_s: float) -> Check:
    detail = f"{health.worst_tick_us / 1000:.0f} ms with its save, of a period of {1000 * tick_s:.0f} ms"
    return Check("longest tick", health.worst_tick_us <= 1e6 * tick_s, detail)


def _departures(totals: Totals, clean: Totals, leeway: Leeway) -> dict[str, float]:
    """The signed share by which each total is from that of the flight with no faults, beyond its leeway."""
    shares = {}
    for key, total in clean.items():
        difference, (least, most) = totals.get(key, 0.0) - total, leeway.get(key, (0.0, 0.0))
        if total:
            shares[" ".join(key)] = (difference - min(max(difference, least), most)) / total
    return shares or {"life used": 0.0}


def largest_departure(totals: Totals, clean: Totals, leeway: Leeway | None = None) -> tuple[float, str]:
    shares = _departures(totals, clean, leeway or {})
    name = max(shares, key=lambda key: abs(shares[key]))
    return shares[name], name


def check_life_kept(engine: str, totals: Totals, clean: Totals, within: float, leeway: Leeway) -> Check:
    share, name = largest_departure(totals, clean, leeway)
    detail = f"{name} is {share:+.2%} from the flight with no faults; {within:.2%} is allowed"
    return Check(f"{engine} life kept", abs(share) <= within, detail)


def check_no_fall(engine: str, totals: Totals, clean: Totals, may_fall: float, leeway: Leeway) -> Check:
    shares = _departures(totals, clean, leeway)
    name = min(shares, key=shares.__getitem__)
    detail = f"the lowest is {name}, {shares[name]:+.2%} from the flight with no faults; it may fall {may_fall:.2%}"
    return Check(f"{engine} no total falls", shares[name] >= -may_fall, detail)


def check_demands(engine: str, demands: Demands, runs: list[Run], clean: list[Run]) -> Iterator[Check]:
    if demands.same_runs:
        detail = f"{len(runs)}, and {len(clean)} with no faults"
        yield Check(f"engine {engine} runs kept", len(runs) == len(clean), detail)
    raised = {name for run in runs for flag in run.flags for name in (flag, flag.partition(":")[0])}
    for flag in demands.flags:
        yield Check(
            f"engine {engine} flag {flag}", flag in raised, "raised" if flag in raised else "not raised"
        )
