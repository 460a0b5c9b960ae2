"""How much memory the system lets this process use."""

from __future__ import annotations

import ctypes
import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_ASSUMED = 8 * 2**30
_PROCESS, _GROUPS = Path("/proc/self"), Path("/sys/fs/cgroup")


def system_memory() -> int:
    """Return the least of the computer's memory, a container's share and the process's limits."""
    return min([_physical() or _on_windows() or _ASSUMED, *_group_limits(), *_process_limits()])


def _physical() -> int:
    with suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PAGE_SIZE") * max(os.sysconf("SC_PHYS_PAGES"), 0)
    return 0


def _on_windows() -> int:
    # MEMORYSTATUSEX: its own length, the load, then physical memory, the paging file and the
    # address space, each as a total and what is free, and one reserved field.
    layout = struct.Struct("<2I7Q")
    status = ctypes.create_string_buffer(layout.pack(layout.size, *[0] * 8), layout.size)
    system = getattr(ctypes, "windll", None)
    if system is None or not system.kernel32.GlobalMemoryStatusEx(status):
        return 0
    fields = layout.unpack(status.raw)
    return int(min(fields[2], fields[7]))


def _group_limits() -> Iterator[int]:
    """Yield the limits of the process's control groups, version 1 or 2, and of those above."""
    own = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError):
        for line in (_PROCESS / "cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own |= dict.fromkeys(controllers.split(","), path)
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        group = Path(own[controller].lstrip("/"))
        for above in (group, *group.parents):
            with suppress(OSError, ValueError):  # "max" stands for no limit
                yield int((_GROUPS / controller / above / name).read_text())


def _process_limits() -> Iterator[int]:
    """Yield what `ulimit -v` and `ulimit -d` leave, after what is mapped already."""
    try:
        import resource
    except ImportError:
        return
    for kind, column in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        limit, pages = resource.getrlimit(kind)[0], 0
        if limit != resource.RLIM_INFINITY:
            with suppress(OSError, ValueError):
                pages = int((_PROCESS / "statm").read_text().split()[column])
            yield max(limit - pages * resource.getpagesize(), 0)
