"""A config for the test engine on each port, with one sensor of each kind and the link on a UART."""

import functools

from host_sim.install.building import build_files
from host_sim.install.config import parse_config

PINS = {
    "rp2": {"maintenance": 15, "pulse": 2, "adc": 26},
    "esp32": {"maintenance": 15, "pulse": 27, "adc": 34},
    "stm32": {"maintenance": "X5", "pulse": "Y3", "adc": "X19"},
}
RECEIVER_UARTS = {"rp2": 0, "esp32": 2, "stm32": 2}


def config_text(port, more=""):
    def pins(tx, rx):
        return "" if port == "stm32" else f", tx = {tx}, rx = {rx}"

    maintenance, pulse, adc = PINS[port].values()
    return f"""\
format = 1
board = "{port}"
{more}
link = {{ uart = 1{pins(4, 5)} }}
maintenance = {{ pin = {maintenance!r} }}
receivers.air = {{ uart = {RECEIVER_UARTS[port]}{pins(16, 17)} }}
pulse.n2 = {{ pin = {pulse!r}, unit = "%", full_scale = 100.0, full_scale_hz = 200.0, silent_below = 12.0 }}
adc.t_gas = {{ pin = {adc!r}, unit = "K", counts = [10000, 60000], values = [200.0, 1200.0] }}
arinc429.t_in = {{ receiver = "air", label = "211", sdi = 1, unit = "C", range = 512.0, bits = 14 }}
"""


def config(port, more=""):
    return parse_config(config_text(port, more), "unit.toml")


@functools.cache
def files(port):
    return build_files(config(port))
