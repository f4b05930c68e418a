from typing import Any

import click

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import command
from fieldgeo.cli.output import print_table, warn_of_wide_tolerance
from fieldgeo.language import LANGUAGES, say


@usage.command(
    help=say("Show or change the field settings. They apply at once, to the buttons too, and are kept.")
)
@options.antenna_option
@options.tolerance_option
@options.storing_options
@usage.option("--lang", "language", type=click.Choice(LANGUAGES), help=say("Of the display."))
def setup(**changes: Any) -> None:
    settings = command("setup", **{key: value for key, value in changes.items() if value is not None})
    off = ("seconds", "max_accuracy", "max_age")
    rows = [
        [key.replace("_", "-"), "off" if key in off and not value else str(value)]
        for key, value in settings.items()
    ]
    print_table(["setting", "value"], rows)
    warn_of_wide_tolerance(changes["tolerance"])
