"""Makes plain functions callable from compiled code, and has LLVM optimise them all once, together.

Left to itself, numba optimises and emits each function with all that it calls, so the deepest are done a dozen
times. Here it only translates each one; the first real compiled function to call any of them links the lot.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from llvmlite import binding
from numba import types
from numba.core import cgutils, compiler, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.cpu_options import FastMathOptions
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin

from host_sim.compiled.folding import folded
from host_sim.compiled.machine_code import MachineCode
from host_sim.compiled.rows import MemoryType


@dataclass(frozen=True)
class Recipe:
    source: Callable[..., Any]
    fastmath: frozenset[str] = frozenset()
    inline: bool = False
    seldom: bool = False  # so LLVM need not unroll, vectorise or copy it


class _Draft(JITCodeLibrary):
    """Holds one function's LLVM text, and what it calls."""

    def __init__(self, name: str, seldom: bool) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.seldom = seldom
        self.texts: list[str] = []
        self.needs: list[Any] = []

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if self.seldom and not function.is_declaration:
                function.attributes.update(("noinline", "minsize", "optsize"))
        self.texts.append(str(ir_module))

    def add_linking_library(self, library: Any) -> None:
        self.needs.append(library)

    def reached(self, seen: set[Any]) -> Iterator[Any]:
        for library in [self, *self.needs]:
            if library not in seen:
                seen.add(library)
                yield library
                if library is not self and isinstance(library, _Draft):
                    yield from library.reached(seen)


class _Plain(compiler.CompilerBase):
    """The core has no closures, arrays, generators or exceptions, so it needs few of numba's passes."""

    def define_pipelines(self) -> list[Any]:
        passes = PassManager("plain")
        for each in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            typed_passes.NopythonTypeInference,
            typed_passes.AnnotateTypes,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            passes.add_pass(each)
        passes.finalize()
        return [passes]


@functools.cache
def _translate(recipe: Recipe, arguments: tuple[Any, ...]) -> Any:
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    # The core allocates nothing, so it needs no reference counts; NumPy's error model lets divisions vectorise.
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", recipe.inline
    flags.fastmath = FastMathOptions(set(recipe.fastmath))
    stages = next((kind.stages for kind in arguments if isinstance(kind, MemoryType)), None)
    function, draft = folded(recipe.source, stages), _Draft(recipe.source.__name__, recipe.seldom)
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, draft, _Plain)


def _link(result: Any, library: Any) -> None:
    """Only the function that is called stays visible, so that LLVM may inline and drop the others."""
    name, linked = result.fndesc.llvm_func_name, vars(library).setdefault("linked_drafts", set())
    if name in linked:
        return
    linked.add(name)
    module = binding.parse_assembly("")
    for needed in result.library.reached(set()):
        if not isinstance(needed, _Draft):
            library.add_linking_library(needed)
        for text in getattr(needed, "texts", ()):
            module.link_in(binding.parse_assembly(text))
    for function in module.functions:
        if not function.is_declaration and function.name != name:
            function.linkage = "internal"
    library._final_module.link_in(module)  # `add_llvm_module` would optimise it once more


@global_compiler_lock
def emit(function: Callable[..., int]) -> MachineCode:
    result = _translate(Recipe(function), (types.int64,) * function.__code__.co_argcount)
    library = cpu_target.target_context.codegen().create_library(function.__name__)
    library.enable_object_caching()
    _link(result, library)
    library.finalize()
    return MachineCode(result.fndesc.llvm_func_name, library._get_compiled_object())


def _type_call_at(_typing: Any, address: Any, integers: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        convention, kinds = context.call_conv, tuple(integers)
        function = builder.inttoptr(
            arguments[0], convention.get_function_type(types.int64, kinds).as_pointer()
        )
        values = cgutils.unpack_tuple(builder, arguments[1])
        status, result = convention.call_function(builder, function, types.int64, kinds, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(address, integers), generate


call_at: Any = intrinsic(_type_call_at)  # calls what `emit` made, by its address, with a tuple of integers


def make_callable(function: Callable[..., Any], recipe: Recipe) -> None:
    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, _keywords: Any) -> Any:
            plain = tuple(types.unliteral(kind) for kind in arguments)
            return signature(_translate(recipe, plain).signature.return_type, *plain)

    def call(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
        result, library = _translate(recipe, tuple(called.args)), context.active_code_library
        if isinstance(library, _Draft):
            library.add_linking_library(result.library)
        else:
            _link(result, library)
        return context.call_internal(builder, result.fndesc, called, arguments)

    infer_global(function)(Template)
    lower_builtin(function, types.VarArg(types.Any))(call)
