"""Numba's compiler, cut down to what kernels need. Importing this imports Numba.

Left to itself, Numba would give each step a wrapper for Python, optimise it with all the steps below it, and turn it
into machine code that is never run. Here a step is only translated to LLVM's language, and its kernel does the rest.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, ClassVar

from numba.core import typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from pregcore.engine.kernel_cache import add_cache, functions_in
from pregcore.engine.progress import compile_watchers

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    # Numba documents neither of these. A release that dropped one would refuse to compile, hence the cap on it.
    "_nrt": False,  # counting references to every array in a tuple makes an open cohort take over three times as long
    "no_cfunc_wrapper": True,  # nothing calls them from C, and the wrappers take a tenth more compiling
}
_NEEDLESS_PASSES = (
    typed_passes.IRLegalization,  # which marks where each variable dies, for counting references
    typed_passes.NopythonRewrites,  # of whole-array expressions, which would allocate
    untyped_passes.WithLifting,
)
_TRANSLATED, _OPTIMISED = 0.6, 0.9  # the usual shares of a kernel's time, by the end of those stages


def kernel_dispatcher(function: Callable[..., Any], is_cached: bool) -> Any:
    dispatcher = CPUDispatcher(function, targetoptions=dict(_OPTIONS), pipeline_class=_KernelCompiler)
    if is_cached:
        add_cache(dispatcher, _OPTIONS)
    return dispatcher


class StepDispatcher(CPUDispatcher):
    """Only compiled code can call it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        options = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_StepCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """One translation serves every constant that is passed, as inlining puts the constants back."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled
        self.targetctx.insert_user_function(compiled.fndesc, compiled.fndesc, [compiled.library])
        _Watched.note_step(self.py_func)

    def get_overload(self, signature: Any) -> Any:
        return self.overloads[tuple(signature)].fndesc


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """They are optimised with their kernel."""
        module.data_layout = self._codegen._data_layout


class _StepLibrary(_Library):
    def finalize(self) -> None:
        self._finalized = True


class _KernelLibrary(_Library):
    _linking_libraries: list[Any]

    def finalize(self) -> None:
        found = list(dict.fromkeys(self._linking_libraries))
        for library in found:  # which grows, until it has the steps of every step
            if isinstance(library, _StepLibrary):
                found += [each for each in dict.fromkeys(library._linking_libraries) if each not in found]
        self._linking_libraries = found
        _Watched.tell(_TRANSLATED)
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Without Numba's first round, which only helps it to prune counts of references."""
        passes, builder = self._codegen._module_pass_manager(opt=2)  # 3 compiles for longer, and runs no faster
        passes.run(self._final_module, builder)
        _Watched.tell(_OPTIMISED)


class _Typing:
    """Numba's typing context, but it remembers each built-in function's type, which Numba asks for again and again."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, kws: Any) -> Any:
        if kws or not isinstance(function, types.Function):
            return self._context.resolve_function_type(function, args, kws)
        return _type_of_call(self._context, function, tuple(args))


@cache
def _type_of_call(context: Any, function: Any, args: tuple[Any, ...]) -> Any:
    return context.resolve_function_type(function, args, {})


class _Compiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.typingctx = _Typing(self.state.typingctx)
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0] not in _NEEDLESS_PASSES]
        pipeline.finalize()
        return [pipeline]


class _StepCompiler(_Compiler):
    def define_pipelines(self) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _StepLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class _KernelCompiler(_Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        _Watched.begin(function)
        try:
            with _without_garbage_collection():
                compiled = super().compile_extra(function)
        except BaseException:
            _Watched.tell(None)
            raise
        _Watched.tell(1)
        return compiled

    def define_pipelines(self) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Numba makes millions of objects, and walking them again and again takes a tenth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Watched:
    """How far the kernel has got, for `compile_watchers`. Numba compiles only one at a time."""

    module = ""
    needed: ClassVar[set[Any]] = set()  # the kernel, and those of its steps that no earlier kernel had
    translated: ClassVar[set[Any]] = set()

    @classmethod
    def begin(cls, kernel: Callable[..., Any]) -> None:
        cls.module, cls.needed = kernel.__module__, (functions_in(kernel) - cls.translated) | {kernel}
        cls.tell(0)

    @classmethod
    def note_step(cls, step: Callable[..., Any]) -> None:
        if step in cls.needed and step not in cls.translated:
            cls.translated.add(step)
            cls.tell(_TRANSLATED * len(cls.needed & cls.translated) / len(cls.needed))

    @classmethod
    def tell(cls, share: float | None) -> None:
        for watcher in compile_watchers:
            watcher(cls.module, share)
