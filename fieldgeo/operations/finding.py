"""Finding a job's points and lines. Every reply is small, however large the job."""

from typing import Annotated

from msgspec import Struct

from fieldgeo.language import say
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.requests import Between, OneOf, RequestError, TerminalOnly, one_of
from fieldgeo.operations.situation import Situation
from fieldgeo.survey import point_search
from fieldgeo.survey.job_file import JobError
from fieldgeo.survey.name_suggestions import KINDS, suggested_names
from fieldgeo.survey.point_standing import standing_of
from fieldgeo.survey.stake_history import Standings

MOST_SELECTED = 10_000
_MOST_ROWS = 200
_LONG_PAGE_ROWS = 10_000
_MOST_LETTERS = 200


class Find(Struct):
    kind: Annotated[str, OneOf(("stored", "design", "line"))] = "stored"
    text: str = ""
    skip: Annotated[int, Between(0, 1e9)] = 0
    most: Annotated[int, Between(1, _MOST_ROWS)] = 50
    long_page: TerminalOnly[bool] = False  # in place of `most`
    job: TerminalOnly[str] = ""


class ListedPoint(Struct):
    name: str
    north: float
    east: float
    height: float | None
    code: str
    standing: str
    antenna_height: float | None = None  # a design point has none
    has_note: bool = False
    photos: int = 0


class ListedLine(Struct):
    name: str
    code: str
    vertices: int
    is_closed: bool
    is_surveyed: bool
    is_growing: bool


class Found(Struct):
    count: int  # of all that match
    points: list[ListedPoint] = []
    lines: list[ListedLine] = []


class FindNames(Struct):
    text: str = ""
    same_pole_as: str = ""  # a stored point; `text` is then not looked at


class FoundNames(Struct):
    names: list[str]


class Suggest(Struct):
    text: str = ""
    kinds: list[str] = []  # by default, all


class SuggestedName(Struct):
    name: str
    kind: str
    reference: str


class Suggestions(Struct):
    names: list[SuggestedName]


def _searched(text: str) -> str:
    if len(text) > _MOST_LETTERS:
        problem = say("a search takes at most {count} characters", count=_MOST_LETTERS)
        raise RequestError(problem + " (text)", "text")
    if text.encode(errors="replace").decode() != text:  # bytes from a terminal that is not in UTF-8
        raise RequestError(say("the search has characters that cannot be read") + " (text)", "text")
    return text


def _listed(found: point_search.FoundPoint) -> ListedPoint:
    one = found.measurement
    standing = standing_of(one, is_replaced=found.is_replaced)
    place = one.north, one.east, one.height
    return ListedPoint(one.name, *place, one.code, standing, one.antenna_height, bool(one.note), found.photos)


@file_operation("find")
def find(situation: Situation, request: Find) -> Found:
    page = _searched(request.text), request.skip, _LONG_PAGE_ROWS if request.long_page else request.most
    job = situation.job_at_hand(request.job) if request.job else situation.job_to_draw()
    if request.kind == "line":
        count, lines = point_search.find_lines(job, *page)
        return Found(count, lines=[ListedLine(*line) for line in lines])
    if request.kind == "design":
        count, design = point_search.find_design(job, *page)
        standing = Standings(job).of
        points = [
            ListedPoint(one.name, one.north, one.east, one.height, one.code, standing(one)) for one in design
        ]
        return Found(count, points)
    count, stored = point_search.find_stored(job, *page)
    return Found(count, [_listed(one) for one in stored])


@file_operation("find-names")
def find_names(situation: Situation, request: FindNames) -> FoundNames:
    """All of them or an error, since what is done next is done to all."""
    job = situation.job_at_hand()
    if request.same_pole_as:
        names = point_search.names_with_same_pole(job, request.same_pole_as, MOST_SELECTED + 1)
    else:
        names = point_search.matching_names(job, _searched(request.text), MOST_SELECTED + 1)
    if len(names) > MOST_SELECTED:
        raise JobError(
            say("at most {count} points can be selected at once; narrow the search", count=MOST_SELECTED)
        )
    return FoundNames(names)


@file_operation("suggest")
def suggest(situation: Situation, request: Suggest) -> Suggestions:
    kinds = {one_of("kinds", kind, KINDS) for kind in request.kinds} or KINDS
    found = suggested_names(situation.job_at_hand(), _searched(request.text), kinds)
    return Suggestions([SuggestedName(*one) for one in found])
