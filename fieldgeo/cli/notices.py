from fieldgeo.cli import usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.output import echo_account
from fieldgeo.language import say
from fieldgeo.operations.recovery import ClearNotices, clear_notices, get_care
from fieldgeo.operations.requests import Nothing


@usage.command(help=say("What damage the box has found, and what it did about it."))
@usage.option("--clear", is_flag=True, help=say("They have been read, so stop the warning."))
def notices(clear: bool) -> None:
    care = perform(get_care, Nothing())
    lines = [*(fault.reason for fault in care.faults), *(notice.text for notice in care.notices)]
    for line in lines or [say("There are no notices.")]:
        echo_account(line)
    if clear:
        perform(clear_notices, ClearNotices([notice.id for notice in care.notices]))
