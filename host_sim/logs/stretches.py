"""An engine's channels as stretches of ticks, split and marked as the readers found."""

import math
from itertools import pairwise

from host_sim.logs.channels.channel import Channel
from host_sim.logs.flights.zero_fill import ZERO_FILL, bridged
from host_sim.logs.recording import CLOCK_MENDED, LOG_SPLIT, ZERO_FILLED, Mark, Stretch, TickRequest
from host_sim.logs.signals import Floats
from host_sim.logs.survey import Engine
from host_sim.logs.time.clock_faults import LEAPT, STUCK
from host_sim.logs.time.sampling import interpolate_at_ticks, sample_at_ticks, tick_range


def stretches_of(engine: Engine, request: TickRequest) -> tuple[Stretch, ...]:
    rate_hz = request.sample_rate_hz
    cuts = {math.ceil(join.at_s * rate_hz - 1e-5): join for join in engine.joins}
    spans = [tick_range(span_s, rate_hz) for span_s in engine.recording.spans_s]
    pieces = [
        range(start, stop)
        for span in spans
        for start, stop in pairwise((span.start, *(cut for cut in cuts if cut in span[1:]), span.stop))
    ]
    marks = _marks(engine, request)
    stretches = []
    for ticks, following in zip(pieces, [*pieces[1:], None], strict=True):
        own = [mark for mark in marks if mark.ticks.start < ticks.stop and ticks.start < mark.ticks.stop]
        samples = [_sampled(channel, ticks, request) for channel in engine.channels.values()]
        gaps = [
            range(m.ticks.start + 1 - ticks.start, m.ticks.stop - 1 - ticks.start)
            for m in own
            if m.flag == ZERO_FILLED
        ]
        opening, closing = cuts.get(ticks.start), cuts.get(following.start) if following else None
        own += [Mark(LOG_SPLIT, ticks[:1])] * bool(opening) + [Mark(LOG_SPLIT, ticks[-1:])] * bool(closing)
        samples = bridged(samples, gaps, request) if gaps else samples
        lost_ticks = round(opening.lost_s * rate_hz) if opening else 0
        stretches.append(Stretch(ticks.start, tuple(samples), tuple(own), bool(opening), lost_ticks))
    return tuple(stretches)


def _marks(engine: Engine, request: TickRequest) -> list[Mark]:
    marks, rate_hz = [], request.sample_rate_hz
    period_s = engine.channels[request.speed_channel].signal.period_s
    for repair in (*engine.recording.repairs, *engine.repairs):
        for start_s, end_s in repair.places_s if repair.kind in (STUCK, LEAPT, ZERO_FILL) else ():
            ticks = tick_range((start_s, end_s + period_s), rate_hz)
            if repair.kind != ZERO_FILL:
                marks.append(Mark(CLOCK_MENDED, ticks))
            else:
                is_long = len(ticks) - 1 > request.max_gap_s * rate_hz
                marks.append(
                    Mark(ZERO_FILLED, range(ticks.start - 1, ticks.stop), (len(ticks) - 1) * is_long)
                )
    return marks


def _sampled(channel: Channel, ticks: range, request: TickRequest) -> Floats | None:
    if channel.state != "good":
        return None
    if request.interpolate:
        return interpolate_at_ticks(channel.signal, channel.values, ticks, request.sample_rate_hz)
    return sample_at_ticks(channel.signal, channel.values, ticks, request.sample_rate_hz, request.max_gap_s)
