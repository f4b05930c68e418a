"""Results as they travel: JSON in the language of the moment, or a file."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Protocol, runtime_checkable

import msgspec

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import os_reason, say

SCRATCH_FOLDER = "downloads"


class Reply(NamedTuple):
    body: bytes | Path  # a path is a `scratch_file`, which is deleted once it is sent
    file_name: str | None = None  # when it is a download; otherwise the body is JSON


@runtime_checkable
class HasPageForm(Protocol):
    """A result that the page gets in another shape than the command line does."""

    def for_page(self) -> object:
        """A `Reply`, or what to send as JSON."""


def scratch_file() -> Path:
    """A path on the card where nothing is yet. The service clears away what an ended process left there."""
    folder = home() / SCRATCH_FOLDER
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FieldgeoError(
            say("cannot write {path}: {reason}", path=folder, reason=os_reason(error))
        ) from None
    return folder / f"{os.getpid()}-{os.urandom(6).hex()}"


def clear_scratch(state_folder: Path) -> None:
    """Files of processes that still run, such as a command in a terminal, are left."""
    for owner, path in _scratch_files(state_folder):
        if not (owner.isdecimal() and Path("/proc", owner).exists()):
            _remove(path)


def clear_scratch_of(state_folder: Path, process_id: int, kept: Path | None) -> None:
    for owner, path in _scratch_files(state_folder):
        if owner == str(process_id) and not (kept and path.name == kept.name):
            _remove(path)


def _scratch_files(state_folder: Path) -> list[tuple[str, Path]]:
    """Each with the id of the process that made it. A draft's name has a dot in front."""
    try:
        paths = list((state_folder / SCRATCH_FOLDER).iterdir())
    except OSError:
        return []
    return [(path.name.lstrip(".").partition("-")[0], path) for path in paths]


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def as_json(result: object) -> bytes:
    return msgspec.json.encode(result, enc_hook=_plain)


def page_reply(result: object) -> Reply:
    form = result.for_page() if isinstance(result, HasPageForm) else result
    return form if isinstance(form, Reply) else Reply(as_json(form))


def _plain(value: object) -> str | float:
    """Text is put in the reader's language here, and numpy's floats become Python's."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        return float(value)
    raise NotImplementedError(type(value))
