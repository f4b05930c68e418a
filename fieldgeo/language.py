"""What the program says, in the language of whoever reads it. docs/languages.md gives the rules."""

import errno
import gettext
import os
import string
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

LANGUAGES = ("en", "es")
DOMAIN = "fieldgeo"
CATALOGUES = Path(__file__).with_name("locale")


class Audience(NamedTuple):
    language: str
    is_on_page: bool = False


_PROGRAMS = Audience("en")
_audience = ContextVar("audience", default=_PROGRAMS)


def audience() -> Audience:
    return _audience.get()


@contextmanager
def speaking(language: str, is_on_page: bool = False) -> Iterator[None]:
    """Tasks started inside inherit it, as does `asyncio.to_thread`. Any other thread starts in English."""
    token = _audience.set(Audience(language, is_on_page))
    try:
        yield
    finally:
        _audience.reset(token)


def language_from_locale() -> str:
    # Read as text: Raspberry Pi OS often names a locale that was never generated.
    for variable in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        if value := os.environ.get(variable):
            return first_known(value.split(":")) or "en"
    return "en"


def first_known(tags: Iterable[str]) -> str | None:
    """Of tags such as es_AR.UTF-8 or es-419, the first that names one of our languages."""
    for tag in tags:
        tag = tag.strip().lower()
        if tag[:2] in LANGUAGES and not tag[2:3].isalpha():
            return tag[:2]
    return None


@cache
def catalogue(language: str) -> gettext.NullTranslations:
    if language == "en":
        return gettext.NullTranslations()
    return gettext.translation(DOMAIN, CATALOGUES, [language])


class Text(str):
    """Words that can be given in any language, however long ago they were put together.

    Its own value is English, so that comparisons, JSON and stored files never depend on a language.
    `str()`, an f-string and `+` give it in the language of the moment. `str.join` does not: use `joined`.
    """

    _render: Callable[[], str]

    def __new__(cls, render: Callable[[], str]) -> Self:
        token = _audience.set(_PROGRAMS)
        try:
            text = super().__new__(cls, render())
        finally:
            _audience.reset(token)
        text._render = render
        return text

    def __str__(self) -> str:
        return self._render()

    def __format__(self, spec: str) -> str:
        return format(self._render(), spec)

    def __add__(self, other: str) -> "Text":
        return joined([self, other], "")

    def __radd__(self, other: str) -> "Text":
        return joined([other, self], "")

    def __deepcopy__(self, memo: object) -> Self:
        return self


def say(message: str, /, **values: object) -> Text:
    """`message` is an English literal, with a `{name}` for each value. Numbers get the language's decimal mark."""
    return Text(lambda: _filled(_words().gettext(message), values))


def say_plural(one: str, many: str, count: int, /, **values: object) -> Text:
    """Both forms may use `{count}`."""
    return Text(lambda: _filled(_words().ngettext(one, many, count), {"count": count, **values}))


def say_as(context: str, message: str, /, **values: object) -> Text:
    """For English words that need another translation in one place, such as on a narrow display."""
    return Text(lambda: _filled(_words().pgettext(context, message), values))


def joined(parts: Iterable[object], separator: str = ", ") -> Text:
    kept = tuple(parts)
    return Text(lambda: str(separator).join(map(str, kept)))


def either(*, terminal: str, page: str) -> Text:
    """A remedy that is a command or a flag in a terminal, and a tab or a field on the phone."""
    return Text(lambda: str(page if audience().is_on_page else terminal))


def looked_up(words: str) -> Text:
    """Words from a data file, such as a datum's title. A user's own are not in the catalogue, and stay as they are."""
    return Text(lambda: _words().gettext(words) if words else "")


def detail(error: object) -> Text:
    """Another library's account of a failure, in brackets after our own. It exists only in English."""
    return Text(lambda: f" ({error})" if audience().language == "en" else "")


def os_reason(error: OSError) -> Text:
    """Why the system refused. An uncommon reason is given by its symbol in other languages."""
    english, symbol = (
        error.strerror or str(error),
        errno.errorcode.get(error.errno or 0, type(error).__name__),
    )
    return _os_reasons().get(error.errno) or Text(lambda: english if audience().language == "en" else symbol)


@cache
def _os_reasons() -> dict[int | None, Text]:
    return {
        errno.EACCES: say("Permission denied"),
        errno.EBUSY: say("Device or resource busy"),
        errno.ECONNREFUSED: say("Connection refused"),
        errno.ECONNRESET: say("Connection reset by peer"),
        errno.EEXIST: say("File exists"),
        errno.EFBIG: say("File too large"),
        errno.EHOSTUNREACH: say("No route to host"),
        errno.EIO: say("Input/output error"),
        errno.EISDIR: say("Is a directory"),
        errno.ENAMETOOLONG: say("File name too long"),
        errno.ENETUNREACH: say("Network is unreachable"),
        errno.ENODEV: say("No such device"),
        errno.ENOENT: say("No such file or directory"),
        errno.ENOSPC: say("No space left on device"),
        errno.ENOTDIR: say("Not a directory"),
        errno.EPERM: say("Operation not permitted"),
        errno.EROFS: say("Read-only file system"),
        errno.ETIMEDOUT: say("Connection timed out"),
    }


def number(value: float, spec: str) -> str:
    """As `format`, in the language of the moment. No thousands mark, since languages read it in opposite ways."""
    text = format(value, spec)
    return text.replace(".", ",") if audience().language == "es" else text


def _words() -> gettext.NullTranslations:
    return catalogue(audience().language)


class _Filler(string.Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        return number(value, format_spec) if isinstance(value, int | float) else format(value, format_spec)


_FILLER = _Filler()


def _filled(template: str, values: dict[str, object]) -> str:
    return _FILLER.vformat(template, (), values)
