"""Word of damage that was found, and of what was done about it. Each stands, in `notices/`, until it is cleared."""

import json
import logging
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home, replacing
from fieldgeo.kept_files import checksum_of
from fieldgeo.language import LANGUAGES, Text, audience, say, speaking

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())  # a command has no log, and prints `posted_here` when it ends

posted_here: list[Text] = []

_Wordings = dict[str, str]  # by language, since whoever reads it may be another process, days later

_unwritten: dict[Path, _Wordings] = {}  # on a full or read-only disk, they last as long as this process


def post(text: Text) -> None:
    """The same notice stands only once."""
    wordings = {}
    for language in LANGUAGES:
        with speaking(language):
            wordings[language] = str(text)
    content = json.dumps(wordings).encode()
    path = _folder() / f"{checksum_of(content)}.json"
    if path.stem in standing():
        return
    log.warning("%s", text)
    posted_here.append(text)
    try:
        with replacing(path, make_folder=True) as file:
            file.write(content)
    except FieldgeoError:
        _unwritten[path] = wordings


def standing() -> dict[str, Text]:
    """By their ids, oldest first. One that is itself damaged says so."""
    found = []
    for path in _folder().glob("[!.]*.json"):
        with suppress(OSError):
            is_sound = checksum_of(content := path.read_bytes()) == path.stem
            found.append((path.stat().st_mtime_ns, path, json.loads(content) if is_sound else {}))
    kept = {path: wordings for _, path, wordings in sorted(found)} | _unwritten
    return {path.stem: _text_of(wordings) for path, wordings in kept.items() if path.parent == _folder()}


def clear(ids: Collection[str]) -> None:
    for path in [*_folder().glob("*.json"), *_unwritten]:
        if path.stem in ids:
            _unwritten.pop(path, None)
            with suppress(OSError):
                path.unlink()


def _folder() -> Path:
    return home() / "notices"


def _text_of(wordings: _Wordings) -> Text:
    if not wordings:
        return say("A notice of damage was itself damaged. Check on a known mark, and make a backup.")
    return Text(lambda: wordings.get(audience().language, wordings["en"]))
