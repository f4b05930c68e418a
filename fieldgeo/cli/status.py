import json

import click

from fieldgeo.cli.dispatch import ask_service
from fieldgeo.cli.output import printable
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home


@click.command()
@click.option("--json", "as_json", is_flag=True)
def status(as_json: bool) -> None:
    """The running service, and its counters."""
    if (found := ask_service("status")) is None:
        raise FieldgeoError(f"the service is not running in {home()}; start it with: fieldgeo run")
    if as_json:
        click.echo(json.dumps(found, ensure_ascii=False))
        return
    found.pop("cause", None)
    for key, value in found.items():
        text = ", ".join(value) or "none" if isinstance(value, list) else str(value)
        click.echo(f"{key.replace('_', ' '):<17} {printable(text)}")
