"""The decorator for numba kernels: cached per user, never stale, and announced when they compile."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, config, event
from numba.extending import intrinsic

from .digests import cache_home
from .progress import note

_PACKAGE = Path(__file__).resolve().parents[1]
_CONFIG: Any = config


@cache
def _cache_folder() -> str:
    """A folder named after all kernel sources, since numba misses a change to a helper in another file."""
    digest = hashlib.sha256()
    for layer in ("core", "spaces", "agents", "meanfield"):
        for path in sorted((_PACKAGE / layer).rglob("*.py")):
            if b"@kernel" in (source := path.read_bytes()):
                digest.update(source)
    return str(Path(_CONFIG.CACHE_DIR or cache_home(), "micromacro", digest.hexdigest()[:16]))


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile `function` on first use. Written `@kernel`."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    folder, previous = _cache_folder(), _CONFIG.CACHE_DIR
    _CONFIG.CACHE_DIR = folder
    try:
        with suppress(RuntimeError, AttributeError):  # nowhere to write, or NUMBA_DISABLE_JIT
            compiled.enable_caching()
    finally:
        _CONFIG.CACHE_DIR = previous
    return compiled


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


prefetch: Any = intrinsic(_prefetch)
"""In a kernel, `prefetch(array, index)` starts to load `array.flat[index]` without waiting."""


class _Announcer(event.Listener):
    announced = False

    def on_start(self, event: Any) -> None:
        ours = str(event.data["dispatcher"].py_func.__module__).startswith("micromacro.")
        if ours and not self.announced:
            self.announced = True
            note("Compiling kernels for the first time. This takes a few seconds; later runs reuse them.")

    def on_end(self, event: Any) -> None:
        """Nothing to say when a compilation ends."""


event.register("numba:compile", _Announcer())
