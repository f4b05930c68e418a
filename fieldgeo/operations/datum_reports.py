"""The report that stays with a fitted datum."""

from contextlib import suppress
from pathlib import Path

from msgspec import Struct

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import say
from fieldgeo.operations.registry import file_operation
from fieldgeo.operations.replies import Reply
from fieldgeo.operations.requests import Nothing, TerminalOnly
from fieldgeo.operations.situation import Situation, SystemChoice, chosen_system
from fieldgeo.service.state import SavedState
from fieldgeo.survey.job_bin import Bin
from fieldgeo.survey.job_file import pinned_definition
from fieldgeo.survey.jobs import Jobs
from fieldgeo.systems.datum import Definition
from fieldgeo.systems.kept_fits import digest_of, files_of, fit_file, report_in
from fieldgeo.systems.named_systems import unread_definition, user_folder


class GetReport(Struct):
    system: SystemChoice = ""  # by default the one in use, as it was pinned
    job: TerminalOnly[str] = ""


class FitInUse(Struct):
    has_report: bool


def _definition_in_use(situation: Situation) -> Definition:
    if situation.open_job_name():
        return situation.job_to_draw().system.datum.definition
    saved = SavedState(home()).system_in_use()
    if situation.system and not situation.is_in_use(saved.datum.name):  # the service's --system
        return chosen_system(situation.system).datum.definition
    return saved.datum.definition


@file_operation("datum-fit")
def get_fit_in_use(situation: Situation, request: Nothing) -> FitInUse:
    return FitInUse(fit_file(_definition_in_use(situation)) is not None)


@file_operation("datum-report", route="/download/datum-report", is_heavy=True)
def get_report(situation: Situation, request: GetReport) -> Reply:
    if request.system:
        definition = chosen_system(request.system).datum.definition
    elif request.job:
        definition = situation.job_at_hand(request.job).system.datum.definition
    else:
        definition = _definition_in_use(situation)
    name = definition["name"]
    if file := fit_file(definition):
        return Reply(report_in(file, situation.language), f"{name}-datum.html")
    if "fit" not in definition:
        raise FieldgeoError(say("{name} was not fitted to marks, so it has no report", name=name))
    raise FieldgeoError(
        say(
            "no report is kept for these parameters of {name}: they were edited since the fit,"
            " or fitted on another box or by an earlier fieldgeo; fit again to have one",
            name=name,
        )
    )


def _definitions_held() -> list[Definition]:
    """By the user's datums, by jobs in or out of the bin, and by the system for when no job is open."""
    jobs, binned = Jobs(home()), Bin(home())
    job_files: list[Path] = [*map(jobs.file_of, jobs.names()), *map(binned.file_of, binned.contents())]
    held = [pinned_definition(file) for file in job_files]
    held += [unread_definition(str(file)) for file in user_folder().glob("[!.]*.toml")]
    if chosen := SavedState(home()).read().get("system"):
        held.append(chosen["datum"])
    return held


def forget_reports(name: str, digest: str | None) -> None:
    """Of a removed datum. One stays while anything has its parameters, or cannot be read and so may have."""
    with suppress(FieldgeoError, OSError):
        if files := files_of(name, digest):
            needed = {digest_of(definition) for definition in _definitions_held()}
            for file, its_digest in files.items():
                if its_digest not in needed:
                    file.unlink()
