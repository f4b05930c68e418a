from pathlib import Path

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.output import echo, printable
from fieldgeo.language import say
from fieldgeo.operations.requests import Nothing
from fieldgeo.operations.restoring import RestoreFile, restore_file, take_in_restore


@usage.command(help=say("Bring in a backup, or a colleague's job. Nothing here is replaced."))
@usage.argument("file", type=options.FILE)
def restore(file: Path) -> None:
    report = perform(restore_file, RestoreFile(str(file.absolute())))
    for line in report.done:
        echo(printable(line))
    for caution in report.cautions:
        echo(say("Warning: {warning}", warning=printable(caution)), err=True)
    in_force = perform(take_in_restore, Nothing())
    if report.changes_positions:
        echo(printable(in_force.summary))
