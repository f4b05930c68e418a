"""Failures that a user can act on. The command line prints them without a traceback."""

import importlib
from collections.abc import Iterable
from types import ModuleType

from fieldgeo.language import Text, say


class FieldgeoError(Exception):
    """Something could not be done. The message names the cause and the remedy."""


class DefinitionError(FieldgeoError, ValueError):
    """A system, datum or option is unknown or badly written."""


class FormatError(FieldgeoError, ValueError):
    """A user's table or drawing cannot be read for certain."""


class UnknownNameError(DefinitionError):
    """No datum or grid has that name."""


class DamagedFileError(DefinitionError):
    """A file that the box relies on cannot be trusted. The service starts all the same, and says so."""


class OutsideDomainError(FieldgeoError, ValueError):
    """A point lies where the system gives no trustworthy number.

    For arrays, `index` is the flat index of one such point.
    """

    def __init__(self, reason: Text, index: int | None = None) -> None:
        super().__init__(
            reason if index is None else say("point {index}: {reason}", index=index, reason=reason)
        )
        self.reason = reason
        self.index = index


def suggestion(word: str, known: Iterable[str]) -> Text:
    """The end of a message about an unknown word: its likely spelling, or else all the choices."""
    import difflib  # here, to spare the running service its memory

    choices = list(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.7)
    if close:
        return say("did you mean {word}?", word=close[0])
    return say("use one of {choices}", choices=", ".join(choices))


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module that an optional extra provides, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise FieldgeoError(
            say(
                'this needs the package {package}; in fieldgeo\'s folder run: pip install ".[{extra}]"',
                package=error.name,
                extra=extra,
            )
        ) from None
