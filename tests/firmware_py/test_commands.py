import contextlib
import random
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

from firmware_py import checksum, wire
from firmware_py.core import layout as at
from firmware_py.counting.engine_core import Core
from firmware_py.counting.image import Image
from firmware_py.link import MAX_STUFFED, Link, encode_frame
from host_sim.link import messages
from host_sim.link.errors import LinkError, NoAnswer, Refusal
from host_sim.link.frames import Deframer, Frame
from host_sim.link.messages import build_counters, build_image
from tests import engines
from tests.firmware_py.fakes import FakeClock, FakePort, Rig
from tests.firmware_py.rigs import FLIGHT, FLIGHT_S, flying, status

TICKS = np.column_stack(list(FLIGHT.values()))
RESTING = {name: values[:10] for name, values in FLIGHT.items()}
GUARDED = {
    "load": lambda client: client.load_model(engines.model()),
    "set": lambda client: client.set_counters(build_counters(starts=1)),
    "bench": lambda client: client.begin_bench(engines.model()),
    "resume": lambda client: client.resume_bench(1),
    "repl": lambda client: client.leave_to_repl(),
}
awkward_bytes = (
    some.lists(some.sampled_from(b"\x7e\x7d\x5e\x5d\x03\x00\r\n"), max_size=100).map(bytes) | some.binary()
)


def resting(**options):
    rig = flying(RESTING, **options)
    rig.run_for(12)
    return rig


def unit_hears(data):
    link = Link(FakePort(FakeClock()))
    link.port.to_unit += data
    frames = []
    while link.port.to_unit:
        frames += link.receive()
        assert len(link._partial) <= MAX_STUFFED + 1
    return frames


@given(awkward_bytes)
def test_the_table_checksum_is_zlibs(data):
    assert checksum.checksum_by_table(data, checksum._tables()) == zlib.crc32(data).to_bytes(4, "little")


@given(awkward_bytes, awkward_bytes, some.integers(0, 65535), some.integers(0, 3))
def test_each_end_finds_the_others_frame_after_any_garbage(garbage, payload, number, long):
    garbage += b"x" * 300 * long
    payload = payload[: wire.MAX_PAYLOAD]
    assert unit_hears(garbage + Frame(2, number, payload).encode()) == [
        struct.pack("<BBH", 1, 2, number) + payload
    ]
    assert Deframer().feed(garbage + encode_frame(128, number, payload))[-1] == Frame(128, number, payload)


