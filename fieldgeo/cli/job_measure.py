import math
from dataclasses import replace

from fieldgeo.cli import options, usage
from fieldgeo.cli.open_job import job_option, open_job
from fieldgeo.cli.output import echo, print_labelled
from fieldgeo.geometry.alignment import azimuth_of
from fieldgeo.geometry.shapes import Point
from fieldgeo.language import number, say, say_as
from fieldgeo.survey import distances
from fieldgeo.survey.job import Job, JobError
from fieldgeo.survey.targets import find_point, shape_through

_NO_HEIGHT = say("unknown: no height; give --height")


@usage.command(
    help=say("Between two points; or the area and perimeter of a parcel, or of three or more points.")
)
@usage.argument("names", nargs=-1, required=True)
@usage.option(
    "--height",
    type=options.number(-2000, 50_000, "METRES"),
    help=say("Of the ground, where points have none."),
)
@job_option
def measure(names: tuple[str, ...], height: float | None, job_name: str | None) -> None:
    job = open_job(job_name)
    if len(names) == 2:
        _print_leg(job, [_with_height(job, find_point(job, name), height) for name in names])
        return
    shape = shape_through(job, names, is_closed=True) if len(names) > 2 else job.shape(names[0])
    if shape is None:
        raise JobError(
            say("the job has no line or parcel {name!r}; between points, name two or more", name=names[0])
        )
    extent = distances.extent(job.system, shape, height)
    factor = extent.ground_per_grid
    echo(say("{name}, in {system}", name=shape.name, system=job.system.name))
    ground = _NO_HEIGHT if factor is None else _metres(extent.length_m * factor, ".3f")
    length = say("grid {metres:.3f} m; ground {ground}", metres=extent.length_m, ground=ground)
    rows = [(say("Perimeter") if shape.is_closed else say_as("of a line", "Length"), length)]
    if (area := extent.area_m2) is not None:
        ground = _NO_HEIGHT if factor is None else _metres(area * factor**2, ".3f") + "²"
        rows.append(
            (
                say_as("of a parcel", "Area"),
                say(
                    "grid {area:.3f} m² ({hectares:.4f} ha); ground {ground}",
                    area=area,
                    hectares=area / 1e4,
                    ground=ground,
                ),
            )
        )
    print_labelled(rows, 10)


def _metres(value: float, form: str = ".4f") -> str:
    return f"{number(value, form)} m"


def _with_height(job: Job, point: Point, height: float | None) -> Point:
    for one in job.measurements() if point.attributes else ():
        if one.name == point.name and one.ellipsoidal_height is not None:
            local = job.system.forward(one.lat, one.lon, one.ellipsoidal_height, math)[2]
            return replace(point, attributes={"ellipsoidal_height": local})
    return replace(point, height=height) if point.height is None else point


def _angle(degrees: float) -> str:
    minutes, tenths = divmod(round(degrees * 36_000) % 12_960_000, 600)
    decimal, seconds = number(degrees, ".5f"), number(tenths / 10, "04.1f")
    return f"{decimal}° ({minutes // 60}°{minutes % 60:02d}'{seconds}\")"


def _print_leg(job: Job, points: list[Point]) -> None:
    leg = distances.leg(job.system, *points)
    echo(
        say("{start} to {end}, in {system}", start=points[0].name, end=points[1].name, system=job.system.name)
    )
    rows = [
        (say("Grid azimuth"), _angle(leg.grid_azimuth)),
        (say("Grid distance"), _metres(leg.grid_m)),
        (say("Ellipsoid distance"), _metres(leg.ellipsoid_m)),
        (say("Ground distance"), _NO_HEIGHT if leg.ground_m is None else _metres(leg.ground_m)),
    ]
    if leg.horizon:
        north, east, up = leg.horizon
        rows += [
            (
                say("Local horizon"),
                say("north {north:z.4f}, east {east:z.4f}, up {up:z.4f} m", north=north, east=east, up=up),
            ),
            (say("True azimuth"), _angle(azimuth_of(complex(east, north)))),
            (say("Slope distance"), _metres(math.hypot(*leg.horizon))),
        ]
    print_labelled(rows, 19)
