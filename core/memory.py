"""Refuse work that cannot fit in memory before it starts."""

from contextlib import suppress
from pathlib import Path

import psutil

from .errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_NEGLIGIBLE = 10_000_000


def available_memory() -> int:
    """Bytes that this process may still take, under the machine's, the container's and its own limit."""
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            room.append(int(Path(path).read_text()) - used.rss)
    with suppress(AttributeError):  # only Linux and FreeBSD report it
        limit, _ = process.rlimit(psutil.RLIMIT_AS)  # pyright: ignore[reportAttributeAccessIssue]
        if limit >= 0:
            room.append(limit - used.vms)
    return max(min(room), 0)


def shortage(size: float, what: str, remedy: str) -> str | None:
    """What to say if `size` bytes are not free for `what`."""
    if size > _NEGLIGIBLE and size > (free := available_memory()):
        needed = f"{what} needs about {size / 1e9:,.1f} GB of memory"
        return f"{needed}, and {free / 1e9:,.1f} GB are free. {remedy}"
    return None


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise unless `size` bytes are free for `what`."""
    if message := shortage(size, what, remedy):
        raise InputError(message)
