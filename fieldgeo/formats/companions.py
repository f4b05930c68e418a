"""The files that state a table's or a drawing's system. All files of one stem share them."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fieldgeo.errors import FormatError
from fieldgeo.files import replacing
from fieldgeo.formats.maps import scanned_sheet
from fieldgeo.formats.tables.stated_system import DEFINITION_SUFFIX, LIST_SUFFIX
from fieldgeo.language import joined, say

_DESCRIBED = {
    ".prj": (".dxf", ".dwg", ".shp", *scanned_sheet.SUFFIXES),
    DEFINITION_SUFFIX: (".csv", ".txt", ".xlsx", ".dxf"),
    LIST_SUFFIX: (".csv", ".txt", ".xlsx"),
}


@contextmanager
def written_beside(file: Path | None, companions: Mapping[str, bytes]) -> Iterator[list[Path]]:
    """Write `file` inside this block. `companions`, by suffix, land only if that succeeds. A stream gets none."""
    if file is None or _is_stream(file):
        yield []
        return
    _refuse_misstating(file, companions)
    with ExitStack() as drafts:
        for suffix, content in companions.items():
            draft = drafts.enter_context(replacing(file.with_suffix(suffix)))
            draft.write(content)
            draft.flush()
        yield list(map(file.with_suffix, companions))


def _is_stream(file: Path) -> bool:
    is_device = str(file.parent) in ("/dev", "/dev/fd", "/proc/self/fd")  # even when it leads to a file
    return str(file) == "-" or is_device or (file.exists() and not file.is_file())


def _refuse_misstating(file: Path, companions: Mapping[str, bytes]) -> None:
    stem = file.stem.lower()
    beside = [
        (one.name[len(stem) :].lower(), one)
        for one in sorted(file.parent.glob("*"))
        if one.name.lower().startswith(stem) and one.name != file.name and one.is_file()
    ]
    for suffix, described in _DESCRIBED.items():
        present = [one for ending, one in beside if ending == suffix]
        new = companions.get(suffix)
        differing = [one for one in present if not _holds(one, new)]
        # A definition counts only for a table that names it, but the others for any such file beside them.
        is_change = differing or (suffix != DEFINITION_SUFFIX and not present)
        if new and is_change and (others := [one.name for ending, one in beside if ending in described]):
            raise FormatError(
                say(
                    "{others} would be read in another system, by the {companion}"
                    " that comes with {file}; choose another name",
                    others=joined(others),
                    companion=file.stem + suffix,
                    file=file.name,
                )
            )
        if suffix == ".prj" and file.suffix.lower() in described:
            own = file.with_suffix(suffix)
            for one in differing:
                if not (new and own.exists() and own.samefile(one)):  # it would stay behind
                    raise FormatError(
                        say(
                            "{prj} would give {file} another system; choose another name",
                            prj=one,
                            file=file.name,
                        )
                    )


def _holds(path: Path, content: bytes | None) -> bool:
    try:
        return content is not None and path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False
