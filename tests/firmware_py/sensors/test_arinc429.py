import random

import pytest

from firmware_py.core.samples import MISSING
from tests.firmware_py.sensors import words
from tests.firmware_py.sensors.bench import Bench
from tests.firmware_py.sensors.words import word

CONFIG = """
[receivers.bus]
uart = 1
tx = 4
rx = 5
{}
[arinc429]
n2 = {{ receiver = "bus", label = "344", sdi = 1, unit = "%", range = 256.0, bits = 14 }}
t_in = {{ receiver = "bus", label = "211", sdi = 1, unit = "C", range = 512.0, bits = 11 }}
"""


class Bus(Bench):
    def __init__(self, receiver="", now_us=0):
        super().__init__(CONFIG.format(receiver), {"n2": "%", "t_in": "C"}, now_us)

    def send(self, data, times=1, every_ms=50):
        for _ in range(times):
            self.now_us += 1000 * every_ms
            self.line += data
            readings = self.rack.read()
        return readings


def pair(n2=87.5, t_in=-25.0, **n2_bits):
    return word("344", n2, 256, 14, **n2_bits) + word("211", t_in, 512, 11)


def test_words_worked_by_hand():
    # Label 211 is 10001001, sent as 10010001. -25 C is -100 steps of 0.25, or 111110011100 in bits 29 to 18.
    t_in = 0b1_11_111110011100_0000000_01_10010001
    # Label 344 is 11100100, sent as 00100111. 87.5 % is 5,600 steps of 1/64.
    n2 = 0b0_11_001010111100000_0000_01_00100111
    assert [bin(number).count("1") % 2 for number in (t_in, n2)] == [1, 1]
    data = n2.to_bytes(4, "little") + t_in.to_bytes(4, "little")
    assert data == pair()
    assert Bus().send(data, 6) == [87.5, -25.0]


def test_a_receiver_may_send_the_label_last():
    assert Bus("label_first = false").send(pair()[::-1], 6) == [87.5, -25.0]


def test_a_receiver_may_have_turned_the_label_round():
    data = pair()
    turned = bytes([0o344]) + data[1:4] + bytes([0o211]) + data[5:]
    assert Bus("label_reversed = false").send(turned, 6) == [87.5, -25.0]
    assert Bus().send(turned, 100) == [MISSING, MISSING]


def test_the_other_engines_words_are_left_alone():
    assert Bus().send(pair() + word("344", 20.0, 256, 14, sdi=2) * 3, 6) == [87.5, -25.0]


def test_discretes_below_the_data_are_no_part_of_it():
    data = bytearray(pair())
    data[1] |= 0b1100
    assert Bus().send(bytes(data), 6) == [87.5, -25.0]


@pytest.mark.parametrize(
    ("status", "text"), [(words.FAILURE, "failure"), (words.NO_DATA, "no computed"), (words.TEST, "test")]
)
def test_only_normal_operation_is_believed(status, text):
    bus = Bus()
    bus.send(pair(), 6)
    assert bus.send(pair(0.0, status=status)) == [MISSING, -25.0]
    assert text in bus.problem("n2")


def test_a_stale_word_is_missing_also_when_the_clock_comes_round_again():
    bus = Bus()
    bus.send(pair(), 6)
    assert bus.send(pair()[4:], 19) == [87.5, -25.0]
    assert bus.send(pair()[4:], 2) == [MISSING, -25.0]
    assert bus.send(b"", 30) == [MISSING, MISSING]
    assert bus.send(b"", every_ms=2**30 - 1500) == [MISSING, MISSING]


def test_words_from_before_a_silence_have_no_vote():
    bus = Bus()
    bus.send(pair(), 6)
    assert bus.send(pair(10.0), every_ms=60_000)[0] == MISSING
    assert bus.send(pair(10.0), 2)[0] == 10.0


def test_a_word_with_bad_parity_is_counted_and_not_used():
    bus = Bus()
    bus.send(pair(), 6)
    damaged = bytearray(pair())
    damaged[2] ^= 0x40
    assert [bus.send(data) for data in (bytes(damaged), *[pair()] * 10)] == [[87.5, -25.0]] * 11
    assert bus.rack.take_faults() == 1


@pytest.mark.parametrize("offset", range(4))
def test_it_may_join_in_the_middle_of_a_word(offset):
    bus = Bus()
    bus.send(pair()[offset:])
    assert bus.send(pair(), 70) == [87.5, -25.0]


@pytest.mark.parametrize("other_labels", [0, 1, 12])
@pytest.mark.parametrize("jitter", [0, 2])
def test_lost_bytes_never_give_a_wrong_number_and_it_recovers(other_labels, jitter):
    """Steady data on a bus of few labels is the hard case: wrong alignments then keep good parity."""
    wrong, recovered, trials = [], 0, 50
    for seed in range(trials):
        draw, bus = random.Random(seed), Bus(now_us=2**30 * 1000 - 2_000_000)
        n2, t_in = draw.randrange(7000) / 64, draw.randrange(-240, 200) / 4
        others = b"".join(word(f"{8 + n:03o}", draw.uniform(-1, 1), 1, 18) for n in range(other_labels))
        for cycle in range(70):
            data = pair(n2 + draw.randint(0, jitter) / 64, t_in) + others
            if cycle == 20:
                cut = draw.randrange(len(data))
                data = data[:cut] + data[cut + draw.randint(1, 7) :]
            got = bus.send(data)
            right = [0 <= got[0] - n2 <= jitter / 64, got[1] == t_in]
            wrong += [
                (seed, got) for value, ok in zip(got, right, strict=True) if not ok and value != MISSING
            ]
        recovered += all(right)
    assert (wrong, recovered) == ([], trials)


def test_noise_gives_no_number():
    bus, noise = Bus(), random.Random(0)
    assert {value for _ in range(500) for value in bus.send(noise.randbytes(200))} == {MISSING}


def looks_like_its_label(data):
    """Read from one of its later bytes, it has the same label and SDI, and of course good parity."""
    return any(data[at] == data[0] and data[(at + 1) % 4] & 3 == 1 for at in (1, 2, 3))


@pytest.mark.parametrize("lost_bytes", range(4))
def test_a_lone_label_is_followed_through_steady_data_that_looks_like_it(lost_bytes):
    values = [steps / 64 for steps in range(-8000, 8000)]
    lookalikes = [n2 for n2 in values if looks_like_its_label(word("344", n2, 256, 14))]
    assert len(lookalikes) > 10
    for n2 in lookalikes:
        bus, data = Bus(), word("344", n2, 256, 14)
        assert bus.send(word("344", n2 + 1, 256, 14), 20)[0] == n2 + 1
        assert bus.send(data, 60)[0] == n2
        bus.send(data[lost_bytes:])
        assert {bus.send(data)[0] for _ in range(60)} <= {n2, MISSING if lost_bytes else n2}
