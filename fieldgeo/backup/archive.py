"""Reads a backup's zip, and trusts nothing in it."""

import hashlib
import io
import os
import re
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fieldgeo import progress
from fieldgeo.backup.manifest import MANIFEST, PIECE_BYTES, Member, is_misfiled, read_manifest, swells
from fieldgeo.errors import FormatError
from fieldgeo.language import os_reason, say

_MOST_LIST_BYTES = 4_000_000  # of the zip's directory and of the manifest: over 10,000 files
_ENCRYPTED = 0x1
_CLUTTER = re.compile(r"(.*/)?(__MACOSX/.*|\.[^/]*|Thumbs\.db|desktop\.ini)")
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError, OverflowError)


class _SparingReader(io.BufferedReader):
    """`zipfile` reads a zip's whole directory at once, however large it claims to be."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > _MOST_LIST_BYTES:
            raise FormatError(say("it has too many files to be a backup"))
        return super().read(size)


@contextmanager
def opened_backup(path: Path) -> Iterator["Archive"]:
    try:
        file = _SparingReader(io.FileIO(path))
    except OSError as error:
        raise FormatError(os_reason(error)) from None
    with file:
        with _reading():
            zipped = zipfile.ZipFile(file)
        yield Archive(zipped, os.fstat(file.fileno()).st_size)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except FormatError:
        raise
    except (*_UNREADABLE, ValueError, OSError):
        raise FormatError(say("it is not a zip, or is cut short or damaged; copy it again")) from None


def _entries_by_name(zipped: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    entries: dict[str, zipfile.ZipInfo] = {}
    for entry in zipped.infolist():
        name = unicodedata.normalize("NFC", entry.filename).replace("\\", "/").removeprefix("./")
        shown = name[:100]
        if re.match("/|[A-Za-z]:", name) or ".." in name.split("/"):
            raise FormatError(say("{name!r} would lie outside the folder", name=shown))
        if stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
            raise FormatError(say("{name!r} is a link or a device, not a file", name=shown))
        if name in entries:
            raise FormatError(say("it has {name!r} twice", name=shown))
        if name and not name.endswith("/"):
            entries[name] = entry
    return entries


class Archive:
    """It may have been unzipped and zipped again, with a top folder and a desktop's clutter."""

    def __init__(self, zipped: zipfile.ZipFile, packed_bytes: int) -> None:
        self._zipped, entries = zipped, _entries_by_name(zipped)
        # `zipfile` never yields more than a member declares, so the declared sizes can be trusted.
        self._refuse_swelling(sum(entry.file_size for entry in entries.values()), packed_bytes)
        manifests = [name for name in entries if name.rpartition("/")[2] == MANIFEST]
        if not manifests:
            raise FormatError(say("it is not a fieldgeo backup: it has no {file}", file=MANIFEST))
        if len(manifests) > 1:
            raise FormatError(say("it holds several backups; zip each by itself"))
        self.manifest = read_manifest(self._manifest_bytes(entries.pop(manifests[0])))

        top = manifests[0].removesuffix(MANIFEST)
        by_content = {(entry.file_size, entry.CRC): entry for entry in entries.values()}
        self._entries: dict[str, zipfile.ZipInfo] = {}
        for name, member in self.manifest.members.items():
            content = member.size, member.crc32
            if not (entry := entries.get(top + name) or by_content.get(content)):
                raise FormatError(say("{file} is missing from it", file=name))
            if entry.file_size != member.size:
                raise _changed(name)
            self._entries[name] = entry
        self.unpacked_bytes = sum(member.size for member in self.manifest.members.values())
        self._refuse_swelling(self.unpacked_bytes, packed_bytes)
        listed = {(entry.file_size, entry.CRC) for entry in self._entries.values()}
        self.unlisted = [
            name
            for name, entry in entries.items()
            if (entry.file_size, entry.CRC) not in listed and not _CLUTTER.fullmatch(name)
        ]

    def unpack(self, folder: Path) -> None:
        """Each member is on the disk, and as the manifest says, when it returns."""
        done_bytes = 0
        for name, member in self.manifest.members.items():
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                for piece in self._checked_pieces(name, member):
                    done_bytes += file.write(piece)
                    progress.report(say("Unpacking the backup"), done_bytes / self.unpacked_bytes)
                file.flush()
                os.fsync(file.fileno())

    def _checked_pieces(self, name: str, member: Member) -> Iterator[bytes]:
        digest = hashlib.sha256()
        for piece in self._pieces(self._entries[name]):
            digest.update(piece)
            yield piece
        if digest.hexdigest() != member.sha256 or is_misfiled(name, member.sha256):
            raise _changed(name)

    def _manifest_bytes(self, entry: zipfile.ZipInfo) -> bytes:
        if entry.file_size > _MOST_LIST_BYTES:
            raise FormatError(say("it has too many files to be a backup"))
        return b"".join(self._pieces(entry))

    def _pieces(self, entry: zipfile.ZipInfo) -> Iterator[bytes]:
        # Other methods are unpacked with no bound on memory.
        is_plain = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if entry.flag_bits & _ENCRYPTED or not is_plain:
            raise FormatError(say("it has a password or an unusual compression; zip it again as a plain zip"))
        with _reading(), self._zipped.open(entry) as file:
            while piece := file.read(PIECE_BYTES):
                yield piece

    @staticmethod
    def _refuse_swelling(unpacked_bytes: int, packed_bytes: int) -> None:
        if swells(unpacked_bytes, packed_bytes):
            raise FormatError(
                say(
                    "it swells from {packed:.1f} MB to {unpacked:.0f} MB, which no backup does",
                    packed=packed_bytes / 1e6,
                    unpacked=unpacked_bytes / 1e6,
                )
            )


def _changed(name: str) -> FormatError:
    return FormatError(say("{file} is damaged, or was changed after the backup was made", file=name))
