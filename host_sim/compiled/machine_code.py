"""Runs machine code that numba made earlier, without numba, whose import would be a third of a command's time."""

import ctypes
from collections.abc import Callable
from typing import NamedTuple

from llvmlite import binding

_engines: list[binding.ExecutionEngine] = []  # each owns the memory that its code runs in


class MachineCode(NamedTuple):
    """An object file, and the name in it of a function from integers to an integer."""

    symbol: str
    content: bytes


class Loaded(NamedTuple):
    call: Callable[..., int]
    address: int


def host() -> str:
    """All that code for this processor depends on."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return (
        f"{binding.llvm_version_info} {binding.get_process_triple()} {binding.get_host_cpu_name()} {features}"
    )


def load(code: MachineCode, pointers: int, integers: int) -> Loaded:
    """The function takes that many ctypes arrays and then integers. It releases the interpreter's lock."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(jit=True)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code.content))
    engine.finalize_object()
    _engines.append(engine)
    # By numba's convention, places for the result and an exception come first, and a status is returned.
    kind = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * (2 + pointers), *[ctypes.c_int64] * integers)
    address = engine.get_function_address(code.symbol)
    function, word = kind(address), ctypes.c_int64 * 1

    def call(*arguments: object) -> int:
        result = word()
        if function(result, word(), *arguments):
            raise IndexError("compiled code went out of bounds")  # which is all that it can raise
        return result[0]

    return Loaded(call, address)
