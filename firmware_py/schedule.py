"""When the next tick is due: a fixed rate that neither drifts nor minds the clock's wrap."""

CLOCK_MASK = 0x3FFFFFFF
HALF_PERIOD = 0x20000000


def elapsed(now: int, then: int) -> int:
    """As `time.ticks_diff`, for any clock whose period is a multiple of 2^30."""
    return ((now - then + HALF_PERIOD) & CLOCK_MASK) - HALF_PERIOD


class Schedule:
    def __init__(self, tick_s: float, now_ms: int) -> None:
        self.period_us = round(tick_s * 1e6)
        self.due_ms = now_ms & CLOCK_MASK
        self._carry_us = 0

    def advance(self) -> None:
        """Counts from when the tick was due, not from when it ran, so late ticks are made up."""
        self._carry_us += self.period_us
        self.due_ms = (self.due_ms + self._carry_us // 1000) & CLOCK_MASK
        self._carry_us %= 1000
