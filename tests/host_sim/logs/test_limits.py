import gzip
import io
import struct
import tracemalloc
import zipfile
import zlib

import pytest

from host_sim.errors import InputError
from host_sim.logs.reading import read_ticks
from tests.host_sim.logs.ground_run import HEADER, csv_text, request


def peak_bytes(action):
    tracemalloc.start()
    try:
        return action(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_two_rows_a_century_apart(read):
    text = "time,N2 [%],EGT [C]\n1990-01-01T00:00:00Z,90,500\n2090-01-01T00:00:00Z,91,510\n"
    assert "span 36,525 days, over the limit of 1,000" in read.refusal(text)


def test_too_many_ticks_are_refused_before_they_are_made(read):
    text = HEADER + "\n" + "".join(f"{25 * row},{90 + row % 2},{500 + row % 3}\n" for row in range(1000))
    read(text)
    message, peak = peak_bytes(lambda: read.refusal(text, request(rate_hz=1000.0)))
    assert "limit of 20,000,000 ticks" in message and peak < 5e6


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    with pytest.raises(InputError, match="limit of 1,073,741,824 bytes"):
        read_ticks(tmp_path / "huge.csv", request())


def test_a_gzip_bomb_stops_at_the_limit(read, monkeypatch):
    monkeypatch.setattr("host_sim.files.unpacking.MAX_UNPACKED_BYTES", 1 << 20)
    bomb = gzip.compress(bytes(1 << 20)) * 2000
    message, peak = peak_bytes(lambda: read.refusal(bomb))
    assert "bytes unpacked" in message and peak < 30e6


def test_a_zip_or_matlab_file_that_claims_too_much(read):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.csv", csv_text())
        archive.infolist()[0].file_size = 2**30
    assert "536,870,912 bytes unpacked" in read.refusal(file.getvalue())
    packed = zlib.compress(struct.pack("<II", 14, 2**31) + bytes(100))
    mat = b"MATLAB 5.0".ljust(124) + b"\x00\x01IM" + struct.pack("<II", 15, len(packed)) + packed
    assert "536,870,912 bytes unpacked" in read.refusal(mat)


def test_archives_nested_without_end(read):
    content = csv_text().encode()
    for _ in range(9):
        content = gzip.compress(content)
    assert "too deep" in read.refusal(content)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a," * 20_001 + "\n" + "1," * 20_001, "20,000 columns"),
        ("a" * (2**20 + 1), "characters in a line"),
        (csv_text() + "\n" * 600 + "," * 2**21, "characters in a line"),
        (csv_text() + "\n" * 20_000_000, "20,000,000 rows"),
    ],
    ids=["columns", "first line", "later line", "rows"],
)
def test_limits_of_text(read_text, text, limit):
    assert limit in read_text.refusal(text)
