from pathlib import Path

import pytest

from host_sim.errors import InputError
from host_sim.install.config import load_config, parse_config

EXAMPLES = Path(__file__).parents[3] / "examples" / "unit"


@pytest.mark.parametrize(
    ("name", "sensors"), [("rp2", 3), ("stm32", 3), ("esp32-s3", 3), ("linux", 3), ("bench", 0)]
)
def test_the_examples_load(name, sensors):
    assert len(load_config(EXAMPLES / f"{name}.toml")["sensors"]) == sensors


def test_encoding_and_letter_case_change_nothing(tmp_path):
    text = (
        (EXAMPLES / "rp2.toml")
        .read_text()
        .replace('board = "rp2"', 'Board = "RP2"')
        .replace("[adc.", "[ADC.")
    )
    (tmp_path / "unit.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert load_config(tmp_path / "unit.toml") == load_config(EXAMPLES / "rp2.toml")


def test_a_large_file_is_refused_unread(tmp_path):
    (tmp_path / "log.csv").write_text("1,2\n" * 50_000)
    with pytest.raises(InputError, match="over the limit"):
        load_config(tmp_path / "log.csv")


@pytest.mark.parametrize(
    ("example", "old", "new", "message"),
    [
        ("rp2", "format = 1", "format = 2", "reads format 1"),
        ("rp2", "format = 1", "", "key 'format' is missing"),
        ("rp2", "format = 1", "format 1", "not a valid TOML"),
        ("rp2", '"rp2"', '"pico"', "board: should be 'rp2'"),
        ("rp2", "counts =", "cuonts =", "adc.t_gas: unknown key 'cuonts'; did you mean 'counts'"),
        ("rp2", "[4000,", "[0,", "adc.t_gas: 'counts' must stay between 655.35 and 64879.7"),
        ("rp2", "62000]", "65535]", "clear of the rails"),
        ("rp2", "5600,", "3000,", "'counts' must rise"),
        ("rp2", "5600,", "", "'counts' has 3 entries, but 'values' has 4"),
        ("rp2", "500.0,", "5000.0,", "'values' must rise throughout"),
        ("rp2", "500.0,", "nan,", "adc.t_gas.values[2]"),
        ("rp2", "pin = 26", "pin = 15", "pin 15 is used twice"),
        ("rp2", "pin = 26", "pin = true", "adc.t_gas.pin: should be a GPIO number"),
        ("rp2", "pin = 26", "", "key 'adc.t_gas.pin' is missing"),
        ("rp2", "[adc.t_gas]", "[adc.N2]", "channel 'n2' is used twice"),
        ("rp2", "pin = 15", "", "maintenance: give a 'pin'"),
        ("rp2", "= 70.0", "= 9000.0", "pulse.n2.full_scale_hz: rp2 takes 2000 Hz at most"),
        ("rp2", "= 12.0", "= 90.0", "'silent_below' must be under half"),
        ("rp2", "= 12.0", "= 0.12", "too slow to measure"),
        ("rp2", '"211"', "211", "arinc429.t_in.label: should be three octal digits in quotes"),
        ("rp2", '"211"', '"289"', "octal"),
        ("rp2", "sdi = 1", "", "key 'sdi' is missing"),
        ("rp2", "bits = 11", "bits = 19", "has no 'sdi'"),
        ("rp2", '= "air_data"', '= "air"', "arinc429.t_in.receiver: unknown receiver 'air'"),
        ("rp2", "tx = 4", "", "key 'receivers.air_data.tx' is missing"),
        (
            "rp2",
            "format = 1",
            'format = 1\njournal = "firmware_py/j"',
            "journal: should be a folder of its own",
        ),
        ("stm32", "uart = 2", "uart = 1", "uart 1 is used twice"),
        ("stm32", "uart = 2", 'uart = 2\nrx = "X4"', "receivers.engine.rx: stm32 takes no such key"),
        ("stm32", '"345"', '"344"', "label 344 with sdi 1 on receiver 'engine' is used twice"),
        (
            "bench",
            "[maintenance]",
            "link = { uart = 0, tx = 1, rx = 3 }\n[maintenance]",
            "uart 0 is the REPL's",
        ),
        ("linux", "rails = [0, 4095]", "", "key 'rails' is missing"),
        ("linux", "3700]", "4095]", "clear of the rails"),
        ("linux", "format = 1", "format = 1\nmaintenance = { always = true }", "--maintenance instead"),
    ],
)
def test_a_mistake_is_named(example, old, new, message):
    text = (EXAMPLES / f"{example}.toml").read_text()
    assert old in text
    with pytest.raises(InputError, match=r"^unit\.toml: ") as refusal:
        parse_config(text.replace(old, new, 1), "unit.toml")
    assert message in str(refusal.value)
