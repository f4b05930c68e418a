"""Click's commands and parameters, with help that is put into words only when it is shown."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from fieldgeo.cli.click_words import in_usage
from fieldgeo.language import LANGUAGES, Text, say, say_as

Decorated = TypeVar("Decorated", bound=Callable[..., Any])


class Command(click.Command):
    def __init__(self, *arguments: Any, help: Text, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._words = help
        if not any("--lang" in parameter.opts for parameter in self.params):
            # `main` has already acted on it, and the program's own help lists it.
            self.params.append(
                Option(["--lang"], type=click.Choice(LANGUAGES), expose_value=False, hidden=True)
            )

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        self.help = str(self._words)
        super().format_help_text(ctx, formatter)

    def get_short_help_str(self, limit: int = 45) -> str:
        self.help = str(self._words)
        return super().get_short_help_str(limit)

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [in_usage(piece) for piece in super().collect_usage_pieces(ctx)]


class Group(Command, click.Group):
    command_class = Command


class Option(click.Option):
    def __init__(self, *arguments: Any, help: Text | None = None, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._words = help

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        self.help = str(self._words or "")
        return super().get_help_record(ctx)

    def make_metavar(self, ctx: click.Context) -> str:
        return in_usage(super().make_metavar(ctx))


class Argument(click.Argument):
    def make_metavar(self, ctx: click.Context) -> str:
        return in_usage(super().make_metavar(ctx))


class File(click.Path):
    def __init__(self, *, resolve_path: bool = False) -> None:
        super().__init__(dir_okay=False, resolve_path=resolve_path, path_type=Path)

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return "FILE"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        self.name = str(say_as("usage", "file"))  # click's errors begin with it
        return super().convert(value, param, ctx)


class IntRange(click.IntRange):
    name = say("integer range")


class FloatRange(click.FloatRange):
    name = say("float range")


def command(name: str | None = None, *, help: Text) -> Callable[[Callable[..., Any]], Command]:
    return click.command(name, cls=Command, help=help)


def group(*, help: Text) -> Callable[[Callable[..., Any]], Group]:
    return click.group(cls=Group, help=help)


def option(*names: str, help: Text | None = None, **settings: Any) -> Callable[[Decorated], Decorated]:
    return click.option(*names, cls=Option, help=help, **settings)


def argument(name: str, **settings: Any) -> Callable[[Decorated], Decorated]:
    return click.argument(name, cls=Argument, **settings)
