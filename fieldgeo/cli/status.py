import json
from contextlib import nullcontext

from fieldgeo.cli import codes, usage
from fieldgeo.cli.dispatch import ask_service
from fieldgeo.cli.output import echo, for_programs, print_labelled, printable
from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import joined, say, say_as


@usage.command(help=say("The running service, and its counters."))
@usage.option("--json", "as_json", is_flag=True)
def status(as_json: bool) -> None:
    with for_programs() if as_json else nullcontext():
        found = ask_service("status")
    if found is None:
        raise FieldgeoError(
            say("the service is not running in {folder}; start it with: fieldgeo run", folder=home())
        )
    if as_json:
        echo(json.dumps(found, ensure_ascii=False))
        return
    found.pop("cause", None)
    rows = [
        (codes.STATUS_KEYS[key.replace("_", " ")], printable(_shown(key, value)))
        for key, value in found.items()
    ]
    print_labelled(rows, 17)


def _shown(key: str, value: object) -> str:
    words = {"state": codes.STATES, "fix": codes.FIXES, "warnings": codes.CAUTIONS}.get(key, codes.Words())
    if isinstance(value, list):
        return joined(words[one] for one in value) or say_as("list", "none")
    return words[str(value)]
