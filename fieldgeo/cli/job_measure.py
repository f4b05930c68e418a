import math

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.output import echo, print_labelled
from fieldgeo.geometry.alignment import azimuth_of
from fieldgeo.language import number, say, say_as
from fieldgeo.operations import measuring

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
@options.job_option
def measure(names: tuple[str, ...], height: float | None, job_name: str) -> None:
    found = perform(measuring.measure, measuring.Measure(job=job_name, names=list(names), height=height))
    if isinstance(found, measuring.MeasuredLeg):
        _print_leg(found)
    else:
        _print_shape(found)


def _print_shape(shape: measuring.MeasuredShape) -> None:
    extent, factor = shape.extent, shape.extent.ground_per_grid
    echo(say("{name}, in {system}", name=shape.name, system=shape.system))
    ground = _NO_HEIGHT if factor is None else _metres(extent.length_m * factor, ".3f")
    length = say("grid {metres:.3f} m; ground {ground}", metres=extent.length_m, ground=ground)
    rows = [(say("Perimeter") if extent.area_m2 is not None else say_as("of a line", "Length"), length)]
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
    if extent.crosses_itself:
        echo(
            say("Warning: its sides cross, so that is not its area; check the order of its corners."),
            err=True,
        )


def _metres(value: float, form: str = ".4f") -> str:
    return f"{number(value, form)} m"


def _angle(degrees: float) -> str:
    minutes, tenths = divmod(round(degrees * 36_000) % 12_960_000, 600)
    decimal, seconds = number(degrees, ".5f"), number(tenths / 10, "04.1f")
    return f"{decimal}° ({minutes // 60}°{minutes % 60:02d}'{seconds}\")"


def _print_leg(found: measuring.MeasuredLeg) -> None:
    leg = found.leg
    echo(say("{start} to {end}, in {system}", start=found.start, end=found.end, system=found.system))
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
