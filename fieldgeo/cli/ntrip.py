import asyncio
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import ask_service
from fieldgeo.cli.output import print_table
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say
from fieldgeo.receiver.ntrip.caster import Caster, read_password
from fieldgeo.receiver.ntrip.session import fetch_table
from fieldgeo.receiver.ntrip.source_table import read_streams


@usage.command(help=say("List a caster's mountpoints, nearest first."))
@usage.argument("caster", type=options.CASTER, metavar="ntrip://HOST[:PORT]")
@usage.option("--at", type=options.PLACE, help=say("[default: the live position]"))
@options.password_option
def ntrip(caster: Caster, at: list[float] | None, ntrip_password_file: Path | None) -> None:
    with suppress(FieldgeoError):
        if not at and (place := ask_service("where")):
            at = [place["lat"], place["lon"]]
    if caster.user:
        caster = replace(caster, password=read_password(ntrip_password_file))
    streams = read_streams(asyncio.run(fetch_table(caster)), (at[0], at[1]) if at else None)
    if not streams:
        raise FieldgeoError(say("{address} lists no mountpoints", address=caster.address))
    rows = [
        [one.mountpoint, "?" if one.distance_km is None else f"{one.distance_km:.0f} km", one.form, one.title]
        for one in streams
    ]
    print_table([say("mountpoint"), say("distance"), say("format"), say("name")], rows)
