"""Results as they travel: JSON in the language of the moment, or a file."""

from typing import NamedTuple, Protocol, runtime_checkable

import msgspec


class Reply(NamedTuple):
    body: bytes
    file_name: str | None = None  # when it is a download


@runtime_checkable
class HasPageForm(Protocol):
    """A result that the page gets in another shape than the command line does."""

    def for_page(self) -> object:
        """A `Reply`, or what to send as JSON."""


def as_json(result: object) -> bytes:
    return msgspec.json.encode(result, enc_hook=_plain)


def page_reply(result: object) -> Reply:
    form = result.for_page() if isinstance(result, HasPageForm) else result
    return form if isinstance(form, Reply) else Reply(as_json(form))


def _plain(value: object) -> str | float:
    """Text is put in the reader's language here, and numpy's floats become Python's."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        return float(value)
    raise NotImplementedError(type(value))
