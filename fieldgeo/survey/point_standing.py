"""A stored point's verdicts in one word, for lists."""

from fieldgeo.survey.measurement import Measurement

_WORDS = {"within": "good", "outside": "failed", "unproven": "unproven"}


def standing_of(one: Measurement, *, is_replaced: bool) -> str:
    """A stake is `good`, `failed`, `unproven` or `replaced`. Other points have their purpose before the word.

    A check that holds in plan and not in cota is `check-height-failed`. Without a design point it is empty.
    """
    if not one.verdict:
        return ""
    word = _WORDS[one.verdict]
    if one.purpose == "stake":
        return "replaced" if is_replaced else word
    if word != "failed" and one.height_verdict == "outside":
        word = "height-failed"
    elif word == "good" and one.height_verdict == "unproven":
        word = "unproven"
    return f"{one.purpose}-{word}"
