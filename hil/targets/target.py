"""What the bench needs of a unit, and a real unit on a port."""

from abc import ABC, abstractmethod
from typing import Self

from host_sim.link.client import Client
from host_sim.link.ports import BAUD, OpenPort, open_port
from host_sim.link.session import Line, Session


class Target(ABC):
    name: str
    start_timeout_s: float
    timeout_s: float
    has_power_switch: bool  # and flash that the bench can slow
    has_own_clock = False  # its ticks take the same time however busy this computer is

    @abstractmethod
    def power_on(self, realtime: bool = False, write_s: float = 0.0) -> OpenPort: ...

    @abstractmethod
    def power_off(self) -> None:
        """Closes the port, and where it can, stops the unit with no warning."""

    def connect(self, line: Line) -> Client:
        """Greets a unit that has just been given power."""
        client = Client(Session(line, self.name, self.start_timeout_s))
        client.session.timeout_s = self.timeout_s
        return client

    @abstractmethod
    def remember_storage(self, history: str) -> None:
        """Notes that the storage has been through this."""

    @abstractmethod
    def recall_storage(self, history: str) -> bool:
        """Makes the storage one that has been through this. False if it never has."""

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
        self._port: OpenPort | None = None
        self._histories: set[str] = set()

    def remember_storage(self, history: str) -> None:
        self._histories.add(history)

    def recall_storage(self, history: str) -> bool:
        return history in self._histories

    def power_on(self, realtime: bool = False, write_s: float = 0.0) -> OpenPort:
        self._port = open_port(self.name, self._baud)
        return self._port

    def power_off(self) -> None:
        if self._port:
            self._port.close()
