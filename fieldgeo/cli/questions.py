"""What a command asks its user. A program is never asked, since nobody would answer."""

import os
import sys
from contextlib import suppress

import click

from fieldgeo.cli import options
from fieldgeo.cli.output import confirmed, echo
from fieldgeo.language import Text, number, say
from fieldgeo.service.preferences import RANGES, USUAL_POLE_M


def has_user() -> bool:
    """A program that takes the output, or runs the command in the background, may still leave it the terminal."""
    with suppress(OSError):
        if all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
            return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    return False


def asked(question: Text, default: str) -> str | None:
    """None after Ctrl-C, or at the end of the input."""
    try:
        return str(click.prompt(str(question), default=default, err=True)).strip()
    except click.Abort:
        echo(err=True)
        return None


def is_pole_meant(metres: float) -> bool:
    """An odd height is questioned; a program is only warned."""
    least, most = USUAL_POLE_M
    if least <= metres <= most:
        return True
    doubt = say(
        "An antenna height of {metres:g} m is unusual: a pole is {least:g} to {most:g} m.",
        metres=metres,
        least=least,
        most=most,
    )
    if has_user():
        return confirmed(doubt + " " + say("Use it?"))
    echo(say("Warning: {warning}", warning=doubt), err=True)
    return True


def asked_pole(in_force: float) -> float:
    reader = options.number(*RANGES["antenna_height"], "METRES")
    while (typed := asked(say("Antenna height, in metres"), number(in_force, ""))) is not None:
        try:
            metres = float(reader.convert(typed, None, None))
        except click.UsageError as error:
            echo(error.message, err=True)
            continue
        if is_pole_meant(metres):
            return metres
    raise click.Abort
