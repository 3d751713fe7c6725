import numpy as np
import pytest

from firmware_py.core.samples import MISSING
from host_sim.errors import InputError
from host_sim.logs.formats.arinc717.frame_map import read_frame_map
from host_sim.logs.options import LogOptions
from host_sim.logs.reading import read_ticks
from tests.host_sim.logs.ground_run import EGT_C, GAS, INLET, N2, SECONDS, SPEED, request, samples, warned
from tools.dev.log_samples import bit_packed

FRAME_MAP = """
words_per_second = 64
[parameters]
N2 = { words = [5, 37], bits = [2, 12], scale = 0.1, unit = "%" }
EGT = { word = 9, bits = [4, 12], high = { word = 10, bits = [1, 2] }, offset = -50, unit = "C" }
TAT = { word = 20, subframes = [2, 4], signed = true, scale = 0.25, unit = "C" }
"""
SUBFRAME_BYTES = 128
WANTED = request(SPEED, GAS, INLET)


def words():
    table = np.random.default_rng(1).integers(0, 4096, (120, 64))
    table[:, 0] = [0x247, 0x5B8, 0xA47, 0xDB8] * 30
    table[:, 4], table[:, 36] = np.round(N2 * 10) * 2 + 1, np.round(N2 * 10 + 1) * 2
    egt = np.round(EGT_C).astype(int) + 50
    table[:, 8], table[:, 9] = egt % 512 * 8 + 5, egt // 512 + 0xF00
    table[1::2, 19] = 4096 - 42 - SECONDS[1::2] // 60  # -10.5 C, then -10.75 C
    return table


RAW = words().astype("<u2").tobytes()


@pytest.fixture
def frame_map(tmp_path):
    (tmp_path / "frame.toml").write_text(FRAME_MAP)
    return tmp_path / "frame.toml"


@pytest.mark.parametrize(
    "raw",
    [
        RAW,
        words().astype(">u2").tobytes(),
        (words() | 0xF000).astype("<u2").tobytes(),
        b"\xff" * 5001 + RAW,
        RAW[-77:] + RAW,
    ],
    ids=["little-endian", "big-endian", "spare bits set", "after padding", "from mid-subframe"],
)
def test_words_bits_signs_and_subframes(read, frame_map, raw):
    log = read(raw, WANTED, frame_map=frame_map)
    n2, t_gas, t_in = samples(log)
    np.testing.assert_allclose(n2, N2)
    np.testing.assert_allclose(t_gas, np.round(EGT_C) + 273.15)
    np.testing.assert_allclose(t_in, [MISSING] + [262.65] * 60 + [262.4] * 59)
    assert log.warnings == ()


def test_two_samples_a_subframe(read, frame_map):
    n2 = samples(read(RAW, request(rate_hz=2.0), frame_map=frame_map))[0]
    np.testing.assert_allclose(n2, np.column_stack([N2, N2 + 0.1]).ravel())


@pytest.mark.parametrize(
    ("start", "stop", "filler", "lost"),
    [
        (50.1, 50.11, b"", [50]),
        (50.5, 52.5, b"", [50, 51, 52]),
        (50.5, 59.5, bytes(9 * SUBFRAME_BYTES), range(50, 60)),
    ],
    ids=["a byte lost", "two seconds lost", "nine seconds blank"],
)
def test_sync_is_found_again_and_time_keeps_its_place(read, frame_map, start, stop, filler, lost):
    log = read(
        RAW[: int(start * SUBFRAME_BYTES)] + filler + RAW[round(stop * SUBFRAME_BYTES) :], frame_map=frame_map
    )
    n2 = samples(log)[0]
    kept = ~np.isin(SECONDS, lost)
    np.testing.assert_allclose(n2[kept], N2[kept])
    assert (n2[list(lost)[1:]] == MISSING).all()
    assert warned(log, "sync was lost 1 time, first after 49 s")


def test_without_its_frame_map_or_with_another(read, frame_map):
    assert "64 words a second; give its layout with --frame-map" in read.refusal(RAW)
    frame_map.write_text(FRAME_MAP.replace("= 64", "= 128"))
    assert "the file has 64" in read.refusal(RAW, frame_map=frame_map)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("word = 20", "word = 65", r"\[parameters.TAT\]: word .* from 2 to 64"),
        ("[2, 12]", "[0, 11]", "bits .* from 1 to 12"),
        ("[2, 4]", "[5]", "subframes"),
        ("signed", "sign", "did you mean signed"),
        ("scale = 0.1", "scale = 0", "scale not 0"),
        ("words_per_second = 64", "", "words_per_second must be given"),
    ],
)
def test_a_bad_frame_map(frame_map, old, new, message):
    frame_map.write_text(FRAME_MAP.replace(old, new))
    with pytest.raises(InputError, match=f"frame.toml: .*{message}"):
        read_frame_map(frame_map)


@pytest.mark.parametrize(("lead_bits", "high_bit_first"), [(0, False), (1003, False), (5, True)])
def test_a_bit_packed_stream(read, frame_map, lead_bits, high_bit_first):
    raw = bit_packed(words(), lead_bits, high_bit_first)
    assert "64 words a second" in read.refusal(raw)
    np.testing.assert_allclose(samples(read(raw, frame_map=frame_map))[0], N2)


def test_a_bit_packed_stream_locks_again_after_a_lost_bit(read, frame_map):
    bits = np.unpackbits(np.frombuffer(bit_packed(words()), np.uint8), bitorder="little")
    log = read(np.packbits(np.delete(bits, 60 * 768 + 100), bitorder="little").tobytes(), frame_map=frame_map)
    np.testing.assert_allclose(samples(log)[0], np.where(SECONDS == 60, N2[59] + 0.1, N2))
    assert warned(log, "sync was lost 1 time")


def test_superframes_decimals_and_parameters_in_several_words(read, frame_map):
    frame_map.write_text(
        FRAME_MAP
        + "day = { word = 30, bits = [1, 6], subframes = [4], frames = [7], bcd = true }\n"
        + "ESN = { frames = [2], bcd = [4, 4, 4, 4, 4], parts = [{ word = 30, bits = [1, 8], subframe = 2 },"
        + " { word = 31, subframe = 3, frame = 3 }] }\n"
        + "[superframe]\nword = 40\nbits = [9, 12]\nsubframe = 3\n"
    )
    table, frames = words(), (np.arange(30) + 5) % 16
    table[2::4, 39] = frames << 8
    table[3::4, 29][frames == 7], table[1::4, 29][frames == 2], table[2::4, 30][frames == 3] = (
        0x29,
        0x81,
        0x604,
    )
    log = read_ticks(
        "", request(), LogOptions(frame_map=frame_map), table[1:].astype("<u2").tobytes(), ["day"]
    )
    assert log.engines[0].serial == "81604"
    assert (log.extra["day"].times_s.tolist(), log.extra["day"].values.tolist()) == ([10, 74], [29, 29])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("word = 3, frames = [1]", "needs a .superframe. table"),
        ("word = 3, bcd = [4, 4]", "add up to 12"),
        ("word = 3, parts = [{ word = 4 }]", "parts cannot go with word"),
        ("parts = [{ word = 4, frame = 2 }]", "one number in frames"),
    ],
)
def test_a_frame_map_that_contradicts_itself(frame_map, keys, message):
    frame_map.write_text(FRAME_MAP + f"X = {{ {keys} }}")
    with pytest.raises(InputError, match=message):
        read_frame_map(frame_map)
