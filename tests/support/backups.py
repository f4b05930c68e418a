"""Two boxes, and backups altered as people and cards alter them."""

import hashlib
import json
import os
import shutil
import zipfile
import zlib
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from tests.support.program import fieldgeo

RELEASE_HOME = Path(__file__).parent.parent / "data/release-0649fdd/home"
MANIFEST = "fieldgeo-backup.json"
GEOID, NTV2 = "grids/7b498cca29f514bb/cuyo.gtx", "grids/3c9d9f689d113803/sanjuan.gsb"


def used(home):
    return Path(shutil.copytree(RELEASE_HOME, home))


@contextmanager
def on(home):
    with patch.dict(os.environ, FIELDGEO_HOME=str(home)):
        yield home


def said(*arguments, status=0):
    done = fieldgeo(*arguments, status=status)
    return done.stdout + done.stderr


def exported(folder, job, *flags):
    said("job", "export", path := folder / "exported.csv", "--job", job, *flags)
    return path.read_text()


def work_in(home):
    """All the files that hold the user's work."""
    patterns = ("jobs/*", "datums/*", "profiles/*", "grids/*/*", "state.json", "ntrip.json", "downloads/*")
    return {path.relative_to(home): path.read_bytes() for one in patterns for path in home.glob(one)}


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(path, members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def vouched(members, **changes):
    """With a manifest that agrees with them."""
    listed = {
        name: {"size": len(data), "sha256": hashlib.sha256(data).hexdigest(), "crc32": zlib.crc32(data)}
        for name, data in members.items()
        if name != MANIFEST
    }
    return members | {MANIFEST: json.dumps({"format": 1, "holds": "box", "members": listed} | changes)}


def flip(path, at):
    data = bytearray(path.read_bytes())
    data[at] ^= 0x10
    path.write_bytes(data)
