from pathlib import Path

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.output import print_table
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say
from fieldgeo.operations.corrections import ListStreams, list_streams
from fieldgeo.receiver.ntrip.caster import Caster, read_password


@usage.command(help=say("List a caster's mountpoints, nearest first."))
@usage.argument("caster", type=options.CASTER, metavar="ntrip://HOST[:PORT]")
@usage.option("--at", type=options.PLACE, help=say("[default: the live position]"))
@options.password_option
def ntrip(caster: Caster, at: list[float] | None, ntrip_password_file: Path | None) -> None:
    password = read_password(ntrip_password_file) if caster.user else None
    request = ListStreams(caster.url, password, (at[0], at[1]) if at else None, most=None)
    streams = perform(list_streams, request).streams
    if not streams:
        raise FieldgeoError(say("{address} lists no mountpoints", address=caster.address))
    rows = [
        [one.mountpoint, "?" if one.distance_km is None else f"{one.distance_km:.0f} km", one.form, one.title]
        for one in streams
    ]
    print_table([say("mountpoint"), say("distance"), say("format"), say("name")], rows)
