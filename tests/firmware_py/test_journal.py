import subprocess
from pathlib import Path

import numpy as np
import pytest

import firmware_py
import lifemeter
from firmware_py import wire
from firmware_py.checksum import checksum
from firmware_py.counting.journal import Slots
from hil.targets import find_micropython
from host_sim.link.download import fetch_download
from host_sim.link.messages import EPOCH, build_counters, build_image
from tests import engines
from tests.firmware_py.fakes import FakeClock, FakeStorage, PowerCut, Rig
from tests.firmware_py.rigs import FLIGHT, FLIGHT_S, flying, status

NOON_S = 800_000_000


def saved_cycles(files):
    return status(flying(files=files)).counters.points["disc"].cycles_used.value


def cut_at(seconds, outage_s, wall_s=NOON_S, arrays=FLIGHT):
    """The runs of a flight with one power cut."""
    rig = flying(arrays, FakeClock(0, wall_s))
    rig.run_for(seconds)
    back_s = seconds + outage_s
    rig = flying(arrays, FakeClock(0, wall_s and wall_s + back_s), rig.board.storage.files, back_s)
    rig.run_for(len(arrays["n2"]) / 2 - back_s + 10)
    return [record.run for record in fetch_download(rig.connect()).records]


def test_a_cut_at_every_byte_of_a_save_leaves_the_old_state():
    rig = flying()
    rig.run_for(350)
    before = dict(rig.board.storage.files)
    old = Slots(rig.board.storage, "state").load()
    rig.unit.service.save()
    new = Slots(rig.board.storage, "state").load()
    assert new != old
    for kept in range(len(rig.board.storage.files[rig.board.storage.writes[-1]])):
        storage = FakeStorage(before)
        slots = Slots(storage, "state")
        slots.load()
        storage.bytes_until_cut = kept
        with pytest.raises(PowerCut):
            slots.save(new)
        assert Slots(storage, "state").load() == old


def test_a_cut_at_every_byte_of_closing_a_run_counts_it_once():
    rig = flying()
    rig.run_for(450)
    open_run = rig.board.storage.files
    storage = flying(files=open_run).board.storage
    whole = saved_cycles(storage.files)
    assert whole == pytest.approx(61.05, abs=0.02)  # a cycle, and a twentieth for the unsaved minute
    for kept in range(sum(len(storage.files[name]) for name in storage.writes)):
        board = flying(files={}).board
        board.storage = FakeStorage(open_run)
        board.storage.bytes_until_cut = kept
        with pytest.raises(PowerCut):
            type(rig)(board)
        again = flying(files=board.storage.files)
        assert (status(again).runs, status(again).counters.points["disc"].cycles_used.value) == (1, whole)
        assert again.unit.service.journal.load_run(1)


@pytest.mark.skipif(not find_micropython(), reason="needs MicroPython's unix port")
def test_a_thousand_cuts_on_littlefs(tmp_path):
    (tmp_path / "firmware_py").symlink_to(Path(firmware_py.__file__).parent)
    (tmp_path / "image").write_bytes(build_image(engines.model()))
    (tmp_path / "samples").write_bytes(np.column_stack(list(FLIGHT.values())).astype("<f8").tobytes())
    command = [find_micropython(), "-X", "heapsize=2M", Path(__file__).with_name("littlefs_cuts.py")]
    done = subprocess.run(
        command, cwd=tmp_path, env={"MICROPYPATH": str(tmp_path)}, capture_output=True, text=True
    )
    assert "Traceback" not in done.stdout + done.stderr
    cuts, runs = map(int, done.stdout.split())
    assert cuts == 1000
    assert runs > 10


@pytest.mark.parametrize("seconds", range(30, 460, 35))
def test_a_short_cut_by_the_clock_resumes_the_run_with_its_main_cycle(seconds):
    (run,), (clean,) = cut_at(seconds, 5), lifemeter.replay(FLIGHT, engines.model())
    assert run.flags == ["power_cut_resumed"]
    assert run.points["disc"].cycles_used == pytest.approx(clean.points["disc"].cycles_used, rel=0.03)
    assert 5 <= clean.duration_s - run.duration_s <= 20
    assert (run.started_at - EPOCH).total_seconds() == pytest.approx(NOON_S + clean.start_s, abs=1)


@pytest.mark.parametrize(
    ("outage_s", "wall_s"),
    [(40, NOON_S), (1, None), (-100, NOON_S)],
    ids=["long", "no clock", "clock set back"],
)
def test_any_other_cut_closes_the_run_and_starts_another(outage_s, wall_s):
    first, second = cut_at(250, outage_s, wall_s)
    assert (first.flags, second.flags) == (["power_cut_closed"], ["starts_running", "minimum_charged"])
    assert first.points["disc"].cycles_used == pytest.approx(1.05, abs=0.05)


