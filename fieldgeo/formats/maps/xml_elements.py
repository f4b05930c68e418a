"""An XML file's elements as each one ends, without namespaces, and forgotten once they have been seen."""

import itertools
import re
from collections.abc import Container, Iterator
from typing import IO
from xml.etree.ElementTree import Element, ParseError

from fieldgeo.errors import FormatError, import_extra
from fieldgeo.formats.maps.drawing import MAX_NESTING, MAX_VERTICES
from fieldgeo.formats.maps.sources import Source, feature_too_large
from fieldgeo.language import detail, say
from fieldgeo.text import text_pieces

MAX_FEATURE_BYTES = 5_000_000  # some 150,000 vertices
_MOST_ELEMENTS = 10 * MAX_VERTICES
_MOST_HELD_ELEMENTS = 200_000


def ended_elements(
    source: Source, name: str, root_tag: str, features: Container[str], unread: Container[str] = ()
) -> Iterator[tuple[Element, list[Element]]]:
    """Each with its parents. `features` come whole, but for what is inside `unread`; the rest keep only a name."""
    safe = import_extra("defusedxml.ElementTree", "drawings")
    parents: list[Element] = []
    is_whole: list[bool] = [False]  # whether each of the parents keeps its children
    count = held = 0
    try:
        with source.open() as file:
            text = _Text(file, name)
            for event, element in safe.iterparse(text, ("start", "end")):
                if event == "start":
                    element.tag = element.tag.rpartition("}")[2]
                    count += 1
                    _check(element, len(parents), count, name, root_tag)
                    parents.append(element)
                    is_whole.append(element.tag in features or (is_whole[-1] and element.tag not in unread))
                    continue
                del parents[-1], is_whole[-1]
                yield element, parents
                if is_whole[-1]:
                    if (held := held + 1) > _MOST_HELD_ELEMENTS:
                        raise feature_too_large(name, MAX_FEATURE_BYTES)
                elif parents and not (element.tag == "name" and parents[-1].find("name") is element):
                    parents[-1].remove(element)
                    text.held_characters = held = 0
    except ParseError as error:
        raise FormatError(
            say(
                "{file}, line {line}: not valid XML{detail}",
                file=name,
                line=error.position[0],
                detail=detail(error),
            )
        ) from None
    except import_extra("defusedxml", "drawings").DefusedXmlException:
        raise FormatError(say("{file}: it defines XML entities", file=name)) from None


def _check(element: Element, depth: int, count: int, name: str, root_tag: str) -> None:
    if depth == 0 and element.tag not in (root_tag, "Document", "Folder"):
        raise FormatError(say("{file}: it is XML, but not {kind}", file=name, kind=root_tag.upper()))
    if depth >= MAX_NESTING or count > _MOST_ELEMENTS:
        raise FormatError(
            say(
                "{file}: over the limit of {levels} levels or {elements} elements",
                file=name,
                levels=MAX_NESTING,
                elements=_MOST_ELEMENTS,
            )
        )


class _Text:
    """The file as the parser reads it, without its declaration: the encoding stated there is often wrong."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        pieces = text_pieces(file)
        first = re.sub(r"^\s*(<\?xml[^>]*\?>)?", "", next(pieces, ""), count=1)
        self._pieces, self._name = filter(None, itertools.chain([first], pieces)), name
        self._piece, self._at = "", 0
        self.held_characters = 0

    def read(self, size: int) -> str:
        if self.held_characters > MAX_FEATURE_BYTES:
            raise feature_too_large(self._name, MAX_FEATURE_BYTES)
        if self._at >= len(self._piece):
            self._piece, self._at = next(self._pieces, ""), 0
        text = self._piece[self._at : self._at + size]
        self._at += size
        self.held_characters += len(text)
        return text
