import ast
import os
import sys
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

import firmware_py
from firmware_py import wire
from firmware_py.boards.ports import UsbPort
from firmware_py.config import CONFIG_FILE, pack_config, read_config
from firmware_py.main import main, start
from host_sim.link.client import Client
from host_sim.link.errors import Refusal
from host_sim.link.frames import Frame
from host_sim.link.messages import build_counters
from host_sim.link.session import Session
from tests import engines
from tests.firmware_py.boards.configs import PINS, RECEIVER_UARTS, config
from tests.firmware_py.fakes import FakeClock
from tests.firmware_py.sensors.words import word

ports = pytest.mark.parametrize("port", ["rp2", "esp32", "stm32"])


class Host:
    """The real client on the link's UART. The unit runs while the client waits."""

    in_waiting = 0

    def __init__(self, board, hardware):
        self.loop, self.hardware, self.uart = start(board), hardware, hardware.uarts[1]
        self.client = Client(Session(self, "uart"))

    def read(self, _size):
        self.loop.step(1)
        data, self.uart.outgoing = self.uart.outgoing, b""
        return data

    def write(self, data):
        self.uart.receive(data)

    def run_for(self, seconds):
        until_us = self.hardware.now_us + 1e6 * seconds
        while self.hardware.now_us < until_us:
            self.loop.step()


@pytest.fixture
def usb(monkeypatch):
    """Standard input and output as pipes. Gives the host's ends."""
    (unit_in, host_out), (host_in, unit_out) = os.pipe(), os.pipe()
    with open(unit_in, "rb", 0) as source, open(unit_out, "wb", 0) as sink:
        stdio = SimpleNamespace(stdin=SimpleNamespace(buffer=source), stdout=SimpleNamespace(buffer=sink))
        monkeypatch.setattr(sys.modules[UsbPort.__module__], "sys", stdio)
        yield SimpleNamespace(write=host_out, read=host_in, stdout=stdio.stdout)
    os.close(host_in)
    os.close(host_out)


@ports
def test_each_kind_of_sensor_reaches_the_host(fit, port):
    kind, hardware = fit(port)
    host = Host(kind(config(port)), hardware)
    hardware.levels[PINS[port]["maintenance"]], hardware.counts[PINS[port]["adc"]] = 0, 35000
    host.client.load_model(engines.model())
    handler, hard = hardware.handlers[PINS[port]["pulse"]]

    def signals(until_us):
        for edge_us in range(hardware.now_us // 25000 * 25000 + 25000, until_us + 1, 25000):
            hardware.now_us = edge_us
            handler(None)
            hardware.uarts[RECEIVER_UARTS[port]].receive(word("211", 15.0, 512, 14))

    hardware.on_sleep = signals
    host.run_for(3)
    report, about = host.client.sensors(), host.client.about()
    assert {name: s.value for name, s in report.sensors.items()} == pytest.approx(
        {"n2": 20, "t_gas": 700, "t_in": 15}
    )
    assert (report.problems, about.board, about.unit_id, hard) == ([], port, "e661000f", port != "esp32")
    assert hardware.interrupt_byte == -1
    assert 0 < hardware.longest_unfed_us < 1e6 < 1000 * hardware.watchdog_ms


@ports
def test_only_the_pin_gives_maintenance(fit, port):
    kind, hardware = fit(port)
    host = Host(kind(config(port)), hardware)
    with pytest.raises(Refusal, match="not in maintenance"):
        host.client.leave_to_repl()
    hardware.levels[PINS[port]["maintenance"]] = 0
    assert host.client.status().in_maintenance


@ports
def test_at_the_repl_the_watchdog_is_fed_only_during_maintenance(fit, port):
    kind, hardware = fit(port)
    Path(CONFIG_FILE).write_bytes(pack_config(config(port)))
    hardware.levels[PINS[port]["maintenance"]] = 0
    frames = [Frame(wire.LEAVE_TO_REPL, 2).encode(), Frame(wire.HELLO, 1, b"1234").encode()]
    hardware.on_sleep = lambda _: frames and hardware.uarts[1].receive(frames.pop())
    main(kind, {})
    ((period_ms, feed),) = hardware.timers
    assert (hardware.interrupt_byte, period_ms < hardware.watchdog_ms / 2) == (3, True)
    for level, is_fed in ((0, True), (1, False)):
        hardware.levels[PINS[port]["maintenance"]] = level
        hardware.now_us += 1000 * period_ms
        feed(None)
        assert (hardware.fed_us == hardware.now_us) == is_fed


def test_what_a_host_sent_to_an_unread_usb_never_reaches_the_repl(fit, usb):
    kind, _ = fit("rp2")
    os.write(usb.write, 60 * Frame(wire.HELLO, 4, b"1234").encode())
    board = kind(config("rp2"))
    board.give_way_to_repl()
    assert UsbPort(board.clock).read() == b""


@pytest.mark.parametrize(("port", "epoch"), [("rp2", 1970), ("esp32", 2000), ("stm32", 2000)])
def test_the_clock_is_believed_only_if_battery_backed_and_set(fit, port, epoch):
    kind, hardware = fit(port)

    def seconds(year, since):
        return (datetime(year, 1, 1, tzinfo=UTC) - datetime(since, 1, 1, tzinfo=UTC)).total_seconds()

    backed = kind(config(port, "battery_backed_clock = true")).clock
    hardware.rtc_s = seconds(2036, epoch)
    assert (backed.wall_s(), kind(config(port)).clock.wall_s()) == (seconds(2036, 2000), None)
    hardware.rtc_s = seconds(2021, epoch)
    assert backed.wall_s() is None


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (None, "cannot be read"),
        (lambda data: b"", "damaged"),
        (lambda data: data.replace(b"1200.0", b"1100.0"), "damaged"),
        (lambda data: pack_config({"format": 2}), "another format"),
    ],
)
def test_a_lost_config_leaves_the_link_alive_and_the_counters_unknown(fit, damage, cause):
    kind, hardware = fit("rp2")
    good = config("rp2")
    hardware.levels[15] = 0
    host = Host(kind(good), hardware)
    host.client.load_model(engines.model())
    host.run_for(12)
    host.client.set_counters(build_counters("5001", 100.0, 50))
    assert host.client.status().counters.starts.value == 50
    if damage:
        Path(CONFIG_FILE).write_bytes(damage(pack_config(good)))
    hardware.levels[15] = 1
    host = Host(kind(read_config(CONFIG_FILE, {key: good[key] for key in ("link", "maintenance")})), hardware)
    status = host.client.status()
    assert (status.health.sensor_faults, status.in_maintenance) == (1, False)
    assert (status.counters.starts.value, status.counters.starts.counted) == (None, 50)
    assert cause in host.client.sensors().problems[0]
    hardware.levels[15] = 0
    host.run_for(12)
    host.client.leave_to_repl()
    assert host.loop.commands.leaving


