"""The note of a stored point."""

import sqlite3
import unicodedata

from fieldgeo.errors import DefinitionError
from fieldgeo.language import say

MAX_NOTE = 2000  # characters
_JOINER = "\u200d"  # within emoji


def tidy_note(text: str) -> str:
    """With its lines, and without anything that could drive a terminal. One too long is refused, not cut."""
    if len(text) > MAX_NOTE:
        raise DefinitionError(
            say("the note has {count} characters, over the limit of {limit}", count=len(text), limit=MAX_NOTE)
        )
    lines = unicodedata.normalize("NFC", text).splitlines()
    printable = ("".join(c if c.isprintable() or c == _JOINER else " " for c in line) for line in lines)
    return "\n".join(line.rstrip() for line in printable).strip()


def write_note(database: sqlite3.Connection, point: int, note: str) -> None:
    # REPLACE would not fire the trigger that unseals the row.
    if not database.execute("UPDATE point_notes SET note = ? WHERE point = ?", [note, point]).rowcount:
        database.execute("INSERT INTO point_notes VALUES (?, ?)", [point, note])
