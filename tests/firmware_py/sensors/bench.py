"""A rack of sensors from a config's text, with its inputs in the test's hands."""

from firmware_py.sensors.rack import Rack
from host_sim.install.config import parse_config

HEAD = 'format = 1\nboard = "rp2"\nmaintenance = { pin = 15 }\n'


class Bench:
    def __init__(self, text, channels, now_us=0):
        self.now_us, self.counts, self.line, self.on_edge = now_us, {}, b"", None
        self.rack = Rack(parse_config(HEAD + text, "unit.toml"), self, self)
        self.rack.bind(list(channels), list(channels.values()))

    def ms(self):
        return self.now_us // 1000 % 2**30

    def us(self):
        return self.now_us % 2**30

    def open_adc(self, settings):
        if settings["pin"] == 29:
            raise ValueError("invalid pin")
        return lambda: self.counts[settings["pin"]]()

    def open_pulse(self, _settings, handler):
        self.on_edge = handler

    def open_receiver(self, _settings):
        def read():
            data, self.line = self.line, b""
            return data

        return read

    def read(self):
        return self.rack.read()[0]

    def problem(self, name):
        return self.rack.report()[name]["problem"]
