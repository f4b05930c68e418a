"""The page's part of the catalogue, which the phone fetches before it shows anything."""

from fieldgeo.language import catalogue

CONTEXT = "page"
_PREFIX = f"{CONTEXT}\x04"  # how a compiled catalogue joins a context to its message


def page_words(language: str) -> dict[str, str]:
    """By their English. For English itself there are none."""
    # gettext has no public way to list a catalogue. The keys of plural forms are tuples.
    entries = getattr(catalogue(language), "_catalog", {})
    return {
        key.removeprefix(_PREFIX): words
        for key, words in entries.items()
        if isinstance(key, str) and key.startswith(_PREFIX)
    }
