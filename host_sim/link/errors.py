"""What can go wrong with a unit, in words that say what to do."""

from firmware_py import wire
from firmware_py.counting import bounds, counters, image
from host_sim.errors import InputError


class LinkError(InputError):
    """The unit cannot be reached, or is no lifemeter unit."""


class NoAnswer(LinkError):
    pass


_REASONS = {
    wire.NO_SESSION: "it has restarted since this command began, or another host is using it; run the command again",
    wire.MALFORMED: "it did not understand the command",
    wire.NOT_IN_MAINTENANCE: "it is not in maintenance mode; ground its pin, or give `unit serve` --maintenance",
    wire.ENGINE_RUNNING: "it sees the engine running; shut the engine down first",
    wire.STARTING: "it has not yet seen whether the engine is stopped; try again in ten seconds",
    wire.BAD_MODEL: "it cannot run this model's table; install firmware from this version of lifemeter",
    wire.MODEL_TOO_LARGE: (
        f"the model does not fit its memory or its bounds ({bounds.MAX_POINTS} points,"
        f" {bounds.MAX_EXCEEDANCES} exceedances, {bounds.MAX_ROWS} signals, stack_depth {bounds.MAX_STACK_DEPTH},"
        f" 0.25 to 10 Hz, names of {image.MAX_NAME_BYTES} bytes, {wire.MAX_UPLOAD // 1024} KB)"
    ),
    wire.STORAGE_FAILED: "its storage failed or is full",
    wire.NOT_ON_BENCH: "it is not in bench mode, and has no bench journal to take up",
    wire.NO_SUCH_RUN: "it no longer holds that run",
    wire.QUEUE_FULL: "its queue of bench samples is full",
    wire.WRONG_TICK: "bench samples came out of order",
    wire.TOO_MANY_COUNTERS: f"it would then hold more than {counters.MAX_COUNTERS} named counters",
}


def refusal_reason(reason: int) -> str:
    return _REASONS.get(reason, f"reason {reason}")


class Refusal(LinkError):
    def __init__(self, port: str, reason: int) -> None:
        super().__init__(f"{port}: the unit refused: {refusal_reason(reason)}")
        self.reason = reason


def wrong_protocol(port: str, protocol: int) -> LinkError:
    cure = (
        "upgrade lifemeter on this computer" if protocol > wire.PROTOCOL else "run `lifemeter unit install`"
    )
    return LinkError(
        f"{port}: the unit speaks protocol {protocol} and this lifemeter speaks {wire.PROTOCOL}; {cure}"
    )
