"""What the bench needs of a unit, and a real unit on a port."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Self

from host_sim.link.ports import BAUD, open_port

if TYPE_CHECKING:
    from serial import Serial


class Target(ABC):
    name: str
    start_timeout_s: float
    timeout_s: float
    has_power_switch: bool  # and flash that the bench can slow

    @abstractmethod
    def power_on(self, realtime: bool = False, write_s: float = 0.0) -> "Serial": ...

    @abstractmethod
    def power_off(self) -> None:
        """Closes the port, and where it can, stops the unit with no warning."""

    def erase(self) -> None:  # noqa: B027
        """Empties a stand-in's storage, so that no scenario depends on those before it."""

    def last_words(self) -> str:
        """Why the unit stopped by itself, if that is known."""
        return ""

    def close(self) -> None:
        self.power_off()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class PortTarget(Target):
    has_power_switch = False

    def __init__(self, url: str, baud: int = BAUD, timeout_s: float | None = None) -> None:
        self.name, self._baud = url, baud
        self.start_timeout_s = self.timeout_s = timeout_s or 5.0
        self._port: Serial | None = None

    def power_on(self, realtime: bool = False, write_s: float = 0.0) -> "Serial":
        self._port = open_port(self.name, self._baud)
        return self._port

    def power_off(self) -> None:
        if self._port:
            self._port.close()
