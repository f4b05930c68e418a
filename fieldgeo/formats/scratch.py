"""Room on disk for what would not fit in memory. Its files have no name, so a killed process leaves none behind."""

import os
import sqlite3
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import IO

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import os_reason, say

_IN_MEMORY_BYTES = 4_000_000  # so that usual work never touches the disk


def scratch_folder() -> Path:
    """The state folder where there is one, since a board may keep /tmp in memory."""
    return home() if os.access(home(), os.W_OK) else Path(tempfile.gettempdir())


@contextmanager
def writing_scratch() -> Iterator[None]:
    """Around whatever writes there."""
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        reason = os_reason(error) if isinstance(error, OSError) else say("the disk gave an error, or is full")
        raise FieldgeoError(
            say("cannot write {path}: {reason}", path=scratch_folder(), reason=reason)
        ) from None


def memory_then_disk(owner: object) -> IO[bytes]:
    """A file that lasts as long as `owner`."""
    file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES, dir=str(scratch_folder()))  # noqa: SIM115
    weakref.finalize(owner, _discard, file)
    return file


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # a full disk refuses the last bytes once more
        file.close()


@contextmanager
def scratch_database(schema: str) -> Iterator[sqlite3.Connection]:
    with writing_scratch():
        with tempfile.NamedTemporaryFile(dir=scratch_folder(), prefix=".scratch") as file:
            database = sqlite3.connect(file.name, isolation_level=None)
        with closing(database):
            # It is never committed, so only what overflows the cache, of 16 MB, is ever written.
            database.executescript(
                f"PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -16000; BEGIN; {schema}"
            )
            yield database
