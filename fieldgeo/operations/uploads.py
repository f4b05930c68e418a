"""Files that the phone has uploaded. A batch is those of one choice, such as a Shapefile's parts."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import say
from fieldgeo.operations.requests import missing

FOLDER = "uploads"


def files_of(batch: str) -> list[Path]:
    """A file that is still arriving has a hidden name."""
    if not batch:
        raise missing("batch")
    files = sorted((home() / FOLDER / batch).glob("[!.]*")) if re.fullmatch("[0-9a-f]{16}", batch) else []
    if not files:
        raise FieldgeoError(say("the box no longer has that upload; choose the file again"))
    return files


def discard(batch: str) -> None:
    """For a batch that `files_of` has found, and that is too large to leave on the card."""
    shutil.rmtree(home() / FOLDER / batch, ignore_errors=True)


def main_file(batch: str, suffixes: Sequence[str]) -> Path:
    """By the earliest of these suffixes, or else the only one."""
    return min(files_of(batch), key=lambda path: [*suffixes, path.suffix.lower()].index(path.suffix.lower()))


def only_file(batch: str, suffixes: Sequence[str]) -> Path:
    """As `main_file`, but all the others must be its companions, so that none is passed over."""
    main = main_file(batch, suffixes)
    separate = [
        path.name
        for path in files_of(batch)
        if path.suffix.lower() in suffixes or not path.name.lower().startswith(f"{main.stem.lower()}.")
    ]
    if len(names := dict.fromkeys([main.name, *separate])) > 1:
        raise FieldgeoError(say("{files} are separate files; add them one at a time", files=", ".join(names)))
    return main
