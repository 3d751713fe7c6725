"""A real unit whose ARINC 429 receivers the bench feeds from serial ports of its own."""

import contextlib
import time
from collections.abc import Callable, Mapping

from hil.failures import Failure
from hil.script import Piece
from hil.sensors.wiring import UnitConfig, Wiring
from hil.targets import PortTarget
from host_sim.errors import InputError
from host_sim.link.errors import LinkError
from host_sim.link.ports import open_port
from host_sim.model.section import resolve


class WiredUnit(PortTarget):
    def __init__(
        self,
        url: str,
        config: UnitConfig,
        arinc_port: str | Mapping[str, str],
        baud: int,
        timeout_s: float | None,
    ) -> None:
        """`arinc_port` is a URL, or one for each receiver's name."""
        super().__init__(url, baud, timeout_s)
        self.config, self._arinc_port = config, arinc_port

    def urls(self, wiring: Wiring) -> dict[str, str]:
        """By receiver. Raises InputError unless every sensor that the model uses can be fed."""
        source, receivers = self.config.source, wiring.receivers
        if others := [sensor.channel for sensor in wiring.of_kind("adc", "pulse").values()]:
            raise InputError(
                f"{source}: the bench can feed a real unit only by ARINC 429, and {', '.join(others)} comes in"
                " otherwise; give --target in place of --port, or install a config with ARINC 429 alone"
            )
        given = self._arinc_port
        given = {next(iter(receivers)): given} if isinstance(given, str) else given
        try:
            urls = {resolve(name, receivers, "--arinc-port", "receiver"): url for name, url in given.items()}
        except ValueError as error:
            raise InputError(str(error)) from None
        if len(urls) < len(receivers):
            raise InputError(
                f"{source}: give --arinc-port NAME=URL for each receiver: {', '.join(receivers)}"
            )
        return urls

    def transmit(
        self, wiring: Wiring, piece: Piece, failures: list[Failure], on_tick: Callable[[], None]
    ) -> float:
        """In real time. Returns the most seconds by which a word went out late."""
        step_s, late_s = wiring.tick_s / wiring.bursts_a_tick, 0.0
        with contextlib.ExitStack() as stack:
            buses = [
                (
                    stack.enter_context(open_port(url, wiring.receivers[name]["baud"])),
                    wiring.bursts(name, piece, failures),
                )
                for name, url in self.urls(wiring).items()
            ]
            began_s = time.monotonic()
            for step in range(len(piece.ticks) * wiring.bursts_a_tick):
                early_s = began_s + step * step_s - time.monotonic()
                time.sleep(max(early_s, 0.0))
                late_s, (tick, part) = max(late_s, -early_s), divmod(step, wiring.bursts_a_tick)
                for port, bursts in buses:
                    try:
                        port.write(bursts[tick])
                    except OSError as error:
                        raise LinkError(
                            f"{self.name}: its ARINC 429 words cannot be sent ({error})"
                        ) from None
                if not part:
                    on_tick()
        return late_s
