"""Runs under MicroPython: the real monitor on real littlefs, on flash whose power fails at a random byte."""

import random
import struct

import vfs

from firmware_py import wire
from firmware_py.boards.board import Board
from firmware_py.boards.parts import Files, TicksClock
from firmware_py.counting.journal import Slots
from firmware_py.counting.monitor import Monitor

BLOCK, BLOCKS, CUTS = 1024, 128, 1000
ERASED = b"\xff" * BLOCK


class PowerCut(BaseException):
    pass


class Flash:
    """At the cut it keeps a copy of itself and goes on, so that littlefs is not left in the middle of a call."""

    def __init__(self, blocks):
        self.blocks, self.bytes_until_cut, self.at_cut = blocks, 10**9, None

    def readblocks(self, block, buffer, offset=0):
        buffer[:] = self.blocks[block][offset : offset + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        self._change(block, offset, bytes(buffer), len(buffer))

    def ioctl(self, operation, block):
        if operation == 6:
            self._change(block, 0, ERASED, 100)
        return {4: BLOCKS, 5: BLOCK}.get(operation, 0)

    def _change(self, block, offset, data, cost):
        old = self.blocks[block]
        if 0 <= self.bytes_until_cut < cost:
            done = len(data) * self.bytes_until_cut // cost
            self.at_cut = list(self.blocks)
            self.at_cut[block] = old[:offset] + data[:done] + old[offset + done :]
        self.bytes_until_cut -= cost
        self.blocks[block] = old[:offset] + data + old[offset + len(data) :]


class WatchedFiles(Files):
    """Remembers the last state that was written whole, and the one in hand."""

    flash = whole = begun = None

    def write(self, name, data):
        if name.startswith("state"):
            self.begun = bytes(data[7:-4])
        super().write(name, data)
        if self.flash.at_cut:
            raise PowerCut
        self.whole = self.begun


class ReadOnly(Files):
    def write(self, name, data):
        pass


def read(name):
    with open(name, "rb") as file:
        return file.read()


def monitor_on(files, health):
    return Monitor(Board(None, files, TicksClock()), "", health)


def saved_totals(records):
    monitor = monitor_on(ReadOnly("/flash/"), [0] * wire.HEALTH_SIZE)
    monitor.restore(1.0)
    assert all(
        monitor.journal.load_run(n) for n in range(max(monitor.runs - records, 0) + 1, monitor.runs + 1)
    )
    entries = [entry for entry in monitor.live_counters().entries if entry.kind != wire.EXCEEDANCE]
    return [sum(entry.values[index : index + 2]) for entry in entries for index in (0, 2)]


def main():
    random.seed(1)
    samples, files, health = read("samples"), WatchedFiles("/flash/"), [0] * wire.HEALTH_SIZE
    files.flash = Flash([ERASED] * BLOCKS)
    vfs.VfsLfs2.mkfs(files.flash)
    vfs.mount(vfs.VfsLfs2(files.flash), "/flash")
    monitor_on(files, health).load_model(read("image"))
    tick, totals = 0, saved_totals(0)
    for cut in range(CUTS):
        monitor, files.flash.bytes_until_cut = monitor_on(files, health), random.randrange(2500)
        try:
            monitor.restore(random.choice([1.0, 1.0, 1.0, 100.0]))
            while not health[wire.STORAGE_FAULTS]:
                monitor.tick(struct.unpack_from("<3d", samples, 24 * tick % len(samples)))
                tick += 1
        except PowerCut:
            vfs.umount("/flash")
        files.flash = Flash(files.flash.at_cut)
        vfs.mount(vfs.VfsLfs2(files.flash), "/flash")
        found = Slots(files, "state").load()
        assert found in (files.whole, files.begun), cut
        files.whole = files.begun = found
        before, totals = totals, saved_totals(2 if cut % 100 else 64)
        assert all(totals[index] >= before[index] for index in range(len(before))), (cut, before, totals)
    print(cut + 1, monitor.runs)


main()
