import pytest

PICO = """\
format = 1
board = "rp2"
battery_backed_clock = true
maintenance = { pin = 15 }
receivers.air = { uart = 1, tx = 4, rx = 5 }
pulse.n2 = { pin = 2, unit = "%", full_scale = 100.0, full_scale_hz = 70.0, silent_below = 12.0 }
adc.t_gas = { pin = 26, unit = "C", counts = [4000, 5600, 33000, 62000], values = [-60.0, 0.0, 500.0, 1050.0] }
arinc429.t_in = { receiver = "air", label = "211", sdi = 1, unit = "C", range = 512.0, bits = 11 }
"""


@pytest.fixture
def pico(tmp_path):
    """A config with one sensor of each kind."""
    (tmp_path / "pico.toml").write_text(PICO)
    return tmp_path / "pico.toml"
