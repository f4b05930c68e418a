"""Beside a job's snapshots, each of its photos is kept once, as a file. So no snapshot has to copy them again."""

import sqlite3
import zlib
from contextlib import suppress
from pathlib import Path

from fieldgeo.files import replacing
from fieldgeo.survey.job_file import file_transaction

_FOLDER = "photos"


def keep_pictures(job_file: Path, snapshots: Path) -> None:
    """Those that have no file yet."""
    kept = set((snapshots / _FOLDER).glob("*.jpg"))
    with file_transaction(job_file) as database:
        photos = database.execute("SELECT id, token, checksum FROM point_photos").fetchall()
    for number, token, checksum in photos:
        path = _file_of(snapshots, token)
        if path in kept:
            continue
        with file_transaction(job_file) as database:
            row = database.execute("SELECT jpeg FROM photo_pictures WHERE photo = ?", [number]).fetchone()
        if row and zlib.crc32(row[0]) == checksum:
            with replacing(path, make_folder=True) as file:
                file.write(row[0])


def restore_pictures(database: sqlite3.Connection, snapshots: Path) -> None:
    """Into a job that is being recovered. A picture that is not its photo's is worse than none."""
    for number, token, checksum in database.execute(
        "SELECT id, token, checksum FROM point_photos"
    ).fetchall():
        row = database.execute("SELECT jpeg FROM photo_pictures WHERE photo = ?", [number]).fetchone()
        if row and zlib.crc32(row[0]) == checksum:
            continue
        database.execute("DELETE FROM photo_pictures WHERE photo = ?", [number])
        if jpeg := _sound_picture(_file_of(snapshots, token), checksum):
            database.execute("INSERT INTO photo_pictures VALUES (?, ?)", [number, jpeg])


def _file_of(snapshots: Path, token: int) -> Path:
    return snapshots / _FOLDER / f"{token}.jpg"


def _sound_picture(path: Path, checksum: int) -> bytes | None:
    with suppress(OSError):
        if zlib.crc32(jpeg := path.read_bytes()) == checksum:
            return jpeg
    return None
