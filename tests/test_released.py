"""Files that the first release wrote. They must open, whole, in every later one, and are never made again."""

from pathlib import Path

import pytest

import lifemeter
from hil.capture import decode_capture
from host_sim.link.download import fetch_download, read_download
from host_sim.link.frames import Deframer, Frame
from tests import engines
from tests.firmware_py.fakes import FakeBoard, FakeStorage, Rig
from tests.firmware_py.rigs import FLIGHT_S, flying, status

RELEASED = Path(__file__).parent / "released"
JOURNAL = {path.name: path.read_bytes() for path in (RELEASED / "journal_v1").iterdir()}


def test_the_model_keeps_its_hash_and_its_figures():
    model = lifemeter.load_model(RELEASED / "model_v1.toml")
    (run,) = lifemeter.replay(engines.flight(), model)
    assert model.hash == "56d4ee481a5dfc77"
    assert run.points["blade"].creep_damage == pytest.approx(6.5812257e-06)
    assert run.points["disc"].fatigue_damage == pytest.approx(6.6609642e-05)


def test_the_journal_gives_its_counters_its_run_and_the_run_that_was_open():
    now, then = (
        fetch_download(Rig(FakeBoard(FakeStorage(JOURNAL))).connect()),
        read_download(RELEASED / "download_v1.json"),
    )
    assert (now.counters.serial, now.counters.starts.value) == ("SN-7", 72)
    assert now.counters.points["disc"].cycles_used.value == pytest.approx(62.026232)
    assert [record.run.flags for record in now.records] == [[], ["power_cut_closed"]]
    for ours, theirs in zip(now.records, then.records, strict=True):
        assert (ours.run.started_at, ours.model_hash) == (theirs.run.started_at, theirs.model_hash)
        assert vars(ours.run.points["blade"]) == engines.close_to(vars(theirs.run.points["blade"]), 1e-9)


def test_the_journals_model_goes_on_counting():
    rig = flying(engines.flight(), files=JOURNAL)
    rig.run_for(FLIGHT_S)
    assert status(rig).counters.points["disc"].cycles_used.value == pytest.approx(63.026232)


def test_the_captured_commands_are_still_obeyed():
    frames = list(decode_capture(RELEASED / "capture_v1.jsonl"))
    commands = [frame for frame in frames if frame["to"] == "unit"]
    assert (len(frames), len(commands)) == (70, 35)
    codes = {"hello": 1, "read": 2, "upload": 3, "bench_begin": 6, "bench_resume": 7, "bench_samples": 8}
    codes |= {"bench_end_data": 9, "bench_leave": 10}
    rig = Rig()
    for command, reply in zip(commands, (frame for frame in frames if frame["to"] == "host"), strict=True):
        rig.write(
            Frame(codes[command["kind"]], command["number"], bytes.fromhex(command["payload"]), 1).encode()
        )
        (answer,) = Deframer().feed(rig.read(0))
        assert (answer.kind, answer.number) == (128, command["number"])
        assert command["kind"] == "read" or answer.payload.hex() == reply["payload"]
