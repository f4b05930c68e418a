"""What a drawing's `.prj` means in a job."""

import math
from contextlib import suppress
from dataclasses import replace

from fieldgeo.errors import DefinitionError, FieldgeoError, FormatError
from fieldgeo.formats.maps.drawing import Drawing
from fieldgeo.language import either, say
from fieldgeo.survey.job import Job
from fieldgeo.systems.datum import FORMAT, read_datum
from fieldgeo.systems.datum_comparison import SAME_DATUM_M, ground_shift, likely_area
from fieldgeo.systems.named_systems import system_of
from fieldgeo.systems.proj_import import import_system
from fieldgeo.systems.proj_pipeline import is_like_wgs84
from fieldgeo.systems.system import System
from fieldgeo.toml_table import Table

PRJ_DATUM = "prj"  # the name of a datum that is known only from one
_NAME_ITS_SYSTEM = either(terminal=say("name its system with --from"), page=say("give its system below"))


def system_by_prj(job: Job, drawing: Drawing) -> System:
    """A `.prj` of the job's own datum only names the grid: its shift, if any, is a worse guess than the job's."""
    try:
        imported = import_system(drawing.prj)
    except DefinitionError as error:
        raise FormatError(
            say(
                "{file}'s .prj cannot be used: {error}; {remedy}",
                file=drawing.name,
                error=error,
                remedy=_NAME_ITS_SYSTEM,
            )
        ) from None
    ours, origin = job.system.datum, say("{file}'s .prj", file=drawing.name)
    header = {"format": FORMAT, "name": PRJ_DATUM, **imported.values}
    plain = read_datum(Table({**header, "shift": {"method": "none"}}, origin))
    shifts = [imported.values] if "shift" in imported.values else [one.values for one in imported.candidates]
    if is_like_wgs84(plain.ellipsoid) and "shift" not in imported.values:
        return system_of(replace(plain, family="wgs84"))  # POSGAR, SIRGAS and their kind

    area = likely_area(ours)
    for values in shifts if plain.ellipsoid == ours.ellipsoid else ():
        with suppress(FieldgeoError):
            theirs, place = (
                read_datum(Table({**header, "shift": values["shift"]}, "prj")),
                area.centre if area else (0.0, 0.0),
            )
            if math.dist(ground_shift(theirs, *place)[:2], ground_shift(ours, *place)[:2]) < SAME_DATUM_M:
                return system_of(replace(theirs, name=ours.name, family=ours.family))
    if "shift" not in imported.values:
        raise FormatError(
            say(
                "{file}'s .prj names {datum}, with no shift to WGS84; {remedy}",
                file=drawing.name,
                datum=plain.title,
                remedy=_NAME_ITS_SYSTEM,
            )
        )
    datum = read_datum(Table(header, origin))
    return system_of(replace(datum, family="wgs84") if datum.shift.method == "none" else datum)