def test_parts_that_cannot_be_opened_are_named_and_the_link_moves_to_usb(fit, usb):
    kind, _ = fit("rp2")
    settings = config("rp2", 'journal = "no/such/folder"')
    settings["link"]["uart"], settings["maintenance"]["pin"] = 9, 200
    board = kind(settings)
    assert isinstance(board.port, UsbPort)
    assert not board.in_maintenance()
    assert [text.split(" cannot")[0] for text in board.problems] == [
        "the link's UART",
        "the journal's folder",
        "the maintenance pin",
    ]


@pytest.mark.parametrize("port", ["rp2", "stm32"])
def test_a_uart_write_takes_5_ms_at_most(fit, port):
    kind, hardware = fit(port)
    link = kind(config(port)).port
    assert 0 < link.write(bytes(2000)) <= 0.005 * 115200 / 10
    assert hardware.now_us <= 5000
    assert port == "stm32" or link.write(bytes(2000)) == 0


def test_usb_writes_nothing_to_a_host_that_has_stopped_reading(usb):
    link = UsbPort(FakeClock())
    taken = [link.write(bytes(500)) for _ in range(1200)]
    assert (max(taken), taken[-1]) == (64, 0)


def test_usb_that_blocks_though_it_polls_as_writable_does_so_once_until_a_host_speaks(usb):
    clock, sink = FakeClock(), usb.stdout.buffer

    class Slow:
        fileno = sink.fileno

        def write(self, data):
            clock.sleep_ms(500)
            return len(data)

    usb.stdout.buffer = Slow()
    link = UsbPort(clock)
    assert ([link.write(b"status") for _ in range(3)], clock.now_ms) == ([1, 0, 0], 500)
    os.write(usb.write, b"~")
    assert (link.read(), link.write(b"status")) == (b"~", 1)


def test_only_board_files_import_machine():
    root = Path(firmware_py.__file__).parent
    importers = {
        path.parent.name
        for path in root.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom) and "machine" in ast.unparse(node).split()
    }
    assert importers == {"boards"}
