"""Keeps the catalogue in step with the source: python -m tools.messages [--check]"""

import ast
import io
import re
import string
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog, Message
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from fieldgeo.page.words import CONTEXT as PAGE
from tools.page_scripts import SENTENCE, page_messages, unmarked_on_page

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "fieldgeo"
SPANISH = SOURCE / "locale/es/LC_MESSAGES/fieldgeo.po"

# With how many of the first arguments are literals.
_PYTHON_CALLS = {"say": 1, "say_plural": 2, "say_as": 2}
_DATA_KEYS = {
    "fieldgeo/systems/catalogue/*.toml": ("title", "source"),
    "firmware_profiles/*.toml": ("title", "unconfirmed"),
}
_NOT_FOR_USERS = "# not a message"


def python_messages(code: str) -> Iterator[tuple[str | None, str | tuple[str, ...]]]:
    """Each with its context. Babel's own extractor misses a call in an f-string, or deep in another's values."""
    calls = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        function = getattr(call.func, "id", "")
        literals = call.args[: _PYTHON_CALLS.get(function, 0)]
        match function, [str(one.value) for one in literals if isinstance(one, ast.Constant)]:
            case "say", [message]:
                yield None, message
            case "say_plural", [one, many]:
                yield None, (one, many)
            case "say_as", [context, message]:
                yield context, message


def _location(path: Path) -> list[tuple[str, int]]:
    return [(str(path.relative_to(ROOT)), 0)]  # the catalogue keeps no line numbers


def extracted() -> Catalog:
    found = Catalog()
    for path in sorted(SOURCE.rglob("*.py")):
        for context, forms in python_messages(path.read_text()):
            found.add(forms, locations=_location(path), context=context)
    for path in sorted(SOURCE.rglob("*.js")):
        for text in page_messages(path.read_text()):
            found.add(text, locations=_location(path), context=PAGE)
    for pattern, keys in _DATA_KEYS.items():
        for path in sorted(ROOT.glob(pattern)):
            values = tomllib.loads(path.read_text())
            for key in keys:
                texts = values.get(key, [])
                for text in [texts] if isinstance(texts, str) else texts:
                    found.add(text, locations=_location(path))
    return found


def read(path: Path) -> Catalog:
    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def compiled(catalogue: Catalog) -> bytes:
    write_mo(file := io.BytesIO(), catalogue)
    return file.getvalue()


def _forms(text: str | tuple[str, ...] | list[str] | None) -> list[str]:
    return list(text) if isinstance(text, tuple | list) else [text or ""]


def _placeholders(text: str) -> list[tuple[str, str]]:
    """Names with their formats, since a figure must not lose decimals in translation."""
    fields = string.Formatter().parse(text)
    return sorted((name, spec or "") for _, name, spec, _ in fields if name is not None)


def _fault(wanted: Message, catalogue: Catalog) -> str | None:
    message = catalogue.get(wanted.id, wanted.context)
    if message is None or message.fuzzy or not all(_forms(message.string)):
        return "no Spanish"
    english, spanish = _forms(wanted.id), _forms(message.string)
    if wanted.context == PAGE and re.findall("{}|[{}]", english[0]) != re.findall("{}|[{}]", spanish[0]):
        return "different placeholders"
    try:
        if list(map(_placeholders, english)) != list(map(_placeholders, spanish)):
            return "different placeholders"
    except ValueError:
        return "an unmatched brace"
    return None


def faults(source: Catalog, catalogue: Catalog) -> Iterator[str]:
    for message in source:
        if message.id and (fault := _fault(message, catalogue)):
            yield f"{message.locations[0][0]}: {fault}: {message.id!r}"
    for message in catalogue:
        if message.id and source.get(message.id, message.context) is None:
            yield f"no longer said: {message.id!r}"


def unmarked(code: str) -> Iterator[tuple[int, str]]:
    """English that the catalogue cannot reach, and calls of `say` whose values do not match their placeholders."""
    tree, lines = ast.parse(code), code.splitlines()
    exempt: set[ast.expr] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):  # a docstring
            exempt.add(node.value)
        elif isinstance(node, ast.Call) and (count := _PYTHON_CALLS.get(getattr(node.func, "id", ""))):
            literals = node.args[:count]
            exempt.update(literals)
            if not all(isinstance(one, ast.Constant) for one in literals):
                yield node.lineno, "a message must be a plain literal"
                continue
            given = {keyword.arg for keyword in node.keywords}
            named = {name for name, _ in _placeholders(str(getattr(literals[-1], "value", "")))}
            if None not in given and named - {"count"} != given - {"count"}:
                yield node.lineno, "the values differ from the placeholders"
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in exempt:
            is_excused = any(_NOT_FOR_USERS in line for line in lines[node.lineno - 1 : node.end_lineno])
            is_sql = re.search(r"\b(SELECT|UPDATE|INSERT|WHERE|PRAGMA|ORDER BY|IS NULL)\b", node.value)
            if SENTENCE.search(node.value) and not (is_excused or is_sql):
                yield node.lineno, f"not in say(): {node.value[:60]!r}"


def problems() -> list[str]:
    catalogue = read(SPANISH)
    found = list(faults(extracted(), catalogue))
    if SPANISH.with_suffix(".mo").read_bytes() != compiled(catalogue):
        found.append("the compiled catalogue is out of date; run: make messages")
    for pattern, check in (("*.py", unmarked), ("*.js", unmarked_on_page)):
        for path in sorted(SOURCE.rglob(pattern)):
            found += [f"{path.relative_to(ROOT)}:{line}: {what}" for line, what in check(path.read_text())]
    return found


def update() -> None:
    """New messages are added with no translation, and those no longer said are dropped."""
    old = read(SPANISH)
    new = Catalog(locale="es", header_comment=old.header_comment, fuzzy=False)
    new.mime_headers = old.mime_headers
    for message in extracted():
        if message.id:
            known = old.get(message.id, message.context)
            spanish = known.string if known and not known.fuzzy else None
            new.add(message.id, spanish, message.locations, context=message.context)
    with SPANISH.open("wb") as file:
        write_po(file, new, width=110, include_lineno=False)
    SPANISH.with_suffix(".mo").write_bytes(compiled(read(SPANISH)))


if __name__ == "__main__":
    if "--check" not in sys.argv:
        update()
    sys.exit("\n".join(problems()) or 0)
