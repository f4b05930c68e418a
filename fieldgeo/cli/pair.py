import io
import sys

from fieldgeo.cli import usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.output import echo, print_table
from fieldgeo.errors import import_extra
from fieldgeo.language import say, say_as
from fieldgeo.operations.phones import Revoke, invite_phone, list_phones, revoke_phone
from fieldgeo.operations.requests import Nothing
from fieldgeo.service.paired_phones import CODE_LASTS_S


@usage.command(help=say("Let a phone use the page, once and for good."))
@usage.option("--list", "as_list", is_flag=True, help=say("Show the paired phones."))
@usage.option("--revoke", metavar="ID|all", help=say("Shut a phone out."))
def pair(as_list: bool, revoke: str | None) -> None:
    if as_list or revoke:
        found = perform(revoke_phone, Revoke(revoke)) if revoke else perform(list_phones, Nothing())
        print_table(
            ["id", say("phone"), say_as("date", "paired")],
            [[phone.id, phone.label, phone.day] for phone in found.phones],
        )
        return
    invitation = perform(invite_phone, Nothing())
    if sys.stdout.isatty():
        import_extra("segno", "web").make_qr(invitation.link).terminal(picture := io.StringIO(), compact=True)
        echo(picture.getvalue())
    echo(
        say(
            "Open http://{address}/ and type {code}, or open {link}",
            address=invitation.address,
            code=invitation.code,
            link=invitation.link,
        )
    )
    echo(say("The code serves one phone, for {minutes:.0f} minutes.", minutes=CODE_LASTS_S / 60))
