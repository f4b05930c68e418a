"""Where the map's figures came from, when they are not in the datum that they were drawn in."""

from collections.abc import Iterator

from fieldgeo.language import LANGUAGES, Text, audience, say, speaking
from fieldgeo.reports.html_page import Html, tag
from fieldgeo.reports.system_words import system_words
from fieldgeo.survey.job import Job
from fieldgeo.survey.lineage import lineage_of
from fieldgeo.systems.system import System


def fate_text(fate: str, old_system: str) -> Text:
    """`fate` is `kept` or `transformed`."""
    if fate == "kept":
        return say(
            "The map's own figures, from {system}, were taken to be in this datum already.", system=old_system
        )
    return say("The map's own figures were transformed from {system}.", system=old_system)


def words_by_language(system: System) -> dict[str, str]:
    """For a copy to keep, since it may outlive that system's files."""
    words = {}
    for language in LANGUAGES:
        with speaking(language):
            words[language] = system_words(system)
    return words


def map_origin(job: Job, fate: str | None) -> Iterator[Html]:
    """What the job's copying did to them, and then what this export does."""
    for words in lineage_of(job).transformed_from:
        yield tag("p", fate_text("transformed", words.get(audience().language) or words.get("en", "")))
    if fate:
        yield tag("p", fate_text(fate, system_words(job.system)))
