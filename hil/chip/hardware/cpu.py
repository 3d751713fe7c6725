"""The Cortex-M4F core, on unicorn: runs in slices and counts its instructions."""

import ctypes

import unicorn
from unicorn import arm_const as arm
from unicorn.unicorn_py3.unicorn import Uc, UcError

from hil.chip.errors import ChipError

_SCRATCH = 0x30000000  # nothing is here on the real chip
_RETURN = _SCRATCH
_SPIN = _SCRATCH + 0x100
_BRANCH_TO_SELF = b"\xfe\xe7"
_WAIT_FOR_EVENT, _WAIT_FOR_INTERRUPT = b"\x20\xbf", b"\x30\xbf"
_THUMB_STATE = 1 << 24
_EXCEPTION_FRAME_BYTES = 128
_LONGEST_CALL = 2_000_000
_SUPERVISOR_CALL = 2
_IS_BLUETOOTH_ENABLED = 0x12

_REGISTERS = (
    *range(arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R12 + 1),
    *range(arm.UC_ARM_REG_S0, arm.UC_ARM_REG_S31 + 1),
    arm.UC_ARM_REG_CONTROL,
    arm.UC_ARM_REG_PRIMASK,
    arm.UC_ARM_REG_FPSCR,
    arm.UC_ARM_REG_XPSR,
    arm.UC_ARM_REG_SP,
    arm.UC_ARM_REG_LR,
)


class Cpu:
    def __init__(self) -> None:
        self.engine = Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        self.engine.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M4)
        self.engine.mem_map(_SCRATCH, 0x1000)
        self.engine.hook_add(unicorn.UC_HOOK_INTR, self._on_exception)
        self._count, self._limit = self._find_counter()
        self._interrupted = self.engine.context_save()
        self._finished = 0
        self._in_call = False
        self.pc = 0

    @property
    def instructions(self) -> int:
        """Executed so far; exact in the middle of a slice too."""
        return self._finished + self._count.value

    @property
    def interrupts_masked(self) -> bool:
        return bool(self.engine.reg_read(arm.UC_ARM_REG_PRIMASK))

    def reset(self, stack: int, entry: int) -> None:
        self.engine.reg_write(arm.UC_ARM_REG_SP, stack)
        self.pc = entry

    def run(self, instructions: int) -> bool:
        """Run at most so many instructions. True if the core stopped early to sleep."""
        return self._execute(self.pc, instructions)

    def end_slice(self) -> None:
        """From a peripheral: stop after this instruction. `emu_stop` would leave it to be run twice."""
        if not self._in_call:
            self._limit.value = self._count.value

    def call(self, address: int) -> None:
        """Run a function to its end and put every register back, as an interrupt does."""
        engine, resume_at = self.engine, self.pc
        engine.context_update(self._interrupted)
        engine.reg_write(arm.UC_ARM_REG_XPSR, _THUMB_STATE)
        engine.reg_write(
            arm.UC_ARM_REG_SP, (engine.reg_read(arm.UC_ARM_REG_SP) - _EXCEPTION_FRAME_BYTES) & ~7
        )
        engine.reg_write(arm.UC_ARM_REG_LR, _RETURN | 1)
        self._in_call = True
        self._execute(address, _LONGEST_CALL)
        self._in_call = False
        if self.pc != _RETURN:
            raise ChipError(f"the chip hung at {self.pc:#x}, in the handler at {address:#x}")
        engine.context_restore(self._interrupted)
        self.pc = resume_at

    def cut_countdown_short(self) -> None:
        self.engine.reg_write(arm.UC_ARM_REG_R0, 2)

    def save(self) -> list[int]:
        return [self.pc, self._finished, *(self.engine.reg_read(register) for register in _REGISTERS)]

    def restore(self, saved: list[int]) -> None:
        self.pc, self._finished, *values = saved
        for register, value in zip(_REGISTERS, values, strict=True):
            self.engine.reg_write(register, value)

    def _execute(self, address: int, instructions: int) -> bool:
        fault = None
        try:
            self.engine.emu_start(address | 1, _RETURN, count=instructions)
        except UcError as error:
            fault = error
        self.pc = self.engine.reg_read(arm.UC_ARM_REG_PC)
        # At the limit, unicorn has counted the instruction that it then did not run.
        at_limit = self._count.value > self._limit.value
        self._finished += self._count.value - at_limit
        self._count.value = 0
        if fault is None and (at_limit or self.pc == _RETURN):
            return False
        # unicorn reports WFE as an invalid instruction.
        if self._just_slept():
            return True
        raise ChipError(f"the chip crashed at {self.pc:#x}: {fault}")

    def _just_slept(self) -> bool:
        try:
            return self.engine.mem_read(self.pc - 2, 2) in (_WAIT_FOR_EVENT, _WAIT_FOR_INTERRUPT)
        except UcError:
            return False

    def _on_exception(self, engine: Uc, number: int, _: object) -> None:
        """Answer calls to the Bluetooth stack: each succeeds, and the stack is off."""
        pc = engine.reg_read(arm.UC_ARM_REG_PC)
        if number != _SUPERVISOR_CALL:
            raise ChipError(f"the chip crashed at {pc:#x}: exception {number}")
        if engine.mem_read(pc - 2, 1)[0] == _IS_BLUETOOTH_ENABLED:
            engine.mem_write(engine.reg_read(arm.UC_ARM_REG_R0), b"\0")
        engine.reg_write(arm.UC_ARM_REG_R0, 0)

    def _find_counter(self) -> tuple[ctypes.c_size_t, ctypes.c_size_t]:
        """unicorn's own instruction count and limit, which lie side by side in its engine structure.

        It has no call to read them, and a counting hook in Python would be a hundred times slower. So run a
        known number of instructions and look for that number.
        """
        known = 12_345
        self.engine.mem_write(_SPIN, _BRANCH_TO_SELF)
        self.engine.emu_start(_SPIN | 1, _RETURN, count=known)
        word = ctypes.sizeof(ctypes.c_size_t)
        start = getattr(self.engine._uch, "value", 0)
        for address in range(start, start + 256 * word, word):
            count, limit = (ctypes.c_size_t.from_address(at) for at in (address, address + word))
            if (count.value, limit.value) == (known + 1, known):
                count.value = 0
                return count, limit
        raise ChipError('this unicorn does not count instructions as 2.1.4 does: pip install ".[bench]"')
