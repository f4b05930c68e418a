"""Reading and changing the details that head a job's reports."""

from dataclasses import replace

from fieldgeo.language import say
from fieldgeo.operations.job_contents import InJob
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.requests import RequestError
from fieldgeo.operations.situation import Situation
from fieldgeo.survey.job_details import JobDetails, details_of, set_details

_MOST_LETTERS = 200


class Details(InJob, kw_only=True):
    """What is not given stays as it is, and an empty text clears it."""

    surveyor: str | None = None
    licence: str | None = None
    client: str | None = None
    site: str | None = None
    receiver: str | None = None
    base: str | None = None
    frame: str | None = None

    def given(self) -> dict[str, str]:
        values = {key: getattr(self, key) for key in self.__struct_fields__ if key != "job"}
        return {key: value for key, value in values.items() if value is not None}


@file_operation("job-details", changes_state=lambda request: bool(request.given()))
def job_details(situation: Situation, request: Details) -> JobDetails:
    changes = {key: _one_line(key, text) for key, text in request.given().items()}
    job = situation.job_at_hand(request.job)
    before = details_of(job)
    details = replace(before, **changes)
    if details != before:
        set_details(job, details)
    return details


def _one_line(field: str, text: str) -> str:
    line = " ".join(text.split())
    if len(line) > _MOST_LETTERS:
        problem = say(
            "a job's detail has up to {most} letters, and this has {count}",
            most=_MOST_LETTERS,
            count=len(line),
        )
        raise RequestError(problem + f" ({field})", field)
    return "".join(letter for letter in line if letter.isprintable())
