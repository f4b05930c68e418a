"""The names that stakes go by where they stand alone: on a sketch, and in the plain list."""

import re
from collections import Counter
from collections.abc import Sequence

from fieldgeo.survey.measurement import Measurement
from fieldgeo.text import folded


def target_names(standing: Sequence[Measurement]) -> dict[str, str]:
    """By the stored name. A second stake of Lote 7/1 is stored as Lote 7/1-2, which reads as a side.

    A name that the user chose stays, and so does one whose target's name would stand for two points.
    """
    wanted = {
        one.name: one.design_name
        for one in standing
        if one.purpose == "stake"
        and one.design_name
        and re.fullmatch(rf"{re.escape(one.design_name)}-\d+", one.name)
    }
    if not wanted:
        return {}
    uses = Counter(folded(wanted.get(one.name, one.name)) for one in standing)
    return {name: target for name, target in wanted.items() if uses[folded(target)] == 1}
