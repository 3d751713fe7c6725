"""The commands against the real loop, on a clock that moves while they wait."""

import contextlib
import json
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import lifemeter
from firmware_py import wire
from firmware_py.boards.configured import ConfiguredBoard
from firmware_py.core import layout as at
from firmware_py.main import start
from host_sim.install.config import parse_config
from host_sim.link import client, watching
from host_sim.link.download import read_download
from host_sim.link.errors import LinkError
from lifemeter.cli.unit import watching as watch_command
from lifemeter.unit import NotConfirmed
from tests import engines
from tests.firmware_py.fakes import FakeClock, FakePort, FakeStorage, Rig

CONFIG = """
format = 1
board = "rp2"
unit_id = "left/1"
maintenance = { pin = 15 }
[adc]
n2 = { pin = 26, unit = "%", counts = [1000, 13000], values = [0.0, 120.0] }
t_gas = { pin = 27, unit = "C", counts = [1000, 13000], values = [0.0, 1200.0] }
"""


class Board(ConfiguredBoard):
    name, runs_kept, maintenance = "rp2", 2, True

    def __init__(self):
        self.counts, clock = {26: 1000, 27: 1150}, FakeClock()
        super().__init__(parse_config(CONFIG, "unit.toml"), FakePort(clock), FakeStorage(), clock, self)

    def open_adc(self, settings):
        return lambda: self.counts[settings["pin"]]

    def in_maintenance(self):
        return self.maintenance


class Unit(Rig):
    def __init__(self, cli, folder):
        self.board, self._cli, self._folder = Board(), cli, folder
        self.loop = start(self.board)

    def __call__(self, command, *arguments):
        return self._cli("unit", command, "--port", "rig", *arguments)

    def power_up(self):
        self.loop = start(self.board)
        self.run_for(12)

    def read(self, size):
        self.loop.step(100)
        return super().read(size)

    def load(self, text=engines.MODEL_TEXT, *more):
        outcome = self("load", "--model", engines.write_model(self._folder, text), *more)
        self.run_for(12)
        return outcome

    def run_engine(self):
        for n2_counts in (7000, 1000):
            self.board.counts[26] = n2_counts
            self.run_for(30)

    @property
    def counters(self):
        return self("info", "--json").json["counters"]


