"""The language that a command speaks. It is settled before click starts, whose own errors must be in it."""

import json
from collections.abc import Sequence
from itertools import pairwise, takewhile

from fieldgeo.files import home
from fieldgeo.language import LANGUAGES, language_from_locale


def chosen_language(arguments: Sequence[str]) -> str:
    return _flagged(arguments) or _saved() or language_from_locale()


def _flagged(arguments: Sequence[str]) -> str | None:
    """The last --lang, so that a command's own wins over the one before the command."""
    language = None
    for previous, word in pairwise(["", *takewhile(lambda word: word != "--", arguments)]):
        for known in LANGUAGES:
            if word == f"--lang={known}" or (previous, word) == ("--lang", known):
                language = known
    return language


def _saved() -> str | None:
    """A damaged file is left for the commands that need it to report."""
    try:
        language = json.loads((home() / "state.json").read_bytes())["preferences"]["language"]
    except (OSError, ValueError, LookupError, TypeError, RuntimeError):
        return None
    return str(language) if language in LANGUAGES else None
