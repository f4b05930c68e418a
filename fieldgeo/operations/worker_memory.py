"""The workers' memory: its limit, how it is measured, and the signs that it ran out.

Raspberry Pi OS boots with the memory cgroup off, so the unit's MemoryMax may do nothing. The service watches instead.
"""

import re
import resource
from contextlib import suppress
from pathlib import Path

# For all workers together. With the service's 65 MB, it makes 300.
BUDGET_MB = 235
# Libraries reserve some 140 MB that they never touch, so this cannot be the budget.
# It refuses a huge allocation outright, and holds a worker that has outlived the service.
_RESERVED_MB = 512

_USED = re.compile(rb"^Vm(?:RSS|Swap):\s*(\d+) kB", re.MULTILINE)
# In the words of Python, libvips, the C++ library, GLib, OpenBLAS and the C library.
_RAN_OUT = re.compile(
    r"MemoryError|out of memory|bad_alloc|failed to allocate|memory allocation|cannot allocate memory",  # not a message
    re.IGNORECASE,
)


def limit_own_memory() -> None:
    """Also makes this process the kernel's first choice when it must kill one."""
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    with suppress(ValueError):  # the limit is lower already
        resource.setrlimit(resource.RLIMIT_DATA, (_RESERVED_MB * 2**20, _RESERVED_MB * 2**20))


def used_mb(process_id: int) -> float:
    """With what was swapped out, or a runaway would fill the card's swap file unseen."""
    try:
        status = Path(f"/proc/{process_id}/status").read_bytes()
    except OSError:
        return 0.0
    return sum(map(int, _USED.findall(status))) / 1024


def tells_of_no_memory(text: str) -> bool:
    return bool(_RAN_OUT.search(text))


def comes_of_no_memory(error: BaseException) -> bool:
    """A reader calls any failure of its library a damaged file, so the first cause is what counts."""
    while not isinstance(error, MemoryError) and error.__context__:
        error = error.__context__
    is_ours = type(error).__module__.startswith("fieldgeo")  # those quote the user's own text
    return isinstance(error, MemoryError) or (not is_ours and tells_of_no_memory(str(error)))
