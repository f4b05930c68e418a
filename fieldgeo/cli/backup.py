from pathlib import Path

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import ask_service, perform, tell_service
from fieldgeo.cli.output import echo, printable
from fieldgeo.language import say
from fieldgeo.operations.backups import WriteBackup, get_running_settings, write_backup
from fieldgeo.operations.requests import Nothing


@usage.command(help=say("Write the jobs, datums, grids and settings to one zip. It holds no password."))
@usage.argument("file", type=options.FILE)
@usage.option("--job", "job_name", default="", metavar="NAME", help=say("Only this job, with its grids."))
def backup(file: Path, job_name: str) -> None:
    running = None if job_name else ask_service(get_running_settings, Nothing())
    done = perform(write_backup, WriteBackup(str(file.absolute()), job_name, running))
    tell_service()  # so that the page stops warning
    for problem in done.left_out:
        echo(say("Warning: {warning}", warning=printable(problem)), err=True)
    echo(
        say(
            "Wrote {file}, {size:.1f} MB. Jobs: {jobs}; datums: {datums}; grids: {grids}; profiles: {profiles}.",
            file=file,
            size=max(done.size_bytes / 1e6, 0.1),
            jobs=done.jobs,
            datums=done.datums,
            grids=done.grids,
            profiles=done.profiles,
        ),
        err=not file.is_file(),  # the zip itself may be on standard output
    )
