"""The decorator for numba kernels: cached per user, never stale, and announced when they compile."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, config, event
from numba.extending import intrinsic, register_jitable

from .folders import cache_folder
from .kernel_cache import CheckedCache
from .progress import note

_PACKAGE = Path(__file__).resolve().parents[1]
_NUMBA_SETTINGS = config.__dict__  # numba adds its settings to this module at run time


@cache
def _kernel_folder() -> str:
    """A folder named after all kernel sources, since numba misses a change to a helper in another file."""
    digest = hashlib.sha256()
    for layer in ("core", "spaces", "agents", "meanfield"):
        for path in sorted((_PACKAGE / layer).rglob("*.py")):
            source = path.read_bytes()
            if b"@kernel" in source or b"@helper" in source or b"@inlined" in source:
                digest.update(source)
    chosen = _NUMBA_SETTINGS["CACHE_DIR"]
    home = Path(chosen, "micromacro") if chosen else cache_folder()
    return str(home / digest.hexdigest()[:16])


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile `function` on first use. Written `@kernel`."""
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    previous = _NUMBA_SETTINGS["CACHE_DIR"]
    _NUMBA_SETTINGS["CACHE_DIR"] = _kernel_folder()
    try:
        with suppress(RuntimeError):  # there is nowhere to write, and the kernel still runs
            compiled._cache = CheckedCache(function)  # pyright: ignore[reportAttributeAccessIssue]
    finally:
        _NUMBA_SETTINGS["CACHE_DIR"] = previous
    return compiled


as_index: Callable[[Any], Any] = np.uint64
"""In a kernel, an unsigned index spares numba's check for a negative one."""
as_int: Callable[[Any], Any] = np.int64
"""In a kernel, `int` leaves an unsigned number unsigned, and its mixture with a signed one is a float."""


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a `@kernel` that allocates nothing, so that numba need not count references to its arrays."""
    return register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A `@helper` that is merged into its caller, since passing its arrays would cost more than its work."""
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": True}
    return register_jitable(**options)(function)


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], index, numba.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        read, keep, is_data = (cgutils.int32_t(flag) for flag in (0, 3, 1))
        builder.call(hint, [address, read, keep, is_data])
        return context.get_dummy_value()

    return numba.void(array, index), generate


prefetch = cast(Callable[..., None], intrinsic(_prefetch))
"""In a kernel, `prefetch(array, index)` starts to load `array.flat[index]` without waiting."""


class _Announcer(event.Listener):
    """Explains the wait when the first of our kernels compiles."""

    announced = False

    def on_start(self, event: Any) -> None:
        ours = str(event.data["dispatcher"].py_func.__module__).startswith("micromacro.")
        if ours and not self.announced:
            self.announced = True
            note("Compiling kernels for the first time. This takes a few seconds; later runs reuse them.")

    def on_end(self, event: Any) -> None:
        """Nothing to say when a compilation ends."""


event.register("numba:compile", _Announcer())