def test_no_flipped_bit_passes_at_either_end():
    frame = Frame(wire.READ, 0x7E7D, b"\x7e payload \x7d").encode()
    for bit in range(8 * len(frame)):
        damaged = bytearray(frame)
        damaged[bit // 8] ^= 1 << bit % 8
        assert unit_hears(damaged) == []
        assert not any(Deframer().feed(bytes(damaged)))


@pytest.mark.parametrize("maintenance", [False, True])
def test_fuzzed_bytes_and_commands_change_no_counter(maintenance):
    dice, rig = random.Random(1), resting(maintenance=maintenance)
    before, files = status(rig).counters, dict(rig.board.storage.files)
    kinds = [kind for kind in range(14) if kind != wire.LEAVE_TO_REPL] + [128, 255]
    for number in range(4000):
        frame = Frame(
            dice.choice(kinds), number, dice.randbytes(dice.choice([0, 1, 2, 4, 5, 8, 28, 232, 400]))
        )
        rig.write(dice.randbytes(dice.randrange(40)) + frame.encode())
        rig.run_for(0.002)
    assert rig.connect().status().counters == before
    assert {name: data for name, data in rig.board.storage.files.items() if "bench" not in name} == files


def test_fuzzed_payloads_give_the_host_only_clear_errors():
    dice, rig = random.Random(2), flying()
    rig.run_for(FLIGHT_S)
    client = rig.connect()
    for what, parse in enumerate(
        [messages.parse_about, messages.parse_status, lambda p: messages.parse_record(p, "")]
    ):
        good = client._read(what, False, 1)
        refused = 0
        for _ in range(400):
            payload = bytearray(good[: dice.choice([len(good), dice.randrange(1, len(good))])])
            for _ in range(dice.randrange(6)):
                payload[dice.randrange(len(payload))] = dice.choice([0, 255, dice.randrange(256)])
            try:
                parse(bytes(payload))
            except LinkError:
                refused += 1
        assert 0 < refused < 400


def test_a_command_heard_twice_takes_effect_once():
    rig = Rig()
    client = rig.connect()
    client.begin_bench(engines.model())
    rig.write = lambda data: rig.board.port.to_unit.extend(data * 3)
    for start in range(0, 80, 8):
        client.send_samples(start, TICKS[start : start + 8])
    assert client.status().health.ticks == 80


def test_a_restarted_unit_refuses_the_old_sessions_commands():
    rig = Rig()
    client = rig.connect()
    rig.loop = Rig(rig.board).loop
    with pytest.raises(Refusal, match="restarted"):
        client.status()


@pytest.mark.parametrize("command", GUARDED)
def test_guarded_commands_need_maintenance_and_a_stopped_engine(command):
    with pytest.raises(Refusal, match="not in maintenance"):
        GUARDED[command](resting(maintenance=False).connect())
    rig = flying(from_s=100)
    client = rig.connect()
    with pytest.raises(Refusal, match="not yet seen"):
        client.session.command(wire.LEAVE_TO_REPL)
    rig.run_for(12)
    with pytest.raises(Refusal, match="engine running"):
        GUARDED[command](client)


def test_the_loop_ends_when_a_maintainer_asks_for_the_repl():
    rig = resting()
    rig.connect().leave_to_repl()
    began_ms = rig.board.clock.now_ms
    rig.loop.run()
    assert rig.board.clock.now_ms - began_ms <= 1000


def test_bench_samples_never_reach_the_service_counters_or_model():
    rig = resting()
    client = rig.connect()
    before, about = client.status().counters, client.about()
    client.begin_bench(engines.model(engines.edited("kt = 1.7", "kt = 2.0")))
    for start in range(0, len(TICKS), 8):
        client.send_samples(start, TICKS[start : start + 8])
    assert client.status(bench=True).counters.points["disc"].cycles_used.counted == pytest.approx(1, abs=0.05)
    for unit in (client, resting(files=rig.board.storage.files).connect()):
        assert (unit.status().counters, unit.status().runs, unit.about(), unit.record(1)) == (
            before,
            0,
            about,
            None,
        )


def test_a_real_start_ends_bench_mode():
    rig = flying()
    rig.run_for(12)
    client = rig.connect()
    client.begin_bench(engines.model())
    rig.run_for(20)
    assert (client.status().on_bench, client.status().run_open) == (False, True)


def test_a_new_model_keeps_the_counters_by_name():
    rig = flying()
    rig.run_for(12)
    client = rig.connect()
    client.load_model(
        engines.model(engines.edited("[points.blade]", "[points.vane]").replace("points.disc", "points.Disc"))
    )
    points = client.status().counters.points
    assert (points["disc"].cycles_used.value, points["vane"].hours_used.value) == (60, None)
    assert (points["blade"].retired, points["blade"].hours_used.value) == (True, 100)
    rig.run_for(FLIGHT_S)
    client.load_model(engines.model())
    assert vars(client.status().counters.points["blade"].hours_used) == {"counted": 100, "known": False}


@pytest.mark.parametrize("fault", ["too deep", "storage", "cut short"])
def test_a_model_loads_whole_or_not_at_all(fault):
    rig = resting()
    client = rig.connect()
    before, depth = client.about(), 500 if fault == "too deep" else 16
    model = engines.model(engines.edited("format = 1", f"format = 1\nstack_depth = {depth}"))

    def tear(name, data):
        rig.board.storage.files[name] = data[:100]
        raise OSError(28)

    if fault == "storage":
        rig.board.storage.write = tear
    with pytest.raises(Refusal):
        if fault == "cut short":
            client._upload(build_image(model)[:-8])
            client.session.command(wire.LOAD_MODEL, checksum.checksum(build_image(model)))
        client.load_model(model)
    assert client.about() == resting(files=rig.board.storage.files).connect().about() == before


def test_no_index_in_a_table_that_passes_the_bounds_leaves_its_array():
    good, table = build_image(engines.model()), engines.model().table
    head, core, refused = good[: -8 * len(table)], Core(), 0
    for offset in np.flatnonzero(table == table.round()):
        for value in (0, table[offset] + 1, table[at.ROWS], len(table) - 1, 60000):
            changed = table.copy()
            changed[offset] = value
            try:
                m = Image(head + changed.tobytes(), core).memory
            except wire.Refused:
                refused += 1
                continue
            # Nonsense may still divide by zero; a wild index is what the compiled core could not survive.
            with contextlib.suppress(ArithmeticError, ValueError, TypeError):
                core.prime(m, TICKS[150:160].tolist())
                for samples in TICKS[150:152].tolist():
                    core.prepare(m, samples)
                    core.advance(m)
                core.end_data(m, 0)
    assert refused > 200


@pytest.mark.parametrize(("protocol", "cure"), [(2, "upgrade lifemeter"), (0, "lifemeter unit install")])
def test_another_protocol_says_what_to_do(protocol, cure):
    rig = Rig()
    rig.write = lambda _: rig.board.port.to_host.extend(Frame(wire.REFUSAL, 1, b"\x01", protocol).encode())
    with pytest.raises(LinkError, match=cure):
        rig.connect()


def test_the_unit_refuses_another_protocol():
    rig = Rig()
    rig.write(Frame(wire.HELLO, 5, b"abcd", protocol=9).encode())
    assert Deframer().feed(rig.read(0)) == [Frame(wire.REFUSAL, 5, bytes([wire.WRONG_PROTOCOL]))]


@pytest.mark.parametrize(
    ("noise", "words"), [(b"", "silent"), (b"$GPGGA,~~\r\n", "not lifemeter's protocol")]
)
def test_a_silent_or_wrong_device_times_out(noise, words):
    rig = Rig()
    rig.read = lambda _: noise
    with pytest.raises(NoAnswer, match=words):
        rig.connect(timeout_s=0.1)


def test_a_host_can_read_which_tables_the_unit_takes_and_which_it_has():
    rig, model = Rig(), engines.model()
    client = rig.connect()

    def read_table():
        return struct.unpack("<HBHBH", client.session.command(wire.READ, bytes([wire.READ_TABLE, *[0] * 7])))[
            1:
        ]

    assert read_table() == (2, 0b1111110, 0, 0)
    client.load_model(model)
    directory = at.FIRST_CHANNEL + len(model.spec.channels) * at.CHANNEL_SIZE
    stage_bits = sum(1 << stage for stage in range(1, 6) if model.table[directory + stage])
    assert read_table() == (2, 0b1111110, 2, stage_bits)
