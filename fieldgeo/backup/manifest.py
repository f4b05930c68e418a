"""The backup's format: which members it may have, and the list that vouches for them. See docs/backup.md."""

import re
from typing import Literal

import msgspec
from msgspec import Struct

from fieldgeo.backup.coverage import Mark
from fieldgeo.errors import FormatError
from fieldgeo.language import say

FORMAT = 1
MANIFEST = "fieldgeo-backup.json"
SETTINGS = "settings.json"
PIECE_BYTES = 262_144

_FILE_NAME = r"[^/\\\x00-\x1f\ud800-\udfff]+"
GRID_MEMBER = re.compile(rf"grids/[0-9a-f]{{16}}/(?!\.\.?$){_FILE_NAME}")
_MEMBER = re.compile(
    rf"jobs/(?!\.){_FILE_NAME}\.sqlite|(datums|profiles)/(?!\.){_FILE_NAME}\.toml|{GRID_MEMBER.pattern}"
    r"|fits/[0-9a-f]{16}-[a-z0-9_-]{1,40}\.zip"
)
_MOST_NAME_BYTES = 230  # of the system's 255, leaving room for a number and for `-journal`
_MOST_SWELLING = 100  # real jobs and grids shrink to between a half and a tenth
_HARMLESS_BYTES = 100_000_000


class Member(Struct):
    size: int
    sha256: str
    crc32: int  # finds the member again when another program has zipped its name in another encoding


class Manifest(Struct):
    format: int
    holds: Literal["box", "job"]
    members: dict[str, Member]
    left_out: list[str] = []  # the files that could not be read
    marks: dict[str, Mark] = {}  # the points that it holds, by job


class _Version(Struct):
    format: int


def is_member_name(name: str) -> bool:
    is_known = name == SETTINGS or _MEMBER.fullmatch(name) is not None
    return is_known and len(name.rpartition("/")[2].encode()) <= _MOST_NAME_BYTES


def is_misfiled(name: str, sha256: str) -> bool:
    """A grid's folder is named by its content."""
    return name.startswith("grids/") and name.split("/")[1] != sha256[:16]


def swells(unpacked_bytes: int, packed_bytes: int) -> bool:
    return unpacked_bytes > _HARMLESS_BYTES + _MOST_SWELLING * packed_bytes


def read_manifest(data: bytes) -> Manifest:
    try:
        if (version := msgspec.json.decode(data, type=_Version).format) > FORMAT:
            raise FormatError(
                say(
                    "the backup has format {found}, and this fieldgeo reads up to {newest}; upgrade it",
                    found=version,
                    newest=FORMAT,
                )
            )
        manifest = msgspec.json.decode(data, type=Manifest)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise FormatError(say("{file} is damaged", file=MANIFEST)) from None
    for name in manifest.members:
        if not is_member_name(name):
            raise FormatError(say("{name!r} has no place in a backup", name=name[:100]))
    return manifest
