import pytest

from hil.fake_board.fake_machine import Hang, Hardware
from host_sim.errors import InputError
from host_sim.install.chips import CHIPS, find_chip
from host_sim.install.config import parse_config
from host_sim.install.pins import pin_cautions

ADC = 'adc.{} = {{ pin = {!r}, unit = "C", counts = [1000, 2000], values = [0.0, 1.0] }}\n'.format
PULSE = 'pulse.{} = {{ pin = {!r}, unit = "%", full_scale = 100.0, full_scale_hz = 70.0, silent_below = 9.0 }}\n'.format
LINK = "link = {{ uart = {}, tx = {}, rx = {} }}\n".format


def config(board, maintenance, more=""):
    board, _, chip = board.partition(" ")
    named = f'chip = "{chip}"\n' if chip else ""
    text = f'format = 1\nboard = "{board}"\n{named}maintenance = {{ pin = {maintenance!r} }}\n{more}'
    return parse_config(text, "unit.toml")


@pytest.mark.parametrize(
    ("board", "maintenance", "more", "message"),
    [
        ("rp2", 47, "", "maintenance.pin: the rp2040 has no pin 47; for the maintenance pin use 0 to 29"),
        ("rp2", 47, "", 'name it: chip = "rp2350b"'),
        ("rp2", "Y3", "", 'no pin "Y3"'),
        (
            "rp2",
            15,
            ADC("t", 22),
            "adc.t.pin: pin 22 of the rp2040 cannot do this job; for an ADC input use 26 to 29",
        ),
        ("rp2 RP2350B", 15, ADC("t", 26), "use 40 to 47"),
        ("rp2", 15, LINK(0, 4, 1), "for tx of uart 0 use 0, 12, 16 or 28"),
        ("rp2", 15, LINK(1, 5, 4), "for rx of uart 1 use 5, 9, 21 or 25"),
        ("rp2", 15, LINK(2, 4, 5), "link.uart: the rp2040 has no uart 2 to spare; use 0 or 1"),
        ("rp2", 15, PULSE("n", "gp15"), "pin 15 is used twice, by maintenance.pin and by pulse.n.pin"),
        ("rp2 esp32-s3", 15, "", "choose from rp2040, rp2350, rp2350b, or 'other'"),
        (
            "esp32",
            7,
            "",
            "wired to the flash; for the maintenance pin use 2, 4, 5, 12 to 19, 21 to 23, 25 to 27, 32 or 33",
        ),
        ("esp32", 36, "", "has no pull-up"),
        ("esp32", 0, "", "low at power-up"),
        ("esp32", 3, "", "carries the REPL"),
        ("esp32", 15, PULSE("n", 34), "has no pull-up"),
        ("esp32", 15, ADC("t", 5), "for an ADC input use 2, 4, 13 to 15, 25 to 27 or 32 to 39"),
        ("esp32", 15, LINK(1, 35, 34), "link.tx: pin 35 of the esp32 is only an input"),
        ("esp32", 15, LINK(1, 4, 12), "link.rx: pin 12 of the esp32 would give the flash the wrong voltage"),
        ("esp32 ESP32_S3", 23, "", "the esp32-s3 has no pin 23"),
        ("esp32 esp32s3", 19, "", "carries USB"),
        ("esp32 esp32-c3", 4, LINK(2, 5, 6), "no uart 2"),
        ("stm32", 12, "", "no pin 12; for the maintenance pin use X1 to X12, X18 to X22 or Y1 to Y12"),
        ("stm32 other", 12, "", "its pins have names"),
        ("stm32", "W15", "", 'set chip = "other"'),
        ("stm32", "X5", ADC("t", "Y3"), "use X1 to X8, X11, X12, X19 to X22, Y11 or Y12"),
        ("stm32", "X5", ADC("t", "A4"), "pin X5 is used twice"),
        (
            "stm32",
            "X4",
            "link = { uart = 2 }",
            "pin X4 is used twice, by maintenance.pin and by uart 2 of link",
        ),
        ("stm32", "X5", "link = { uart = 5 }", "use 1 to 4 or 6"),
        (
            "stm32",
            "X5",
            PULSE("a", "X1") + PULSE("b", "Y11"),
            "pulse.b.pin: pin Y11 shares its interrupt with pulse.a",
        ),
    ],
)
def test_a_pin_that_cannot_do_its_job_is_refused_with_those_that_can(board, maintenance, more, message):
    with pytest.raises(InputError, match=r"^unit\.toml: ") as refusal:
        config(board, maintenance, more)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("board", "given", "spelt"),
    [
        ("rp2 rp2350b", 47, 47),
        ("rp2", "GP15", 15),
        ("esp32 ESP32-S3", 7, 7),
        ("stm32", "x5", "X5"),
        ("stm32", "A4", "A4"),
        ("stm32 other", "W15", "W15"),
    ],
)
def test_a_pin_reaches_the_firmware_as_micropython_spells_it(board, given, spelt):
    assert config(board, given)["maintenance"]["pin"] == spelt


def test_a_pin_that_some_boards_use_themselves_draws_a_warning():
    (caution,) = pin_cautions(config("rp2", 15, ADC("t", 29)), find_chip("rp2", None))
    assert caution.startswith("adc.t.pin: pin 29 is wired inside a Raspberry Pi Pico")


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.name)
def test_every_pin_that_the_installer_offers_works_on_the_fake_machine(chip):
    machine = Hardware(chip.board, chip=chip.name).machine
    for pin in chip.able("maintenance") + chip.able("pulse"):
        assert machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP).value() == 1
    for pin in chip.able("adc"):
        machine.ADC(machine.Pin(pin))
    for uart in chip.uarts:
        machine.UART(uart, 115200, rxbuf=2048)
        for job in () if chip.board == "stm32" else ("tx", "rx"):
            for pin in chip.able(job, uart):
                machine.UART(uart, 115200, **{job: machine.Pin(pin)})


@pytest.mark.parametrize(
    ("port", "call", "error"),
    [
        ("rp2", lambda m: m.Pin(47), ValueError),
        ("rp2", lambda m: m.Pin("Y3"), ValueError),
        ("rp2", lambda m: m.ADC(m.Pin(22)), ValueError),
        ("rp2", lambda m: m.ADC(m.Pin(26), atten=3), TypeError),
        ("rp2", lambda m: m.UART(2, 9600), ValueError),
        ("rp2", lambda m: m.UART(0, 9600, tx=m.Pin(4)), ValueError),
        ("rp2", lambda m: m.WDT(timeout=9000), ValueError),
        ("rp2", lambda m: m.Timer(0), ValueError),
        ("esp32", lambda m: m.Pin(7, m.Pin.IN), Hang),
        ("esp32", lambda m: m.Pin(4).irq(print, m.Pin.IRQ_RISING, hard=True), TypeError),
        ("esp32", lambda m: m.UART(1, 9600, tx=m.Pin(34)), ValueError),
        ("esp32", lambda m: m.UART(0, 9600, rxbuf=2048), ValueError),
        ("stm32", lambda m: m.Pin(12), TypeError),
        ("stm32", lambda m: m.UART(1, 9600, tx=m.Pin("X9")), TypeError),
        ("stm32", lambda m: [m.Pin(name).irq(print, m.Pin.IRQ_RISING) for name in ("X1", "Y11")], OSError),
    ],
)
def test_the_fake_machine_refuses_what_micropython_does(port, call, error):
    with pytest.raises(error):
        call(Hardware(port).machine)
