import io
import sys

import click

from fieldgeo.cli.dispatch import command
from fieldgeo.cli.output import print_table
from fieldgeo.errors import import_extra
from fieldgeo.service.paired_phones import CODE_LASTS_S


@click.command()
@click.option("--list", "as_list", is_flag=True, help="Show the paired phones.")
@click.option("--revoke", metavar="ID|all", help="Shut a phone out.")
def pair(as_list: bool, revoke: str | None) -> None:
    """Let a phone use the page, once and for good."""
    if as_list or revoke:
        phones = command("revoke", which=revoke)["phones"] if revoke else command("phones")["phones"]
        print_table(["id", "phone", "paired"], [list(phone.values()) for phone in phones])
        return
    invitation = command("pair")
    if sys.stdout.isatty():
        import_extra("segno", "web").make_qr(invitation["link"]).terminal(
            picture := io.StringIO(), compact=True
        )
        click.echo(picture.getvalue())
    click.echo(
        f"Open http://{invitation['address']}/ and type {invitation['code']}, or open {invitation['link']}"
    )
    click.echo(f"The code serves one phone, for {CODE_LASTS_S / 60:.0f} minutes.")
