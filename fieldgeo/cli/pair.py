import io
import sys

from fieldgeo.cli import usage
from fieldgeo.cli.dispatch import command
from fieldgeo.cli.output import echo, print_table
from fieldgeo.errors import import_extra
from fieldgeo.language import say, say_as
from fieldgeo.service.paired_phones import CODE_LASTS_S


@usage.command(help=say("Let a phone use the page, once and for good."))
@usage.option("--list", "as_list", is_flag=True, help=say("Show the paired phones."))
@usage.option("--revoke", metavar="ID|all", help=say("Shut a phone out."))
def pair(as_list: bool, revoke: str | None) -> None:
    if as_list or revoke:
        phones = command("revoke", which=revoke)["phones"] if revoke else command("phones")["phones"]
        print_table(
            ["id", say("phone"), say_as("date", "paired")], [list(phone.values()) for phone in phones]
        )
        return
    invitation = command("pair")
    if sys.stdout.isatty():
        import_extra("segno", "web").make_qr(invitation["link"]).terminal(
            picture := io.StringIO(), compact=True
        )
        echo(picture.getvalue())
    echo(
        say(
            "Open http://{address}/ and type {code}, or open {link}",
            address=invitation["address"],
            code=invitation["code"],
            link=invitation["link"],
        )
    )
    echo(say("The code serves one phone, for {minutes:.0f} minutes.", minutes=CODE_LASTS_S / 60))