@pytest.fixture
def blank(cli, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    unit = Unit(cli, tmp_path)
    monkeypatch.setattr(client, "open_port", lambda *_: contextlib.nullcontext(unit))
    return unit


@pytest.fixture
def unit(blank):
    blank.load()
    given = ("--running-hours", "1200.5", "--hours-used", "BLADE=900.25")
    assert blank("set", "--serial", "5001", "--new-engine", *given).status == 0
    return blank


def test_unknown_counters_are_never_plain_numbers(blank):
    assert "no model is loaded" in blank("info").err
    blank.load()
    blank.run_engine()
    counters = blank.counters
    assert (counters["starts"], counters["counted"]["starts"]) == (None, 1)
    assert counters["points"]["disc"]["cycles_used"] is None
    assert counters["points"]["disc"]["counted"]["cycles_used"] > 0
    assert counters["exceedances"]["overtemperature"]["count"] is None
    assert "starts unknown (1 counted)" in blank("info").out
    assert "starts unknown (1 counted)" in blank("watch", "--count", 1).out
    assert "counters are unknown" in blank("download").err


def test_info_gives_readings_and_names_a_faulty_sensor(unit):
    assert unit("info", "--json").json["sensors"]["t_gas"] == {
        "unit": "C",
        "value": 15,
        "raw": 1150,
        "problem": None,
    }
    unit.board.counts[27] = 65535
    unit.run_for(1)
    outcome = unit("info")
    assert "sensor t_gas: outside its calibration table" in outcome.err
    assert "65,535" in outcome.out
    assert "no sensor" in outcome.out


def test_set_takes_what_is_given_and_counting_goes_on_from_there(unit):
    outcome = unit(
        "set", "--starts", "800", "--cycles-used", "disc=750", "--exceedance", "overtemperature=2:14.5:1010"
    )
    assert ["starts", "0", "800"] in [line.split() for line in outcome.out.splitlines()]
    unit.run_engine()
    counters = unit.counters
    assert (counters["serial"], counters["starts"]) == ("5001", 801)
    assert counters["running_hours"] == pytest.approx(1200.5 + 30 / 3600, abs=0.001)
    assert 900.25 <= counters["points"]["blade"]["hours_used"] < 900.3
    assert 750 < counters["points"]["disc"]["cycles_used"] < 751
    assert counters["exceedances"]["overtemperature"]["counted"] == {
        "count": 2,
        "peak": 1010,
        "seconds": 14.5,
    }


def test_setting_one_counter_leaves_the_others_unknown(blank):
    blank.load()
    assert "still unknown: running_hours, blade" in blank("set", "--starts", 5).err
    assert (blank.counters["starts"], blank.counters["running_hours"]) == (5, None)


@pytest.mark.parametrize(
    ("arguments", "doubt"),
    [
        (("--hours-used", "blade=90"), "lower blade hours_used"),
        (("--serial", "5002", "--new-engine"), "lower running_hours, blade hours_used"),
        (("--serial", "5002"), "hand engine 5001's counters to 5002"),
    ],
)
def test_a_doubtful_change_needs_yes(unit, arguments, doubt):
    before, outcome = unit.counters, unit("set", *arguments)
    assert (outcome.status, doubt in outcome.err, unit.counters) == (2, True, before)
    assert unit("set", *arguments, "--yes").status == 0
    assert unit.counters != before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "nothing to set"),
        (("--new-engine",), "needs the engine's --serial"),
        (("--serial", "\x1b[2J"), "printable"),
        (("--serial", "x" * 81), "1 to 80 bytes"),
        (("--hours-used", "blad=1"), "did you mean 'blade'"),
        (("--hours-used", "blade"), "'='"),
        (("--hours-used", "disc=5"), "counts no hours_used for disc"),
        (("--hours-used", "blade=1000", "--hours-used", "Blade=1001"), "given twice"),
        (("--starts", "1.5"), "whole number"),
        (("--exceedance", "overtemperature=2"), "COUNT:SECONDS:PEAK"),
        *(
            (("--running-hours", text), "a number from 0")
            for text in ("1,300", "nan", "-1", "1e9", "17000000")
        ),
    ],
)
def test_set_refuses_bad_input_and_changes_nothing(unit, arguments, message):
    before, outcome = unit.counters, unit("set", *arguments)
    assert (outcome.status, unit.counters) == (2, before)
    assert message in outcome.err


def test_guards_say_what_to_do(unit):
    unit.board.maintenance = False
    assert "not in maintenance mode" in unit("set", "--starts", 9).err
    unit.board.maintenance, unit.board.counts[26] = True, 7000
    unit.run_for(20)
    assert "shut the engine down" in unit.load().err


def test_load_says_what_becomes_of_each_counter(unit):
    outcome = unit.load(engines.edited("[points.disc]", "[points.hub]"))
    assert outcome.out.splitlines()[1:] == [
        "Kept: blade, overtemperature",
        "New, and unknown until `lifemeter unit set`: hub",
        "Retired, and no longer counted: disc",
    ]
    assert "t_in has no sensor" in outcome.err
    points = unit.counters["points"]
    assert (points["blade"]["hours_used"], points["hub"]["cycles_used"], points["disc"]["retired"]) == (
        900.25,
        None,
        True,
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('unit = "%"', 'unit = "rpm"', "n2 in rpm, but its sensor reads %"),
        ('fallback = { "1" = 290.0 }', "", "needs t_in, which has no sensor"),
    ],
)
def test_load_refuses_a_model_that_the_unit_cannot_feed(blank, old, new, message):
    outcome = blank.load(engines.edited(old, new))
    assert (outcome.status, blank("info", "--json").json["model"]) == (2, None)
    assert message in outcome.err


def test_a_model_may_spell_its_unit_in_any_way(blank):
    blank.load(engines.edited('unit = "%"', 'unit = "Percent"'))
    blank.run_engine()
    assert blank.counters["runs"] == 1


