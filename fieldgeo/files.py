"""Where fieldgeo keeps its state, and files that are either whole or untouched."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import os_reason, say

LITTLE_ROOM_BYTES = 100_000_000  # below this, the disk is said to be nearly full

Stamp = tuple[int, int, int] | None


def typed_path(text: str) -> Path:
    """As in a shell, `~name` stays as it is when there is no such user."""
    path = Path(text.replace("\0", ""))
    try:
        return path.expanduser()
    except RuntimeError:
        return path


def home() -> Path:
    if folder := os.environ.get("FIELDGEO_HOME"):
        return typed_path(folder).absolute()
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "fieldgeo"


@contextmanager
def replacing(path: Path, *, private: bool = False, make_folder: bool = False) -> Iterator[IO[bytes]]:
    """Write beside `path` and rename when done, so that no error or power cut leaves half a file."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be renamed over
            with path.open("wb") as device, spooling(device) as file:
                yield file
            return
        target = path.resolve()
        if make_folder:
            target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
        try:
            descriptor = os.open(draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600 if private else 0o666)
            with os.fdopen(descriptor, "w+b") as file:
                if target.exists() and not private:
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(descriptor)
            draft.replace(target)
        finally:
            if draft.exists():
                draft.unlink()
        sync_folder(target.parent)
    except OSError as error:
        raise FieldgeoError(
            say("cannot write {path}: {reason}", path=path, reason=os_reason(error))
        ) from None


@contextmanager
def spooling(destination: IO[bytes]) -> Iterator[IO[bytes]]:
    """Nothing reaches `destination` until all has been written."""
    with tempfile.TemporaryFile() as file:
        yield file
        file.seek(0)
        shutil.copyfileobj(file, destination)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def stamp_of(path: Path) -> Stamp:
    """Differs once the file has been written to, replaced or removed."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_ctime_ns


def free_bytes(folder: Path) -> int:
    """On the disk where the folder is, or would be made."""
    return shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
