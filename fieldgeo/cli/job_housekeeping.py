"""`job rename`, `job discard` and `job bin`."""

from fieldgeo.cli import usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.output import confirmed, echo, print_table, shortened
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import number, say, say_as, say_plural
from fieldgeo.operations import job_housekeeping as housekeeping
from fieldgeo.operations.requests import Nothing


@usage.command(help=say("Rename a job: give its name, and then the new one."))
@usage.argument("name")
@usage.argument("new_name", metavar="NAME")
def rename(name: str, new_name: str) -> None:
    done = perform(housekeeping.rename_job, housekeeping.RenameJob(name, new_name))
    echo(say("The job is now called {name}.", name=done.name))


@usage.command(help=say("Put a whole job in the bin."))
@usage.argument("name")
def discard(name: str) -> None:
    done = perform(housekeeping.discard_job, housekeeping.NamedJob(name))
    echo(
        say("The job {name} is in the bin. To take that back: fieldgeo job bin restore NAME", name=done.name)
    )


@usage.group(help=say("The jobs that were discarded."))
def bin() -> None:
    pass


@bin.command("list", help=say("What the bin holds, the latest first."))
def list_bin() -> None:
    if not (jobs := perform(housekeeping.list_bin, Nothing()).jobs):
        echo(say("The bin is empty."))
        return
    rows = [
        [one.name, "?" if one.stored is None else str(one.stored), number(one.size_bytes / 1e6, ".1f")]
        for one in jobs
    ]
    print_table([say("job"), say_as("count of points", "stored"), "MB"], rows)


@bin.command(help=say("Bring a job back from the bin."))
@usage.argument("name")
def restore(name: str) -> None:
    done = perform(housekeeping.bring_back, housekeeping.BringBack(name))
    echo(say("The job {name} is back.", name=done.name))


@bin.command(help=say("Delete the bin's jobs for good."))
@usage.option("--yes", is_flag=True, help=say("Do not ask."))
def empty(yes: bool) -> None:
    jobs = perform(housekeeping.list_bin, Nothing()).jobs
    if only_copies := [one.name for one in jobs if one.not_backed_up != 0]:
        echo(
            say("Warning: no backup holds all the points of {names}.", names=shortened(only_copies)), err=True
        )
    question = say("Delete {names} for good?", names=shortened([one.name for one in jobs]))
    if jobs and not (yes or confirmed(question)):
        raise FieldgeoError(say("nothing was deleted"))
    request = housekeeping.EmptyBin(jobs[0].number if jobs else None)
    count = perform(housekeeping.empty_bin, request).count
    echo(say_plural("Deleted {count} job for good.", "Deleted {count} jobs for good.", count))
