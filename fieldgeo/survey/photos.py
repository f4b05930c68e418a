"""The photos of stored points. A photo's id is random, so that in no job does it mean another picture."""

from fieldgeo.survey.job import Job
from fieldgeo.text import folded

_STANDING = (
    "point_photos JOIN photo_pictures ON photo = point_photos.id JOIN points ON point = points.id"
    " WHERE point_photos.deleted IS NULL AND points.deleted IS NULL AND kind = 'stored'"
)


def photos_of(job: Job, name: str) -> list[int]:
    """The ids of a stored point's photos, oldest first."""
    query = f"SELECT token FROM {_STANDING} AND key = ? AND kind != 'label' ORDER BY point_photos.id"
    with job.transaction() as database:
        return [token for (token,) in database.execute(query, [folded(name)])]


def photo(job: Job, photo_id: int) -> bytes | None:
    """An upright JPEG."""
    with job.transaction() as database:
        row = database.execute(f"SELECT jpeg FROM {_STANDING} AND token = ?", [photo_id]).fetchone()
    return bytes(row[0]) if row else None
