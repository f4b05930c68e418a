"""The entities of a DXF's model space, one at a time. Only its blocks are held in memory.

ezdxf's own `iterdxf` knows no blocks, and neither mends a file nor reads a binary one.
"""

import io
import itertools
import re
from collections import deque
from collections.abc import Container, Iterable, Iterator
from typing import Any, NamedTuple

from fieldgeo.errors import FormatError
from fieldgeo.formats.maps.dxf_tags import Tag, tags_of
from fieldgeo.formats.maps.sources import Source
from fieldgeo.language import say

MAX_LINE_VERTICES = 120_000
MAX_BLOCK_VALUES = 1_000_000  # some 10 MB of the file, or 60,000 lines
_MOST_ENTITY_VALUES = 5 * MAX_LINE_VERTICES
_VALUE_BYTES = 100  # a longer value counts as several
_RECORD_VALUES = 4  # what a record weighs besides its values
_FOLLOWERS = {b"VERTEX", b"ATTRIB", b"SEQEND"}
_WHEREABOUTS = (0, 8, 67, 330)  # the group codes of kind, layer, space and owner
_OF_A_VERTEX = (0, 10, 20, 30, 42, 70)
_NEVER_INSERTED = re.compile(rb"\*(D\d*|T\d*|Paper_Space\d*)", re.IGNORECASE)  # dimensions, tables, layouts


class Unread(NamedTuple):
    """An entity of a kind that was not asked for. It may be huge, as a hatch or a terrain model is."""

    kind: str
    layer: str

    def dxftype(self) -> str:
        return self.kind


def model_space(source: Source, name: str, kinds: Container[str]) -> Iterator[Any]:
    """ezdxf's entities for those `kinds`, and `Unread` for the rest."""
    from ezdxf import recover
    from ezdxf.tools.codepage import tocodepage

    with source.open() as file:
        definitions = _as_file(_definitions(tags_of(file), name))
    encoding = recover.detect_encoding(recover.bytes_loader(definitions))
    definitions.seek(0)
    document = recover.read(definitions)[0]
    yield from document.modelspace()
    # Without these, ezdxf would hold every tag while it looks for them.
    version = b"AC1021" if encoding == "utf8" else b"AC1009"
    header = [(9, b"$ACADVER"), (1, version), (9, b"$DWGCODEPAGE"), (3, tocodepage(encoding).encode())]
    with source.open() as file:
        tags = itertools.chain(header, _entity_tags(tags_of(file), name, kinds), [(0, b"EOF")])
        yield from _entities(_records(tags), document, kinds)


def _as_file(tags: Iterable[Tag]) -> io.BytesIO:
    file = io.BytesIO()
    file.writelines(b"%d\n%s\n" % (code, value.replace(b"\n", b" ")) for code, value in tags)
    file.seek(0)
    return file


def _placed(tags: Iterator[Tag]) -> Iterator[tuple[bytes, bytes, int, bytes]]:
    """Each tag inside a section, after the section's name and its record's kind."""
    section = kind = b""
    for code, value in tags:
        if code == 0:
            kind = value.strip().upper()
            if kind in (b"SECTION", b"ENDSEC", b"EOF"):
                section = b""
        elif kind == b"SECTION" and code == 2 and not section:
            section = value
            continue
        if section:
            yield section, kind, code, value


def _definitions(tags: Iterator[Tag], name: str) -> Iterator[Tag]:
    """A drawing with this one's header and blocks, and no entities."""
    last_section, values = b"", 0
    has_blocks = is_wanted = False
    for section, kind, code, value in _placed(tags):
        if section == b"ENTITIES" and has_blocks:
            break
        if section == b"BLOCKS":
            has_blocks = True
            if kind == b"BLOCK" and code in (0, 2):
                is_wanted = not (code == 2 and _NEVER_INSERTED.fullmatch(value))
            elif not is_wanted and kind not in (b"BLOCK", b"ENDBLK"):
                continue
        elif section != b"HEADER" and (section, kind) != (b"TABLES", b"BLOCK_RECORD"):
            continue
        if section != last_section:
            yield from [(0, b"ENDSEC")] if last_section else []
            yield from [(0, b"SECTION"), (2, section)]
            last_section = section
        values += 1 + len(value) // _VALUE_BYTES + (_RECORD_VALUES if code == 0 else 0)
        if values > MAX_BLOCK_VALUES:
            raise FormatError(
                say(
                    "{file}: its blocks hold more than the limit of {limit} values;"
                    " purge those not in use, and explode the largest",
                    file=name,
                    limit=MAX_BLOCK_VALUES,
                )
            )
        yield code, value
    yield from [(0, b"ENDSEC"), (0, b"EOF")]


