"""For MicroPython: runs an installed main.py on fake hardware through flight.json, and prints the link's bytes.

micropython fly.py PORT FLIGHTS
"""

import json
import sys

import micropython
from fake_machine import Hardware
from words import word

port, flights = sys.argv[1], int(sys.argv[2])
with open("flight.json") as file:
    ROWS = json.load(file)
with open("unit.cfg") as file:
    CONFIG = json.loads(file.readline())
PULSE, ADC = CONFIG["sensors"]["n2"]["pin"], CONFIG["sensors"]["t_gas"]["pin"]
RECEIVER = CONFIG["receivers"]["air"]["uart"]
# Both clocks wrap a minute in.
START_US = (2**30 - 60_000) * 1000
hardware = Hardware(port, START_US)
next_edge_us = next_word_us = START_US


def signals(until_us):
    global next_edge_us, next_word_us
    if until_us >= next_word_us:
        next_word_us += 50_000
        tick = (until_us - START_US + 250_000) // 500_000
        if tick >= flights * len(ROWS):
            raise SystemExit
        _, t_in, t_gas = ROWS[tick % len(ROWS)]
        hardware.counts[ADC] = round(50 * t_gas)
        hardware.uarts[RECEIVER].receive(word("211", t_in - 273.15, 512, 14))
        sys.stdout.buffer.write(hardware.uarts[1].outgoing)
        hardware.uarts[1].outgoing = b""
    while next_edge_us <= until_us:
        n2 = ROWS[((next_edge_us - START_US) // 500_000 + 1) % len(ROWS)][0]
        if n2 > 2:
            hardware.now_us = next_edge_us
            handler = hardware.handlers[PULSE][0]
            micropython.heap_lock()  # as in a hard interrupt
            handler(None)
            micropython.heap_unlock()
        next_edge_us += round(1e6 / (2 * max(n2, 2)))


hardware.on_sleep, hardware.least_sleep_ms = signals, 25  # coarse sleeps only save the test's time
hardware.counts[ADC] = round(50 * ROWS[0][2])
sys.modules.update({"machine": hardware.machine, "time": hardware.time, "micropython": hardware})
sys.path.insert(0, "")
__import__("main")
