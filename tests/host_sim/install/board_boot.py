"""For MicroPython's unix port: starts as a board does, with main.py if there is one and then the REPL.

micropython -i board_boot.py PORT CHIP MAINTENANCE_LEVEL UART_DESCRIPTOR

The first UART is wired to a terminal. The file `battery` keeps the clock through a reset.
"""

import os
import select
import sys
import time

from fake_machine import Hardware

port, chip, level, terminal = sys.argv[1:]
hardware = Hardware(port, chip=chip)
hardware.levels[15] = hardware.levels["X5"] = int(level)
line, arrivals = open(int(terminal), "r+b"), select.poll()  # noqa: SIM115
arrivals.register(line, select.POLLIN)


def pass_time(until_us, sleep_us=time.sleep_us):
    sleep_us(until_us - hardware.now_us)
    uart = hardware.uarts.get(1)
    if uart:
        line.write(uart.outgoing)
        uart.outgoing = b""
        while arrivals.poll(0):
            uart.receive(line.read(1))


def keep_clock():
    with open("battery", "w") as file:
        file.write(str(hardware.rtc_s))


class Sys:
    platform, stdin, stdout = "pyboard" if port == "stm32" else port, sys.stdin, sys.stdout
    modules = sys.modules

    class implementation:
        version, _mpy = sys.implementation.version, sys.implementation._mpy
        _machine = "A stand-in with " + hardware.chip.processor


if "battery" in os.listdir():
    with open("battery") as file:
        hardware.rtc_s = int(file.read())
hardware.on_sleep, hardware.on_reset, hardware.least_sleep_ms = pass_time, keep_clock, 4
hardware.time.ticks_ms, hardware.time.ticks_us = time.ticks_ms, time.ticks_us
sys.path.insert(0, "")
sys.modules.update({"machine": hardware.machine, "time": hardware.time, "sys": Sys})
if "main.py" in os.listdir():
    __import__("main")
