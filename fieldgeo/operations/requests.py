"""From parsed JSON to a typed request, or to an error that names the field at fault."""

import json
import sys
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, TypeVar, get_args, get_origin

import msgspec
from msgspec import Struct, inspect, structs

from fieldgeo.errors import DefinitionError, suggestion
from fieldgeo.language import Text, joined, say

Value = TypeVar("Value")
Request = TypeVar("Request", bound=Struct)
Mark = TypeVar("Mark")

_SHOWN_LETTERS = 60
_MOST_UNKNOWN_KEYS = 20  # to compare with the known ones, which is slow
_MOST_LEVELS = 20  # of nesting; copying or saving some hundreds would overflow the stack


class RequestError(DefinitionError):
    """The request itself is wrong, whatever state the box is in."""

    def __init__(self, message: str, field: str) -> None:
        super().__init__(message)
        self.field = field


class Nothing(Struct):
    pass


# The marks that a field's type may be annotated with.


@dataclass(frozen=True)
class Between:
    """Holds for every number in the value."""

    lowest: float
    highest: float


@dataclass(frozen=True)
class OneOf:
    choices: tuple[str, ...]


@dataclass(frozen=True)
class Called:
    """What errors call the field."""

    words: Text


@dataclass(frozen=True)
class Verbatim:
    """Text that keeps the spaces round it."""


@dataclass(frozen=True)
class OnPage:
    """The narrower type that the page may send, or None if it may not send the field at all."""

    kind: type | None


# For paths, and for whatever else a phone must not or need not give.
TerminalOnly = Annotated[Value, OnPage(None)]


def checked(kind: type[Request], values: Mapping[str, object], *, from_page: bool, path: str = "") -> Request:
    """An unknown key is passed over, unless `kind` forbids it or it is a missing one misspelt."""
    fields = {
        one.encode_name: one for one in structs.fields(kind) if not (from_page and is_terminal_only(one))
    }
    unknown = (_shown(key) for key, value in values.items() if key not in fields and value is not None)
    absent = [key for key in fields if key not in values]
    for key in islice(unknown, _MOST_UNKNOWN_KEYS):
        if kind.__struct_config__.forbid_unknown_fields or _is_misspelt(key, absent, kind):
            problem = say(
                "{field} is not a known key; {suggestion}",
                field=path + key,
                suggestion=suggestion(key, fields),
            )
            raise RequestError(problem, path + key)
    found = {}
    for key, field in fields.items():
        if key in values:
            found[field.name] = _checked_value(field, values[key], path + key, from_page)
        elif field.required:
            raise missing(path + key)
    return kind(**found)


def _is_misspelt(key: str, absent: list[str], kind: type[Struct]) -> bool:
    """`sistem` for `system`, if passed over, would make a job in whichever system is in use."""
    is_for_terminal = key in kind.__struct_encode_fields__
    import difflib  # here, to spare the running service its memory

    return not is_for_terminal and bool(difflib.get_close_matches(key.lower(), absent, n=1, cutoff=0.75))


def with_marks_checked(request: Request) -> Request:
    """For a request that was built in Python, and so has the right types already."""
    values = {
        field.name: _within_marks(field, getattr(request, field.name), field.encode_name)
        for field in structs.fields(request)
    }
    return structs.replace(request, **values)


def missing(name: str) -> RequestError:
    return RequestError(say("{field} is missing", field=name), name)


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    """Also for an operation whose choices are in a module too heavy to import where requests are checked."""
    if value.lower() not in choices:
        shown = _shown(value)
        problem = say(
            "{field} cannot be {value!r}; {suggestion}",
            field=name,
            value=shown,
            suggestion=suggestion(shown, choices),
        )
        raise RequestError(problem, name)
    return value.lower()


def is_terminal_only(field: structs.FieldInfo) -> bool:
    return mark_of(field, OnPage) == OnPage(None)


def mark_of(field: structs.FieldInfo, kind: type[Mark]) -> Mark | None:
    marks = get_args(field.type)[1:] if get_origin(field.type) is Annotated else ()
    return next((mark for mark in marks if isinstance(mark, kind)), None)


def _checked_value(field: structs.FieldInfo, value: object, name: str, from_page: bool) -> object:
    on_page = mark_of(field, OnPage)
    kind = on_page.kind if from_page and on_page else field.type
    info = inspect.type_info(kind)
    branches = info.types if isinstance(info, inspect.UnionType) else (info,)
    for branch in branches:
        if isinstance(branch, inspect.StructType) and isinstance(value, dict):
            return checked(branch.cls, value, from_page=from_page, path=f"{name}.")
        if isinstance(branch, inspect.IntType) and isinstance(value, float) and value.is_integer():
            value = int(value)
    if isinstance(value, str) and not mark_of(field, Verbatim):
        value = value.strip()
    try:
        json.dumps(value, ensure_ascii=False).encode()  # half a surrogate pair is no text
        value = msgspec.convert(value, kind)
        list(_numbers_in(value))  # raises when it is nested too deeply
    except (ValueError, OverflowError, RecursionError):
        raise _error(field, name, say("must be {expected}", expected=_expected(branches[0]))) from None
    return _within_marks(field, value, name)


def _within_marks(field: structs.FieldInfo, value: object, name: str) -> object:
    if isinstance(value, Struct):
        return with_marks_checked(value)
    numbers = list(_numbers_in(value))
    if (choices := mark_of(field, OneOf)) and isinstance(value, str):
        return one_of(name, value, choices.choices)
    if span := mark_of(field, Between):
        for number in numbers:
            if not span.lowest <= number <= span.highest:
                problem = say(
                    "is {value:.12g}, and must be from {lowest:.12g} to {highest:.12g}",
                    value=min(max(number, -1e300), 1e300),  # a whole number may be too long for a float
                    lowest=span.lowest,
                    highest=span.highest,
                )
                raise _error(field, name, problem)
    if not all(abs(number) <= sys.float_info.max for number in numbers):  # NaN fails it too
        raise _error(field, name, say("has a number that is undefined or too large"))
    return value


def _error(field: structs.FieldInfo, name: str, problem: Text) -> RequestError:
    called = mark_of(field, Called)
    words = [called.words, problem, f"({name})"] if called else [name, problem]
    return RequestError(joined(words, " "), name)


def _expected(info: inspect.Type) -> Text:
    match info:
        case inspect.StrType():
            return say("text")
        case inspect.BoolType():
            return say("true or false")
        case inspect.IntType():
            return say("a whole number")
        case inspect.FloatType():
            return say("a number")
        case inspect.ListType(item_type=inspect.StrType()):
            return say("a list of texts")
        case inspect.ListType() | inspect.TupleType():
            return say("a list of numbers")
    return say("a JSON object of the right form")


def _numbers_in(value: object, level: int = 0) -> Iterator[float]:
    if level > _MOST_LEVELS:
        raise RecursionError
    if isinstance(value, int | float):
        yield value
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _numbers_in(item, level + 1)


def _shown(text: str) -> str:
    return text[:_SHOWN_LETTERS].encode(errors="replace").decode()
