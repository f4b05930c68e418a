import json

from fieldgeo.cli import usage
from fieldgeo.cli.dispatch import ask_service
from fieldgeo.cli.output import echo, printable
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import say


@usage.command(help=say("The running service, and its counters."))
@usage.option("--json", "as_json", is_flag=True)
def status(as_json: bool) -> None:
    if (found := ask_service("status")) is None:
        raise FieldgeoError(f"the service is not running in {home()}; start it with: fieldgeo run")
    if as_json:
        echo(json.dumps(found, ensure_ascii=False))
        return
    found.pop("cause", None)
    for key, value in found.items():
        text = ", ".join(value) or "none" if isinstance(value, list) else str(value)
        echo(f"{key.replace('_', ' '):<17} {printable(text)}")
