"""Zip files, opened only when they unpack to a bearable size."""

import os
import re
import zipfile
from typing import IO

from fieldgeo.errors import FormatError
from fieldgeo.language import say

ZIP_MAGIC = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 200_000_000
_MOST_DIRECTORY_BYTES = 4_000_000  # some 40,000 names, which `zipfile` holds all at once
_END_RECORD = re.compile(rb"(?s).*PK\x05\x06.{8}(.{4})")
_LONGEST_END_BYTES = 65_557
_SEE_ZIP64 = 0xFFFFFFFF  # some programs write it in every archive


def open_archive(file: IO[bytes], name: str) -> zipfile.ZipFile:
    """`zipfile` never yields more than a member declares, so the declared sizes can be trusted."""
    file.seek(max(file.seek(0, os.SEEK_END) - _LONGEST_END_BYTES, 0))
    if (end := _END_RECORD.match(file.read())) and _MOST_DIRECTORY_BYTES < int.from_bytes(
        end[1], "little"
    ) < _SEE_ZIP64:
        raise FormatError(say("{file}: it holds too many files; zip only those that you need", file=name))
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
