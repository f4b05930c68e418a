"""Finds what the page's scripts say, and English in them that the catalogue cannot reach."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass

SENTENCE = re.compile(r"(?<![\w-])[A-Za-z][a-z']+[,;:]? [a-z]{2,}\b(?![=(_])")
# The page's functions whose first argument is put through `say`: a literal, a choice of them or a list of them.
_PAGE_CALLS = {"say", "phrase", "folded", "table", "mainButton", "fileButton"}
_PAGE_CALLS |= {"textField", "numberField", "choiceField", "tickField", "nameField"}
_LABEL = re.compile(r"(?<![\w-])([A-Z][a-z]+|[A-Z]{2,} [A-Z]{2,})(?![\w-])")
# Names that are the same in every language, and CSS that reads like a sentence.
_NOT_PAGE_WORDS = {"English", "Español", "CSV (Excel ; ,)", "main store", "dialog progress"}

_TOKEN = re.compile(r"""//.*|/\*[\s\S]*?\*/|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'|[\w$]+|[=!]==|=>|\.\.\.|\S""")
_PATTERN = re.compile(r"/(\\.|\[(\\.|[^]\\])*]|[^/\\\n[])+/")
_BEFORE_PATTERN = {*"(,=:[!&|?{;", "=>", "return"}
_TEMPLATE_TEXT = re.compile(r"((?:\\[\s\S]|[^`\\])*?)(`|\$\{)")


def _tokens(script: str) -> Iterator[tuple[int, str]]:
    """JavaScript's tokens with their lines. Babel's own lexer loses its way in a template inside a template.

    Each run of a template's text is given between backticks, and each `${...}` as plain braces.
    """
    at, last = 0, ""
    braces: list[str] = []
    while match := _TOKEN.search(script, at):
        token, at, line = match[0], match.end(), script.count("\n", 0, match.start()) + 1
        if token.startswith(("//", "/*")):
            continue
        if token == "/" and last in _BEFORE_PATTERN and (pattern := _PATTERN.match(script, match.start())):
            token, at = pattern[0], pattern.end()
        if token == "{":
            braces.append(token)
        if token != "`":
            yield line, token
        is_in_template = token == "`" or (token == "}" and braces.pop() == "${")
        if is_in_template and (text := _TEMPLATE_TEXT.match(script, at)):
            yield line, f"`{text[1]}`"
            token, at = text[2][-1], text.end()
            if token == "{":
                braces.append("${")
                yield line, token
        last = token


@dataclass
class _Brackets:
    """A call's arguments, a list or a block."""

    function: str = ""
    takes_words: bool = False  # at the place that has been reached
    arguments: int = 0
    is_spread: bool = False


@dataclass
class _Literal:
    line: int
    text: str
    is_message: bool
    inside: _Brackets


def _literals(script: str) -> list[_Literal]:
    """The strings of a script, but for those that are only compared with."""
    found, nesting, last = [], [_Brackets()], ""
    for line, token in _tokens(script):
        inside = nesting[-1]
        if token in (")", "]", "}"):
            nesting.pop()
        elif last in ("(", ","):
            inside.arguments += 1
            inside.is_spread |= token == "..."
        if token == "(":
            nesting.append(_Brackets(last, last in _PAGE_CALLS))
        elif token in ("[", "{"):
            nesting.append(_Brackets(takes_words=inside.takes_words and token == "["))
        elif token == "," and inside.function:
            inside.takes_words = False
        elif token[0] == "`":
            found.append(_Literal(line, token[1:-1], False, inside))
        elif token[0] in "\"'" and last not in ("===", "!=="):
            found.append(_Literal(line, ast.literal_eval(token), inside.takes_words, inside))
        last = token
    return found


def page_messages(script: str) -> list[str]:
    return [one.text for one in _literals(script) if one.is_message and one.text]


def unmarked_on_page(script: str) -> Iterator[tuple[int, str]]:
    """As `unmarked`, for JavaScript. There each `{}` takes the next value, and no other placeholder is filled."""
    for one in _literals(script):
        call = one.inside
        if not one.is_message:
            if (_LABEL.search(one.text) or SENTENCE.search(one.text)) and one.text not in _NOT_PAGE_WORDS:
                yield one.line, f"not in say() or phrase(): {one.text[:60]!r}"
        elif re.search("[{}]", one.text.replace("{}", "")):
            yield one.line, "the page fills only {}"
        elif call.function == "say" and not call.is_spread and one.text.count("{}") != call.arguments - 1:
            yield one.line, "the values differ from the placeholders"
