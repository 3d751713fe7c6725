import os
from types import SimpleNamespace

import pytest

bridge = pytest.importorskip("hil.chip.bridge")


def test_time_that_the_emulator_lost_is_not_slept_by_the_chip(monkeypatch):
    wall, slept, (source, sink) = [100.0], [], os.pipe()
    monkeypatch.setattr(bridge, "time", SimpleNamespace(monotonic=lambda: wall[0]))
    chip = SimpleNamespace(
        time_s=0.0,
        uart=SimpleNamespace(outgoing=bytearray()),
        step=lambda: True,
        seconds_to_wake=lambda: 0.02,
        sleep=slept.append,
    )
    joined = bridge.Bridge(chip, source, sink, realtime=True)
    wall[0] += 4.0
    joined.step()
    os.close(source)
    os.close(sink)
    assert slept == [pytest.approx(0.02)]