def test_time_without_speed_is_shown_and_warned_of(unit):
    unit.board.counts[26] = 0
    unit.run_for(100)
    outcome = unit("info", "--json")
    assert outcome.json["health"]["unwatched_s"] == pytest.approx(70, abs=2)  # the first 30 s are a gap
    assert "a flight in that time was not counted" in outcome.err


def test_load_passes_the_environment_on(blank, monkeypatch):
    monkeypatch.setattr(blank.board.rack, "report", dict)  # as a unit with no sensors
    assert blank("load", "--model", "turboprop", "--environment", "MARINE").status == 0
    assert blank("info", "--json").json["model"]["environment"] == "marine"
    blank.run_for(12)
    assert "give --environment to keep that" in blank("load", "--model", "turboprop").err


def test_download_never_clobbers_and_names_the_runs_that_are_gone(unit, tmp_path):
    for _ in range(5):
        unit.run_engine()
    outcome = unit("download", "--out", "first.json")
    assert "no longer holds runs 1 to 2" in outcome.err
    download = read_download(tmp_path / "first.json")
    assert [(record.number, record.run.serial) for record in download.records] == [
        (n, "5001") for n in (3, 4, 5)
    ]
    saved = (tmp_path / "first.json").read_bytes()
    assert (unit("download", "--out", "first.json").status, (tmp_path / "first.json").read_bytes()) == (
        2,
        saved,
    )
    assert [unit("download", "--out", "all").status for _ in range(2)] == [0, 0]
    assert len(list(tmp_path.glob("all/unit-left_1-*.json"))) == 2


def test_python_does_what_the_commands_do(blank, tmp_path):
    with lifemeter.connect("rig") as unit:
        assert unit.load(engines.model()).new == ["blade", "disc", "overtemperature"]
        assert unit.info().to_frame()["cycles_used", "cycles_counted"].rows() == [(None, 0), (None, 0)]
        blank.run_for(12)
        history = {"overtemperature": (2, 14.5, 1010)}
        unit.set_counters(
            serial="<b>", new_engine=True, starts=9, cycles_used={"disc": 7}, exceedances=history
        )
        with pytest.raises(NotConfirmed, match="lower starts") as refusal:
            unit.set_counters(starts=0)
        assert ("starts", "9", "0") in refusal.value.change.rows
        with pytest.raises(lifemeter.InputError, match="a number from 0"):
            unit.set_counters(running_hours=float("nan"))
        blank.run_for(12)
        blank.run_engine()
        info, download = unit.info(), unit.download()
    assert (info.counters.starts.value, info.counters.exceedances["overtemperature"].peak) == (10, 1010)
    assert "<td>&lt;b&gt;</td>" in info._repr_html_()
    assert download.to_frame()["run", "serial", "point"].rows() == [(1, "<b>", "blade"), (1, "<b>", "disc")]
    assert "<td>test-engine</td>" in download._repr_html_()
    saved = download.save(tmp_path / "downloads")
    document, model = json.loads(saved.read_text()), engines.model().to_json()
    assert document["model"] == document["records"][0]["model"] == model
    assert document["records"][0]["model_hash"] == model["hash"]
    assert lifemeter.read_download(saved).counters == download.counters


def test_the_runs_can_be_downloaded_when_both_states_are_lost(unit, tmp_path):
    for _ in range(2):
        unit.run_engine()
    for name in ("state.0", "state.1"):
        del unit.board.storage.files[name]
    unit.power_up()
    assert "lost its saved counters" in unit("info").err
    assert "lost its saved counters" in unit("download", "--out", "runs.json").err
    download = read_download(tmp_path / "runs.json")
    assert [(record.number, record.run.serial) for record in download.records] == [(1, "5001"), (2, "5001")]
    assert download.counters.starts.value is None


