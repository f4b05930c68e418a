"""The field settings."""

from dataclasses import replace
from typing import Annotated

from msgspec import UNSET, Struct, UnsetType, structs

from fieldgeo.language import LANGUAGES, say
from fieldgeo.operations.registry import live_operation
from fieldgeo.operations.requests import Between, Called, OneOf
from fieldgeo.service.preferences import FIX_GATES, RANGES, Preferences, Stated
from fieldgeo.service.station import Station

# Not None, which is what a page's script sends for a number that it could not read.
_Number = float | UnsetType
AntennaHeight = Annotated[_Number, Between(*RANGES["antenna_height"]), Called(say("the antenna height"))]


class Gates(Struct, forbid_unknown_fields=True, kw_only=True):
    """The settings that one store may have of its own."""

    epochs: Annotated[int | UnsetType, Between(*RANGES["epochs"]), Called(say("the number of epochs"))] = (
        UNSET
    )
    seconds: Annotated[_Number, Between(*RANGES["seconds"]), Called(say("the averaging time"))] = UNSET
    require: Annotated[str | UnsetType, OneOf(FIX_GATES)] = UNSET
    max_accuracy: Annotated[_Number, Between(*RANGES["max_accuracy"]), Called(say("the worst accuracy"))] = (
        UNSET
    )
    max_age: Annotated[_Number, Between(*RANGES["max_age"]), Called(say("the corrections' age"))] = UNSET

    def stated(self) -> Stated:
        """A number of epochs turns the time off, unless both are given."""
        given = {key: value for key, value in structs.asdict(self).items() if value is not UNSET}
        return {"seconds": 0.0, **given} if "epochs" in given else given


class Setup(Gates, kw_only=True):
    antenna_height: AntennaHeight = UNSET
    tolerance: Annotated[_Number, Between(*RANGES["tolerance"]), Called(say("the tolerance"))] = UNSET
    language: Annotated[str | UnsetType, OneOf(LANGUAGES)] = UNSET


@live_operation("setup", changes_state=lambda request: bool(request.stated()))
async def set_up(station: Station, request: Setup) -> Preferences:
    if changes := request.stated():
        flags, saved = station.settings.flags, station.arrangement.saved.get("preferences", {})
        standing = {key: value for key, value in flags.preferences.items() if key not in changes}
        await station.change({"preferences": saved | changes}, replace(flags, preferences=standing))
    return station.fieldwork.preferences
