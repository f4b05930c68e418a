"""Strict reading of TOML files: each value is checked, and a key that nobody reads is an error."""

import math
import re
import tomllib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from fieldgeo.errors import DefinitionError, suggestion
from fieldgeo.files import typed_path
from fieldgeo.language import Text, detail, either, joined, say
from fieldgeo.text import read_text

MAX_FILE_BYTES = 4_000_000
_MAX_PAIRS = 200
# Before Python 3.14, tomllib gives the place of an error only inside its text.
_PLACE = re.compile(r" \(at line (\d+), column (\d+)\)$")  # not a message


class Table:
    """One TOML table. `origin` names the file and `prefix` the table in messages."""

    def __init__(self, values: dict[str, Any], origin: str, folder: Path = Path(), prefix: str = "") -> None:
        self.values = values
        self.folder = folder
        self.origin = origin
        self._prefix = prefix

    @classmethod
    def read(cls, path: Path) -> "Table":
        return cls.parsed(read_text(path, MAX_FILE_BYTES), path)

    @classmethod
    def parsed(cls, text: str, path: Path) -> "Table":
        try:
            return cls(tomllib.loads(text), str(path), path.absolute().parent)
        except tomllib.TOMLDecodeError as error:
            raise DefinitionError(_not_toml(path, error)) from None
        except (RecursionError, ValueError):
            raise DefinitionError(
                say("{path}: a value is too long or nested too deeply", path=path)
            ) from None

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, key: str, problem: str) -> DefinitionError:
        """`problem` follows the key as its predicate, such as `say("must be a number")`."""
        return DefinitionError(self._sentence(key, problem))

    def field_error(self, key: str, problem: Text, on_page: Text) -> DefinitionError:
        """For a key that the page shows as a field, under another name."""
        return DefinitionError(either(terminal=self._sentence(key, problem), page=on_page))

    def allow_only(self, *keys: str) -> None:
        for key in self.values:
            if key not in keys:
                raise self.error(
                    key, say("is not a known key; {suggestion}", suggestion=suggestion(key, keys))
                )

    def refuse_nulls(self) -> None:
        """For values that came as JSON and may be saved as TOML, which has no null."""
        for key, value in self.values.items():
            if isinstance(value, dict):
                self.table(key).refuse_nulls()
            elif _has_null(value):
                raise self.error(key, say("cannot be null"))

    def check_format(self, newest: int) -> None:
        version = self._required("format", lambda: say("add `format = {newest}`", newest=newest))
        if type(version) is not int or version < 1:
            raise self.error(
                "format",
                say("must be a whole number without quotes, as in `format = {newest}`", newest=newest),
            )
        if version > newest:
            raise self.error(
                "format",
                say(
                    "is {version}, and this fieldgeo reads up to {newest}; upgrade it",
                    version=version,
                    newest=newest,
                ),
            )

    def text(self, key: str) -> str:
        value = self._required(key, lambda: say("give it in quotes"))
        if not isinstance(value, str):
            raise self.error(key, say("must be text in quotes, not {value!r}", value=value))
        return value.strip()

    def texts(self, key: str) -> list[str]:
        """Empty when the key is absent."""
        values = self.values.get(key, [])
        if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
            raise self.error(key, say("must be texts in quotes, inside brackets"))
        return values

    def flag(self, key: str) -> bool:
        """False when the key is absent."""
        if not isinstance(value := self.values.get(key, False), bool):
            raise self.error(key, say("must be true or false, not {value!r}", value=value))
        return value

    def choice(self, key: str, choices: Collection[str], missing_on_page: Text | None = None) -> str:
        self._required(
            key,
            lambda: say("it has no default: use one of {choices}", choices=", ".join(choices)),
            missing_on_page,
        )
        value = self.text(key)
        if value.lower() not in choices:
            raise self.error(
                key,
                say("cannot be {value!r}; {suggestion}", value=value, suggestion=suggestion(value, choices)),
            )
        return value.lower()

    def number(self, key: str, lowest: float = -math.inf, highest: float = math.inf) -> float:
        return self._number(key, self._required(key, lambda: say("give a number")), lowest, highest)

    def numbers(self, key: str, count: int | None, limit: float = math.inf) -> tuple[float, ...]:
        if count:
            values = self._required(key, lambda: say("give {count} numbers in brackets", count=count))
            if not isinstance(values, list) or len(values) != count:
                raise self.error(
                    key, say("must be {count} numbers in brackets, with decimal points", count=count)
                )
        else:
            values = self._required(key, lambda: say("give some numbers in brackets"))
            if not isinstance(values, list):
                raise self.error(key, say("must be some numbers in brackets, with decimal points"))
        return tuple(self._number(key, value, -limit, limit) for value in values)

    def pairs(self, key: str, limit: float) -> tuple[tuple[float, ...], ...]:
        values = self._required(key, lambda: say("give pairs of numbers in brackets"))
        if not isinstance(values, list) or len(values) > _MAX_PAIRS:
            raise self.error(key, say("must be up to {most} pairs of numbers in brackets", most=_MAX_PAIRS))
        return tuple(
            Table({key: pair}, self.origin, prefix=self._prefix).numbers(key, 2, limit) for pair in values
        )

    def terms(self, key: str, most_variables: int) -> dict[tuple[int, ...], float]:
        """A polynomial: each key has one digit per variable, its power."""
        table = self.table(key)
        terms = {}
        for name in table.values:
            if not (name.isascii() and name.isdigit() and 2 <= len(name) <= most_variables):
                raise table.error(name, say("must be one digit per variable, as in 21 for U²·V"))
            powers = tuple(map(int, name.ljust(most_variables, "0")))
            if powers in terms:
                raise table.error(name, say("repeats another term"))
            terms[powers] = table.number(name, -1e9, 1e9)
        return terms

    def path(self, key: str) -> Path:
        """Relative to the folder of this file."""
        return self.folder / typed_path(self.text(key))

    def table(self, key: str) -> "Table":
        value = self._required(key, lambda: say("add a [{name}] table", name=self._prefix + key))
        if not isinstance(value, dict):
            raise self.error(key, say("must be a table, not {value!r}", value=value))
        return Table(value, self.origin, self.folder, f"{self._prefix}{key}.")

    def tables(self, key: str) -> list["Table"]:
        """Empty when the key is absent."""
        values = self.values.get(key, [])
        if not isinstance(values, list) or not all(isinstance(value, dict) for value in values):
            raise self.error(key, say("must be written [[{name}]]", name=self._prefix + key))
        return [Table(value, self.origin, self.folder, f"{self._prefix}{key}.") for value in values]

    def _sentence(self, key: str, problem: str) -> Text:
        return joined([self.origin, ": ", self._prefix, key, " ", problem], "")

    def _required(self, key: str, remedy: Callable[[], Text], on_page: Text | None = None) -> Any:
        if key not in self.values:
            problem = say("is missing; {remedy}", remedy=remedy())
            raise self.field_error(key, problem, on_page) if on_page else self.error(key, problem)
        return self.values[key]

    def _number(self, key: str, value: Any, lowest: float, highest: float) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
            problem = say("must be a number without quotes, not {value!r}", value=value)
            if value is None:  # an empty field: TOML has no null
                raise self.field_error(key, problem, say("a number is missing"))
            raise self.error(key, problem)
        if not lowest <= value <= highest:
            raise self.error(
                key,
                say(
                    "is {value:.12g}, outside {lowest:.12g} to {highest:.12g}; check its unit",
                    value=value,
                    lowest=lowest,
                    highest=highest,
                ),
            )
        return float(value)


def _has_null(value: object) -> bool:
    if isinstance(value, list | dict):
        return any(map(_has_null, value.values() if isinstance(value, dict) else value))
    return value is None


def _not_toml(path: Path, error: tomllib.TOMLDecodeError) -> Text:
    if place := _PLACE.search(str(error)):
        return say(
            "{path}: not valid TOML at line {line}, column {column}{detail};"
            " write decimals with a point and text in straight quotes",
            path=path,
            line=place[1],
            column=place[2],
            detail=detail(str(error).removesuffix(place[0])),
        )
    return say(
        "{path}: not valid TOML{detail}; write decimals with a point and text in straight quotes",
        path=path,
        detail=detail(error),
    )