def test_info_says_what_loading_again_would_add_to_the_first_releases_table(blank):
    journal = Path(__file__).parents[1] / "released" / "journal_v1"
    blank.board.storage.files = {path.name: path.read_bytes() for path in journal.iterdir()}
    blank.power_up()
    before = blank("info", "--json").json
    assert before["table"] == {
        "version": 1,
        "stages": [],
        "reload_adds": ["cross_check"],
        "needs_install": False,
    }
    assert any("would add the cross-channel checks" in warning for warning in before["warnings"])
    assert "loading the model again would add the cross-channel checks" in blank("info").out
    blank.load()
    after = blank("info", "--json").json
    assert (after["table"]["version"], after["table"]["reload_adds"], after["warnings"]) == (2, [], [])
    assert after["counters"] == before["counters"]


def with_stage(stage):
    """The test engine, with one more place in its directory filled."""
    model = engines.model()
    table = model.table.copy()
    table[at.FIRST_CHANNEL + len(model.spec.channels) * at.CHANNEL_SIZE + stage] = len(table) - 1
    return replace(model, table=table)


def test_firmware_that_takes_only_version_1_gets_no_checks_and_refuses_new_physics(blank, monkeypatch):
    def describe(what, *more, describe=blank.loop.commands._describe):
        if what == wire.READ_TABLE:
            raise wire.Refused(wire.NO_SUCH_RUN)
        return describe(what, *more)

    monkeypatch.setattr(blank.loop.commands, "_describe", describe)
    with lifemeter.connect("rig") as unit:
        with pytest.raises(lifemeter.InputError, match=r"too old .* soak stage; upgrade its firmware"):
            unit.load(with_stage(at.SOAK))
        assert "counts without the cross-channel checks" in unit.load(with_stage(at.CROSS_CHECK)).warnings[-1]
        assert blank.loop.unit.service.image.memory.plan[at.VERSION] == 1
        assert "first upgrade its firmware with `lifemeter unit install`" in unit.info().warnings[-1]


def test_bench_counters_are_never_shown_as_the_engines(unit):
    unit.connect().begin_bench(engines.model())
    streamed = unit("watch", "--count", 1, "--json").json
    assert (streamed["counters"], streamed["bench_counters"]["counted"]["running_hours"]) == (None, 0)
    assert " | BENCH | " in unit("watch", "--count", 1).out
    assert unit.counters["running_hours"] == 1200.5


@pytest.mark.parametrize("on_terminal", [False, True])
def test_watch_reconnects(unit, monkeypatch, on_terminal):
    openings = iter([unit, LinkError("unplugged"), unit])

    def open_port(*_):
        if isinstance(found := next(openings), Exception):
            raise found
        return contextlib.nullcontext(found)

    def read(size, read=unit.read):
        if unit.board.clock.now_ms > cuts_ms[0]:
            cuts_ms.pop(0)
            raise OSError("gone")
        return read(size)

    cuts_ms, unit.read = [unit.board.clock.now_ms + 2500, 10**9], read
    monkeypatch.setattr(client, "open_port", open_port)
    monkeypatch.setattr(watching, "RETRY_S", 0)
    monkeypatch.setattr(
        watch_command, "sys", SimpleNamespace(stdout=SimpleNamespace(isatty=lambda: on_terminal))
    )
    outcome = unit("watch", "--count", 5)
    assert (outcome.status, list(openings)) == (0, [])
    if on_terminal:
        assert "Live at" in outcome.out
        assert "Running hours 1,200.500" in outcome.out
    else:
        assert outcome.out.count("service | stopped | serial 5001 | running_hours 1,200.500") == 5
        assert (outcome.err.count("reconnecting"), outcome.err.count("Reconnected")) == (1, 1)


@pytest.mark.parametrize("command", ["info", "watch", "download"])
def test_a_port_that_is_not_there_is_one_line(cli, tmp_path, command):
    outcome = cli("unit", command, "--port", tmp_path / "ttyNONE")
    assert (outcome.status, outcome.err.count("\n"), "unit ports" in outcome.err) == (2, 1, True)


def test_ports_lists_what_pyserial_finds(cli, monkeypatch):
    found = SimpleNamespace(device="/dev/ttyACM0", description="Board [red]", serial_number=None)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [found])
    assert "/dev/ttyACM0   Board [red]" in cli("unit", "ports").out
    assert json.loads(cli("unit", "ports", "--json").out)["ports"][0]["port"] == "/dev/ttyACM0"
