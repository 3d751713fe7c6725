import pytest

from host_sim.errors import InputError
from host_sim.files.decoding import decode_text

TEXT = "time,EGT [°C]\n0,14.5\n1,15.5\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp850",
        "mac_roman",
        "cp932",
        "gbk",
    ],
)
def test_any_encoding_and_line_end(encoding, line_end):
    assert decode_text(TEXT.replace("\n", line_end).encode(encoding), "x") == TEXT


def test_cyrillic_names():
    text = "Время полёта,Температура газов за турбиной,Обороты двигателя\n0,1,2\n"
    assert decode_text(text.encode("cp1251"), "x") == text


def test_a_named_encoding_wins():
    assert decode_text("Čas".encode("cp1250"), "x", "cp1250") == "Čas"
    with pytest.raises(InputError, match=r"^x: not valid utf-8 text at byte 0"):
        decode_text("Čas".encode("cp1250"), "x", "utf-8")


def test_padding_after_a_power_cut_is_dropped():
    assert decode_text(TEXT.encode() + bytes(500), "x") == TEXT


def test_binary_is_refused():
    with pytest.raises(InputError, match=r"^x: not a text file"):
        decode_text(bytes(range(256)) * 4, "x")
