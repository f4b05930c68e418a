"""Zip files, opened only when they unpack to a bearable size."""

import zipfile
from typing import IO

from fieldgeo.errors import FormatError
from fieldgeo.language import say

ZIP_MAGIC = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 200_000_000


def open_archive(file: IO[bytes], name: str) -> zipfile.ZipFile:
    """`zipfile` never yields more than a member declares, so the declared sizes can be trusted."""
    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise FormatError(say("{file}: the file is cut short or damaged; save it again", file=name)) from None
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise FormatError(
            say(
                "{file}: it unpacks to more than the limit of {limit} MB",
                file=name,
                limit=MAX_UNPACKED_BYTES // 10**6,
            )
        )
    return archive
