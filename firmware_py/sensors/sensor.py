"""What every sensor has, and what sensors need from a board."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    Settings = dict[str, Any]

    class Inputs(Protocol):
        def open_adc(self, settings: Settings) -> Callable[[], float]:
            """Returns a function that gives the input's counts."""

        def open_pulse(self, settings: Settings, handler: Callable[[object], None]) -> None:
            """Has the handler called at each rising edge."""

        def open_receiver(self, settings: Settings) -> Callable[[], bytes | None]:
            """Returns a function that gives the bytes that have arrived, and never waits."""


class Fault(Exception):
    """There is no reading to trust. Its argument says why."""


class Sensor:
    raw: "float | None" = None  # the last input before calibration, for whoever commissions the unit

    def read(self) -> float:
        """In the config's unit. Raises Fault; or returns MISSING, if it is only too soon after power-up."""
        raise NotImplementedError
