from fieldgeo.cli import usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.options import job_option
from fieldgeo.cli.output import echo
from fieldgeo.language import say
from fieldgeo.operations.job_details import Details, job_details
from fieldgeo.reports.detail_labels import DETAIL_LABELS


@usage.command(help=say("Show or set what heads the job's reports. An empty text clears a detail."))
@usage.option("--surveyor", help=say("Who signs."))
@usage.option("--licence", help=say("The surveyor's matrícula."))
@usage.option("--client", help=say("Who the work is for."))
@usage.option("--site", help=say("The place, or the parcel's designation."))
@usage.option("--receiver", help=say("Its make, model and serial number."))
@usage.option("--base", help=say("The station or the mark that the corrections came from."))
@usage.option("--frame", help=say("That of the base's coordinates, such as POSGAR 07. It moves no point."))
@job_option
def details(job_name: str, **given: str | None) -> None:
    found = perform(job_details, Details(job=job_name, **given))
    for key, label in DETAIL_LABELS.items():
        echo(f"{label}: {getattr(found, key)}".rstrip())


COMMANDS = [details]
