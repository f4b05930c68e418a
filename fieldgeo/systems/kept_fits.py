"""What is kept of a saved fit beside its datum: where its marks were, and its report in each language.

Each is one zip in `fits/`, filed under a digest of the datum's parameters. So a job that pins them finds it whatever
becomes of the datum's file, and a datum that is edited or replaced does not.
"""

import hashlib
import json
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fieldgeo.errors import FormatError
from fieldgeo.files import home, replacing
from fieldgeo.language import LANGUAGES, say
from fieldgeo.systems.datum import Definition

_FOLDER = "fits"
_FORMAT = 1
_MARKS = "marks.json"
_MOST_MEMBER_BYTES = 30_000_000  # the report of 10,000 marks has a fifth of that
_DIGEST_LENGTH = 16
_DESCRIBED = ("ellipsoid", "grid", "plane", "vertical", "area", "accuracy_m", "fit")  # besides the shift


class FittedMark(NamedTuple):
    lat: float  # as measured, in WGS84
    lon: float
    residual_m: float  # in plan


class FitPoint(NamedTuple):
    """A job's stored point, as the fit was given it."""

    time: str
    lat: float
    lon: float
    antenna_height: float
    known: list[float]  # north, east and perhaps the cota; empty when its mark was on no grid
    is_used: bool


def digest_of(definition: Definition) -> str:
    """Of the figures alone. A datum's name and its grids' folders change from box to box."""
    figures = {key: definition.get(key) for key in _DESCRIBED}
    figures["shift"] = dict(definition["shift"], file=Path(definition["shift"].get("file", "")).name)
    # Any other datum gains the box's geoid when a job pins it.
    if isinstance(vertical := figures["vertical"], dict) and vertical.get("applies_to") == "height":
        figures["geoid"] = Path(definition.get("geoid", "")).name
    return hashlib.sha256(json.dumps(figures, sort_keys=True, default=str).encode()).hexdigest()[
        :_DIGEST_LENGTH
    ]


def _own_file(definition: Definition) -> Path:
    return home() / _FOLDER / f"{digest_of(definition)}-{str(definition.get('name')).lower()}.zip"


def fit_file(definition: Definition) -> Path | None:
    """One fit may have been saved under two names, and each report bears its own."""
    if "fit" not in definition:
        return None
    if (own := _own_file(definition)).is_file():
        return own
    return min(own.parent.glob(f"{digest_of(definition)}-*.zip"), default=None)


def keep_fit(
    definition: Definition,
    marks: Sequence[FittedMark],
    points: Sequence[FitPoint],
    reports: Mapping[str, str],
) -> None:
    """`reports` are by language."""
    import zipfile  # here, to spare the running service its memory

    with (
        replacing(_own_file(definition), make_folder=True) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as zipped,
    ):
        zipped.writestr(_MARKS, json.dumps({"format": _FORMAT, "marks": marks, "points": points}))
        for language, report in reports.items():
            zipped.writestr(f"report-{language}.html", report)


def _damaged(file: Path) -> FormatError:
    return FormatError(say("{file} is damaged", file=file))


def _member(file: Path, name: str) -> bytes:
    import zipfile

    try:
        with zipfile.ZipFile(file) as zipped:
            entry = zipped.getinfo(name)
            if entry.file_size > _MOST_MEMBER_BYTES or entry.compress_type != zipfile.ZIP_DEFLATED:
                raise _damaged(file)
            return zipped.read(entry)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, ValueError, OSError):
        raise _damaged(file) from None


def marks_in(file: Path) -> list[FittedMark]:
    data = _member(file, _MARKS)
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        values = json.loads(data)
        if values["format"] == _FORMAT:
            return [FittedMark(*map(float, mark)) for mark in values["marks"]]
    raise _damaged(file)


def points_in(file: Path) -> list[FitPoint]:
    data = _member(file, _MARKS)
    with suppress(ValueError, TypeError, AttributeError, RecursionError):
        return [
            FitPoint(str(time), float(lat), float(lon), float(pole), list(map(float, known)), bool(is_used))
            for time, lat, lon, pole, known, is_used in json.loads(data).get("points", [])
        ]
    raise _damaged(file)


def report_in(file: Path, language: str) -> bytes:
    return _member(file, f"report-{language}.html")


def is_whole(file: Path) -> bool:
    with suppress(FormatError):
        return bool(marks_in(file)) and all(report_in(file, language) for language in LANGUAGES)
    return False


def files_of(name: str, digest: str | None) -> dict[Path, str]:
    """Those of a datum and of its earlier namesakes, each with its digest."""
    found = {}
    for file in (home() / _FOLDER).glob("[!.]*.zip"):
        its_digest, _, its_name = file.stem.partition("-")
        if its_name == name.lower() or its_digest == digest:
            found[file] = its_digest
    return found
