"""Refuse work that cannot fit in memory before it starts."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from .errors import InputError

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUP_FOLDERS = Path("/sys/fs/cgroup")
# Versions 2 and 1 of cgroups, by controller: the folder, the limit's file, and the entry for memory in use.
_GROUP_FILES = {"": ("", "memory.max", "anon"), "memory": ("memory", "memory.limit_in_bytes", "total_rss")}
_NEGLIGIBLE = 10_000_000


def available_memory() -> int:
    """Bytes that this process may still take: within the machine, its container or job, and its own limit."""
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available, *_room_in_groups(used.rss)]
    with suppress(AttributeError):  # only Linux and FreeBSD report it
        limit, _ = process.rlimit(psutil.RLIMIT_AS)  # pyright: ignore[reportAttributeAccessIssue]
        if limit >= 0:
            room.append(limit - used.vms)
    return max(min(room), 0)


def _room_in_groups(own_use: int) -> Iterator[int]:
    """Slurm sets its limit on the job's cgroup, some levels above the process's. A container has the root."""
    groups = dict.fromkeys(_GROUP_FILES, "/")
    with suppress(OSError, ValueError):  # only Linux has them
        for line in _OWN_GROUPS.read_text("utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), path)
    for controller, (root, limit_file, entry) in _GROUP_FILES.items():
        group = Path(groups[controller].lstrip("/"))
        for level in (group, *group.parents):
            folder = _GROUP_FOLDERS / root / level
            with suppress(OSError, ValueError):  # no limit is set there
                yield int((folder / limit_file).read_text("ascii")) - max(_in_use(folder, entry), own_use)


def _in_use(folder: Path, entry: str) -> int:
    """By all the group's processes, without cached files, which give way."""
    with suppress(OSError, ValueError, KeyError):
        lines = (folder / "memory.stat").read_text("ascii").splitlines()
        return int(dict(line.split() for line in lines)[entry])
    return 0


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
