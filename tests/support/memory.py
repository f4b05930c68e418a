"""What a piece of work allocates, whatever ran before it in this process."""

import sys
import tracemalloc
from contextlib import contextmanager

_LEAST_TABLE_BYTES = 100_000
_MOST_STRINGS = 2_000_000


def _make_room_for_interned_strings():
    """Python builds its table of them anew whenever it fills, in megabytes, and each path that is made adds to it.

    Filling it now leaves room for tens of thousands.
    """
    for count in range(_MOST_STRINGS):
        before = tracemalloc.get_traced_memory()[0]
        sys.intern(f"filler {count}")
        if tracemalloc.get_traced_memory()[0] - before > _LEAST_TABLE_BYTES:
            return


@contextmanager
def tracing():
    tracemalloc.start()
    try:
        _make_room_for_interned_strings()
        tracemalloc.clear_traces()
        yield
    finally:
        tracemalloc.stop()