def test_an_outage_that_hides_the_whole_take_off_is_charged_the_references():
    _, after = cut_at(62, 90)
    assert after.points["blade"].creep_severity > 1 and after.points["disc"].cycles_used >= 1


@pytest.mark.parametrize(("outage_s", "wall_s"), [(5, NOON_S), (25, NOON_S), (45, NOON_S), (20, None)])
@pytest.mark.parametrize("seconds", [62, 85, 128, 300])
def test_no_cut_lowers_a_counter(seconds, outage_s, wall_s):
    runs, (clean,) = cut_at(seconds, outage_s, wall_s), lifemeter.replay(FLIGHT, engines.model())
    assert sum(run.points["blade"].hours_used for run in runs) >= clean.points["blade"].hours_used
    assert sum(run.points["disc"].cycles_used for run in runs) >= clean.points["disc"].cycles_used


def test_the_take_off_is_saved_within_seconds():
    assert cut_at(76, 400, None)[0].points["disc"].cycles_used == pytest.approx(1, abs=0.05)


def test_saves_come_at_least_every_minute_in_a_run_and_never_at_rest():
    rig = flying(engines.flight(1, stretch=4))
    saved_at = []
    for half_second in range(2 * 2400):
        count = len(rig.board.storage.writes)
        rig.run_for(0.5)
        saved_at += [half_second / 2] * (len(rig.board.storage.writes) > count)
    (run,) = lifemeter.replay(rig.board.sensors.arrays, engines.model())
    assert (saved_at[0], saved_at[-1]) == (run.start_s, run.start_s + run.duration_s + 0.5)
    assert max(np.diff(saved_at)) <= 60


def after_short_runs(count, files=None):
    short = {"n2": np.repeat([10.0, 22, 36, 36, 22, 10], 2), "t_gas": np.full(12, 500.0)}
    rig = flying(engines.joined(*[short] * count), files=files)
    rig.run_for(count * 6 + 5)
    return rig


def downloaded_numbers(rig):
    return [record.number for record in fetch_download(rig.connect()).records]


def test_the_last_64_runs_are_kept_and_outlive_both_states():
    rig = after_short_runs(70)
    assert downloaded_numbers(rig) == list(range(6, 71))
    assert not rig.unit.pack_status(rig.unit.service, True)[0] & wire.STATE_LOST
    files = rig.board.storage.files | {"state.0": None, "state.1": b"torn", "run.9": b"torn"}
    rig = after_short_runs(2, files)
    assert downloaded_numbers(rig) == [8, *range(10, 73)]
    assert status(rig).counters.starts.value is None
    assert rig.unit.pack_status(rig.unit.service, True)[0] & wire.STATE_LOST


@pytest.mark.parametrize("damage", [lambda data: None, lambda data: b"", lambda data: data[:-1] + b"?"])
def test_lost_counters_read_as_unknown_and_counting_goes_on(damage):
    files = {
        name: damage(data) if "state" in name else data for name, data in flying().board.storage.files.items()
    }
    rig = flying(files=files)
    rig.run_for(FLIGHT_S)
    total = status(rig).counters.points["disc"].cycles_used
    assert (total.value, total.counted) == (None, pytest.approx(1, abs=0.05))
    assert status(rig).counters.starts.value is None


@pytest.mark.parametrize("damaged", ["state.0", "state.1", "model.0", "model.1"])
def test_one_damaged_file_does_not_undo_a_load_or_a_set(damaged):
    rig, revised = Rig(), engines.model(engines.edited("kt = 1.7", "kt = 1.8"))
    client = rig.connect()
    for model, cycles in ((engines.model(), 60.0), (revised, 900.0)):
        client.load_model(model)
        client.set_counters(build_counters(points={"disc": (None, cycles)}))
    files = rig.board.storage.files
    rig = flying(files=files | {damaged: files[damaged][:-1]})
    assert status(rig).counters.points["disc"].cycles_used.value == 900
    assert rig.connect().about().model_hash == revised.hash


def test_a_lost_model_leaves_the_counters_unknown_and_their_figures_kept():
    files = {name: data for name, data in flying().board.storage.files.items() if "model" not in name}
    now = status(flying(files=files))
    assert (now.has_model, vars(now.counters.points["disc"].cycles_used)) == (
        False,
        {"counted": 60, "known": False},
    )


def test_a_journal_of_a_later_format_is_not_written_over_until_the_counters_are_set():
    files = flying().board.storage.files
    later = files["state.0"][:2] + b"\x02" + files["state.0"][3:-4]
    files["state.0"] = later + checksum(later)
    rig = flying(files=files)
    rig.run_for(FLIGHT_S)
    assert rig.board.storage.files == files
    assert (status(rig).journal_locked, status(rig).counters.starts.value) == (True, None)
    rig.connect().set_counters(build_counters(points={"disc": (None, 77.0)}))
    assert saved_cycles(rig.board.storage.files) == 77
