"""The photos of stored points. A photo's id is random, so that in no job does it mean another picture."""

import secrets
import sqlite3
import zlib

from fieldgeo.files import LITTLE_ROOM_BYTES, free_bytes
from fieldgeo.language import say
from fieldgeo.survey.changes import Entry
from fieldgeo.survey.job import Job
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.job_rows import stored_id
from fieldgeo.text import folded

MAX_OF_POINT = 20
MAX_IN_JOB = 1000
MAX_ID = 2**48  # exact in JavaScript
_STANDING = (
    "point_photos CROSS JOIN points ON point = points.id CROSS JOIN photo_pictures ON photo = point_photos.id"
    " WHERE point_photos.deleted IS NULL AND points.deleted IS NULL AND kind = 'stored'"
)


def photos_of(job: Job, name: str) -> list[int]:
    """The ids of a stored point's photos, oldest first."""
    query = f"SELECT token FROM {_STANDING} AND key = ? ORDER BY point_photos.id"
    with job.transaction() as database:
        return [token for (token,) in database.execute(query, [folded(name)])]


def photos_by_point(job: Job) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    with job.transaction() as database:
        for name, token in database.execute(
            f"SELECT name, token FROM {_STANDING} ORDER BY point, point_photos.id"
        ):
            found.setdefault(name, []).append(token)
    return found


def photo(job: Job, photo_id: int) -> bytes | None:
    """An upright JPEG."""
    with job.transaction() as database:
        row = database.execute(f"SELECT jpeg FROM {_STANDING} AND token = ?", [photo_id]).fetchone()
    return bytes(row[0]) if row else None


def add_photo(job: Job, name: str, jpeg: bytes, receiver_time: str | None = None) -> tuple[int, int]:
    """`jpeg` comes from `formats/photo.py`. Returns the photo's id, and the change's."""
    with job.transaction(writes=True) as database:
        point = _point_with_room(database, name)
        if free_bytes(job.path.parent) < LITTLE_ROOM_BYTES + 2 * len(jpeg):  # the second is its snapshot
            raise JobError(say("the card is nearly full, and what is left is kept for points; make room"))
        entry, token = Entry(database, receiver_time), 1 + secrets.randbelow(MAX_ID)
        number = database.execute(
            "INSERT INTO point_photos VALUES (NULL, ?, ?, ?, NULL)", [token, point, zlib.crc32(jpeg)]
        ).lastrowid
        assert number is not None
        database.execute("INSERT INTO photo_pictures VALUES (?, ?)", [number, jpeg])
        entry.add("photo", number, {"deleted": entry.id}, {"deleted": None})
        (name,) = database.execute("SELECT name FROM points WHERE id = ?", [point]).fetchone()
        return token, entry.finish("photo-add", {"name": name})


def check_room_for_photo(job: Job, name: str) -> None:
    """So that a photo that will be refused is not shrunk first."""
    with job.transaction() as database:
        _point_with_room(database, name)


def delete_photo(job: Job, photo_id: int, receiver_time: str | None = None) -> int:
    """Returns the change's id."""
    with job.transaction(writes=True) as database:
        query = f"SELECT point_photos.id, name FROM {_STANDING} AND token = ?"
        if not (row := database.execute(query, [photo_id]).fetchone()):
            raise JobError(say("the job has no such photo"))
        entry = Entry(database, receiver_time)
        database.execute("UPDATE point_photos SET deleted = ? WHERE id = ?", [entry.id, row[0]])
        entry.add("photo", row[0], {"deleted": None}, {"deleted": entry.id})
        return entry.finish("photo-delete", {"name": row[1]})


def _point_with_room(database: sqlite3.Connection, name: str) -> int:
    if (point := stored_id(database, name)) is None:
        raise JobError(say("the job has no stored point {name!r}", name=name[:100]))
    query = f"SELECT count(*), count(*) FILTER (WHERE point = ?) FROM {_STANDING}"
    in_job, of_point = database.execute(query, [point]).fetchone()
    if of_point >= MAX_OF_POINT:
        raise JobError(say("a point holds at most {limit} photos; delete one first", limit=MAX_OF_POINT))
    if in_job >= MAX_IN_JOB:
        raise JobError(say("a job holds at most {limit} photos; go on in another", limit=MAX_IN_JOB))
    return point