def _entity_tags(tags: Iterator[Tag], name: str, kinds: Container[str]) -> Iterator[Tag]:
    codes: tuple[int, ...] | None = ()
    values = vertices = 0
    for section, kind, code, value in _placed(tags):
        if section != b"ENTITIES":
            continue
        if code == 0:
            if kind not in _FOLLOWERS:
                values = vertices = 0
            is_read = kind == b"ATTRIB" or kind.decode("latin-1") in kinds
            codes = _OF_A_VERTEX if kind == b"VERTEX" else None if is_read else _WHEREABOUTS
        if codes is not None and code not in codes:
            continue
        vertices += code == 0 if kind == b"VERTEX" else code == 10
        if kind != b"VERTEX":
            values += 1 + len(value) // _VALUE_BYTES + (_RECORD_VALUES if code == 0 else 0)
        if vertices > MAX_LINE_VERTICES or values > _MOST_ENTITY_VALUES:
            raise FormatError(
                say(
                    "{file}: one of its entities is over the limit of {limit} vertices; split it or simplify it",
                    file=name,
                    limit=MAX_LINE_VERTICES,
                )
            )
        yield code, value


def _records(tags: Iterable[Tag]) -> Iterator[Any]:
    """Mended and decoded, as `ezdxf.recover` does it."""
    from ezdxf.lldxf.tags import group_tags
    from ezdxf.lldxf.types import DXFTag
    from ezdxf.recover import safe_tag_loader

    unheard: Any = deque(maxlen=0)
    return iter(group_tags(safe_tag_loader(io.BytesIO(), lambda _: itertools.starmap(DXFTag, tags), unheard)))


def _entities(records: Iterator[Any], document: Any, kinds: Container[str]) -> Iterator[Any]:
    from ezdxf.audit import Auditor
    from ezdxf.entities import factory
    from ezdxf.entities.subentity import entity_linker
    from ezdxf.lldxf.extendedtags import ExtendedTags

    model, paper = (document.block_records.get(name).dxf.handle for name in ("*Model_Space", "*Paper_Space"))
    is_linked, auditor, waiting = entity_linker(), Auditor(document), None
    for tags in records:
        kind = tags[0].value
        if document.dxfversion <= "AC1009":
            tags.remove_tags((100,))  # subclass markers, which would mislead ezdxf here
        if kind in kinds or kind in ("VERTEX", "ATTRIB", "SEQEND"):
            entity: Any = factory.load(ExtendedTags(tags), document)
        else:
            entity = Unread(kind, tags.get_first_value(8, "0"))
        if is_linked(entity):
            continue
        if waiting is not None and _passes(waiting, auditor, model):
            yield waiting  # only now, since its vertices or attributes came after it
            if waiting.dxftype() == "POLYLINE":
                waiting.destroy()  # or the caller would hold its vertices while the next one's are read
        is_on_paper = (330, paper) in tags or ((330, model) not in tags and tags.get_first_value(67, 0))
        waiting = None if is_on_paper else entity


def _passes(entity: Any, auditor: Any, owner: str) -> bool:
    """ezdxf mends what it can, and destroys the rest."""
    if isinstance(entity, Unread):
        return True
    entity.dxf.owner = owner
    if entity.dxftype() == "POLYLINE":  # its own audit would leave a SEQEND in the document
        auditor.check_extrusion_vector(entity)
    else:
        entity.audit(auditor)
    auditor.reset()
    return bool(entity.is_alive)
