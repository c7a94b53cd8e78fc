"""Compiling a kernel's parts only once, inside the kernel.

Numba optimises each function and makes machine code of it, and does both again in every caller. For
a part that Python never calls, that more than doubles the wait and gains nothing. This overrides
private steps of Numba's, so a new Numba may break it. Results do not depend on it: without
`pipeline_class` in `jit.part`, compiling only takes longer.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _NoEngine:
    """Numba's code generator, for a function that it was never given."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        """Only code that makes Python objects would read it, so a part cannot `print`."""


class _Unfinished(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _NoEngine(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class PartCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Unfinished(target.codegen(), "part"), *rest)
