import math
from dataclasses import replace

from fieldgeo.cli import options, usage
from fieldgeo.cli.open_job import job_option, open_job
from fieldgeo.cli.output import echo
from fieldgeo.geometry.alignment import azimuth_of
from fieldgeo.geometry.shapes import Point
from fieldgeo.language import say
from fieldgeo.survey import distances
from fieldgeo.survey.job import Job, JobError
from fieldgeo.survey.targets import find_point, shape_through

_NO_HEIGHT = "unknown: no height; give --height"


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
        raise JobError(f"the job has no line or parcel {names[0]!r}; between points, name two or more")
    extent = distances.extent(job.system, shape, height)
    factor = extent.ground_per_grid
    echo(f"{shape.name}, in {job.system.name}")
    ground = _NO_HEIGHT if factor is None else f"{extent.length_m * factor:.3f} m"
    echo(f"{'Perimeter' if shape.is_closed else 'Length':<10} grid {extent.length_m:.3f} m; ground {ground}")
    if extent.area_m2 is not None:
        ground = _NO_HEIGHT if factor is None else f"{extent.area_m2 * factor**2:.3f} m²"
        echo(f"Area       grid {extent.area_m2:.3f} m² ({extent.area_m2 / 1e4:.4f} ha); ground {ground}")


def _with_height(job: Job, point: Point, height: float | None) -> Point:
    for one in job.measurements() if point.attributes else ():
        if one.name == point.name and one.ellipsoidal_height is not None:
            local = job.system.forward(one.lat, one.lon, one.ellipsoidal_height, math)[2]
            return replace(point, attributes={"ellipsoidal_height": local})
    return replace(point, height=height) if point.height is None else point


def _angle(degrees: float) -> str:
    minutes, tenths = divmod(round(degrees * 36_000) % 12_960_000, 600)
    return f"{degrees:.5f}° ({minutes // 60}°{minutes % 60:02d}'{tenths / 10:04.1f}\")"


def _print_leg(job: Job, points: list[Point]) -> None:
    leg = distances.leg(job.system, *points)
    echo(f"{points[0].name} to {points[1].name}, in {job.system.name}")
    echo(f"Grid azimuth        {_angle(leg.grid_azimuth)}")
    echo(f"Grid distance       {leg.grid_m:.4f} m\nEllipsoid distance  {leg.ellipsoid_m:.4f} m")
    echo(f"Ground distance     {_NO_HEIGHT if leg.ground_m is None else f'{leg.ground_m:.4f} m'}")
    if leg.horizon:
        north, east, up = leg.horizon
        echo(f"Local horizon       north {north:z.4f}, east {east:z.4f}, up {up:z.4f} m")
        echo(f"True azimuth        {_angle(azimuth_of(complex(east, north)))}")
        echo(f"Slope distance      {math.hypot(*leg.horizon):.4f} m")
