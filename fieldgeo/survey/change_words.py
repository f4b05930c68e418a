"""A logged change in words, which are put in the reader's language when they are read."""

from fieldgeo.language import Text, joined, say, say_plural
from fieldgeo.survey.changes import Change, Values
from fieldgeo.survey.measurement import STORED

_SHOWN_OF_NOTE = 60  # characters


def change_text(change: Change) -> Text:
    facts = change.facts
    name = facts.get("name")
    match change.kind:
        case "edit":
            before = facts["before"] | {"name": None}  # the line begins with it
            return edit_text(_listed(facts), edit_phrases(before, facts["after"], facts["count"]))
        case "deletion" if "file" in facts:
            return say("Deleted all that came from {file}", file=facts["file"])
        case "deletion":
            return say("Deleted {names}", names=_listed(facts))
        case "photo-add":
            return say("{name}: photo added", name=name)
        case "photo-delete":
            return say("{name}: photo deleted", name=name)
        case "figure-start":
            return say("Line {name} started", name=name)
        case "figure-end":
            return say("Line {name} ended", name=name)
        case "figure-close":
            return say("Line {name} closed", name=name)
        case "figure-join":
            return say("Line {name} made through {names}", name=name, names=_listed(facts))
        case "figure-delete":
            return say("Line {name} deleted", name=name)
    return say("A change made by a later version")


def edit_text(names: str, phrases: list[Text]) -> Text:
    return joined([names, joined(phrases, "; ")], ": ")


def edit_phrases(before: Values, after: Values, count: int = 1) -> list[Text]:
    """One for each thing in `after`. `before` lacks what was not the same for all of `count` points."""
    phrases = []
    if "name" in after:
        phrases.append(_name_phrase(before["name"], after["name"], count))
    if "purpose" in after:
        phrases.append(_purpose_phrase(after["purpose"], after.get("design_name")))
    if "antenna_height" in after:
        phrases.append(_pole_phrase(before.get("antenna_height"), after["antenna_height"]))
    if "code" in after:
        phrases.append(_code_phrase(before.get("code"), after["code"]))
    if "note" in after:
        phrases.append(_note_phrase(after["note"]))
    return phrases


def _listed(facts: Values) -> Text:
    names, more = joined(facts["names"]), facts["count"] - len(facts["names"])
    if more <= 0:
        return names
    return say_plural("{names} and {count} other", "{names} and {count} others", more, names=names)


def _name_phrase(old: str | None, new: str, count: int) -> Text:
    if count > 1:
        return say("numbered upward from {name}", name=new)
    if old is None:
        return say("renamed to {new}", new=new)
    return say("renamed from {old} to {new}", old=old, new=new)


def _purpose_phrase(purpose: str | None, design_name: str | None) -> Text:
    design = design_name.replace(STORED, "") if design_name else None
    match purpose, design:
        case "survey", _:
            return say("now a survey point")
        case "stake", None:
            return say("now a stake")
        case "stake", _:
            return say("now a stake of {design}", design=design)
        case "check", None:
            return say("now a check")
        case "check", _:
            return say("now a check on {design}", design=design)
    return say("now compared with {design}", design=design)


def _pole_phrase(old: float | None, new: float) -> Text:
    if old is None:
        return say("antenna height changed to {new:.3f} m", new=new)
    return say("antenna height changed from {old:.3f} to {new:.3f} m", old=old, new=new)


def _code_phrase(old: str | None, new: str) -> Text:
    if not new:
        return say("code removed")
    if not old:
        return say("code set to {new}", new=new)
    return say("code changed from {old} to {new}", old=old, new=new)


def _note_phrase(note: str) -> Text:
    if not note:
        return say("note removed")
    start = " ".join(note.split())
    if len(start) > _SHOWN_OF_NOTE:
        start = start[:_SHOWN_OF_NOTE] + "…"
    return say("note “{note}”", note=start)
