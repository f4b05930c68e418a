"""`job photo`. A photo is named by its point and its number there, from 1."""

from pathlib import Path

from fieldgeo.cli import usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.options import job_option
from fieldgeo.cli.output import echo, print_table, write_output
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say, say_as
from fieldgeo.operations import photos

_number_argument = usage.argument("number", type=usage.IntRange(1), required=False, metavar="[N]")


@usage.group(help=say("The photos of stored points."))
def photo() -> None:
    pass


@photo.command(help=say("Add JPEG or PNG photos to a stored point. They are turned upright and shrunk."))
@usage.argument("name")
@usage.argument("files", nargs=-1, required=True, type=usage.File())
@job_option
def add(name: str, files: tuple[Path, ...], job_name: str) -> None:
    for file in files:
        perform(photos.add_file, photos.AddFile(job=job_name, point=name, file=str(file)))
        echo(say("Added {file} to {name}.", file=file.name, name=name))


@photo.command("list", help=say("How many photos each point has."))
@usage.argument("name", required=False, default="")
@job_option
def list_photos(name: str, job_name: str) -> None:
    found = perform(photos.list_photos, photos.OfPoint(job=job_name, point=name)).photos
    if not found:
        echo(say("The job has no photos."))
        return
    rows = ([point, str(len(ids))] for point, ids in found.items())
    print_table([say("stored point"), say_as("count of photos", "photos")], rows)


@photo.command(help=say("Write a point's photo number N to a file."))
@usage.argument("name")
@_number_argument
@usage.option("-o", "--output", type=usage.File(), required=True, help=say("The JPEG file to write."))
@job_option
def save(name: str, number: int | None, output: Path, job_name: str) -> None:
    if output.is_file() and output.suffix.lower() not in (".jpg", ".jpeg"):
        raise FieldgeoError(say("{file} is no photo, and would be lost; choose another name", file=output))
    write_output(output, perform(photos.read_photo, _named(job_name, name, number)).jpeg)


@photo.command(help=say("Delete a point's photo number N."))
@usage.argument("name")
@_number_argument
@job_option
def delete(name: str, number: int | None, job_name: str) -> None:
    perform(photos.delete_photo, _named(job_name, name, number))
    echo(say("{name}: photo deleted", name=name) + ". " + say("To take that back: fieldgeo job undo"))


def _named(job_name: str, name: str, number: int | None) -> photos.NamedPhoto:
    """The number may be left out when the point has only one."""
    ids = next(
        iter(perform(photos.list_photos, photos.OfPoint(job=job_name, point=name)).photos.values()), []
    )
    if not (name and ids):
        raise FieldgeoError(say("{name} has no photos", name=name))
    if (number is None and len(ids) > 1) or (number or 1) > len(ids):
        raise FieldgeoError(
            say("{name} has photos 1 to {count}; give the number of one", name=name, count=len(ids))
        )
    return photos.NamedPhoto(job=job_name, id=ids[(number or 1) - 1])
