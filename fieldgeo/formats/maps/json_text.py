"""A JSON object read piece by piece, so that only one of its values, or one element of an array, is in memory."""

import json
import re
from collections.abc import Iterator
from typing import IO, Any, NoReturn

from fieldgeo.errors import FormatError
from fieldgeo.formats.maps.sources import feature_too_large
from fieldgeo.language import detail, say
from fieldgeo.text import text_pieces

MAX_FEATURE_BYTES = 5_000_000  # some 150,000 vertices
_SPACE = re.compile(r"[ \t\n\r]*")
_LONGEST_WORD = 20  # a number or an escape that the end of a piece may have cut


class JsonText:
    def __init__(self, file: IO[bytes], name: str) -> None:
        self._pieces, self._name, self._decoder = text_pieces(file), name, json.JSONDecoder()
        self._text, self._at, self._lines_before = "", 0, 0

    def members(self) -> Iterator[str]:
        """The keys of the whole text. Take `value` or `elements` after each."""
        for _ in self._between("{", "}"):
            if self._next_character() != '"':
                self._refuse(self._at, "Expecting property name enclosed in double quotes")  # not a message
            key = self.value()
            self._take(":")
            yield key
        if self._next_character():
            self._refuse(self._at, "Extra data")  # not a message

    def elements(self) -> Iterator[Any]:
        for _ in self._between("[", "]"):
            yield self.value()

    def value(self) -> Any:
        self._next_character()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                may_be_cut = error.pos > len(self._text) - _LONGEST_WORD or error.msg.startswith(
                    "Unterminated"
                )
                if not (may_be_cut and self._read_more()):
                    self._refuse(error.pos, error.msg)
                continue
            is_sure = not isinstance(value, int | float) or end < len(self._text) - _LONGEST_WORD
            if is_sure or not self._read_more():
                self._at = end
                return value

    def _between(self, opening: str, closing: str) -> Iterator[None]:
        if self._next_character() != opening:
            raise TypeError(type(self.value()))
        self._at += 1
        if self._next_character() != closing:
            yield
            while self._next_character() != closing:
                self._take(",")
                yield
        self._at += 1

    def _take(self, mark: str) -> None:
        if self._next_character() != mark:
            self._refuse(self._at, f"Expecting '{mark}' delimiter")  # not a message
        self._at += 1

    def _next_character(self) -> str:
        while True:
            space = _SPACE.match(self._text, self._at)
            assert space
            self._at = space.end()
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def _read_more(self) -> bool:
        """Doubles what is still unread, so that a long value is tried only a few times."""
        unread = len(self._text) - self._at
        if unread > MAX_FEATURE_BYTES:
            raise feature_too_large(self._name, MAX_FEATURE_BYTES)
        more = ""
        for piece in self._pieces:
            more += piece
            if len(more) > min(unread, MAX_FEATURE_BYTES - unread):
                break
        if more:
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(more)

    def _refuse(self, at: int, reason: str) -> NoReturn:
        line = self._lines_before + self._text.count("\n", 0, at) + 1
        raise FormatError(
            say(
                "{file}, line {line}: not valid JSON{detail}",
                file=self._name,
                line=line,
                detail=detail(reason),
            )
        ) from None
