import pytest

pytest.importorskip("unicorn")

from hil.chip import ChipError, repl
from hil.chip.hardware.flash import Flash
from hil.chip.hardware.machine import Chip
from hil.chip.heap import HeapWatch


@pytest.fixture(scope="module")
def booted():
    chip = Chip()
    repl.boot(chip)
    repl.run(chip, "import gc, micropython, time\nfrom microbit import uart")
    return chip.snapshot()


def power_on(booted, flash=None):
    chip = Chip(flash)
    chip.restore(booted)
    return chip


def test_floats_have_32_bits(booted):
    assert (
        repl.run(power_on(booted), "print(2.0**24 + 1 == 2.0**24, 2.0**23 + 1 == 2.0**23)") == "True False\n"
    )


def test_an_exception_is_reported(booted):
    with pytest.raises(ChipError, match="ZeroDivisionError"):
        repl.run(power_on(booted), "1 / 0")


def test_instruction_counts_repeat(booted):
    chips = [power_on(booted), power_on(booted)]
    for chip in chips:
        repl.run(chip, "for i in range(2000): x = i * 0.5")
    assert chips[0].cpu.instructions == chips[1].cpu.instructions > 2000 * 100


def test_every_instruction_is_counted_once():
    chip = Chip()
    # movs r0, #200; again: subs r0, #1; bne again; wfi
    chip.cpu.engine.mem_write(0x1000, bytes.fromhex("c820 0138 fdd1 30bf"))
    chip.cpu.reset(0x20001000, 0x1000)
    while not chip.cpu.run(7):
        pass
    assert chip.cpu.instructions == 1 + 2 * 200 + 1


def test_the_chips_own_clock_runs_at_64_mhz(booted):
    chip = power_on(booted)
    before = chip.cycles
    code = "t = time.ticks_us(); time.sleep_ms(100); sum(range(20000)); print(time.ticks_us() - t)"
    elapsed_us = int(repl.run(chip, code))
    assert elapsed_us > 110_000
    assert (chip.cycles - before) / 64 == pytest.approx(elapsed_us, abs=5000)


def test_a_slow_reader_gets_every_byte_value_in_order(booted):
    chip = power_on(booted)
    data = bytes(range(256)) * 3
    echo = "while 1: time.sleep_ms(9); uart.write(uart.read(50) or b'')"
    repl.start(chip, "micropython.kbd_intr(-1); uart.write('go')\n" + echo)
    repl.read_until(chip, b"go")
    chip.uart.incoming += data + b"the end"
    assert repl.read_until(chip, b"the end") == data


def test_flash_only_clears_bits_until_it_is_erased():
    flash = Flash()
    flash.program(4096, 4, 0xF0F0F0F0)
    flash.program(4096, 4, 0xFF00FF0F)
    assert flash.read(4096, 4) == 0xF000F000
    flash.erase(4096)
    assert flash.read(4096, 4) == 0xFFFFFFFF


def test_files_outlive_the_chip_wherever_the_spare_page_has_moved(booted, tmp_path):
    path = tmp_path / "flash"
    repl.run(power_on(booted, Flash(path)), "with open('kept', 'w') as f: f.write('0123456789' * 30)")
    # Small files that stay, between large ones that go, force the file system to shift all its pages.
    churn = "for n, size in ('big', 3000), ('small{}', 9):\n with open(n, 'w') as f: f.write('x' * size)"
    spare_is_first = set()
    for turn in range(14):
        chip = power_on(booted, Flash(path))
        assert repl.run(chip, "print(open('kept').read())") == "0123456789" * 30 + "\n"
        spare_is_first.add(path.read_bytes()[0] == 0xFD)
        repl.run(chip, churn.format(turn))
    assert spare_is_first == {False, True}


def test_flash_of_another_size_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "flash"
    path.write_text("notes")
    with pytest.raises(ChipError, match="another storage folder"):
        Flash(path)
    assert path.read_text() == "notes"


def test_the_heap_watch_agrees_with_micropython(booted):
    chip = power_on(booted)
    watch = HeapWatch(chip)
    used = int(repl.run(chip, "x = bytearray(20000); gc.collect(); print(gc.mem_alloc())"))
    assert watch.peak_bytes == used > 20000
