import json
from contextlib import nullcontext
from pathlib import Path

import click

from fieldgeo.cli import codes, options, table_options, usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.output import (
    echo,
    output_file,
    print_table,
    refuse_overwriting,
    shortened,
)
from fieldgeo.errors import UnknownNameError
from fieldgeo.fit.joined_tables import DEFAULT_ELLIPSOID, SITE_GRID
from fieldgeo.fit.polynomial_terms import MAX_DEGREE
from fieldgeo.fit.study import METHODS
from fieldgeo.fit.study_record import PartRecord, Residual, StudyRecord
from fieldgeo.fit.vertical import SURFACES
from fieldgeo.language import joined, number, say, say_as
from fieldgeo.operations import fitting
from fieldgeo.systems.datum import NAME, NAME_RULE
from fieldgeo.systems.named_systems import pinned
from fieldgeo.systems.system import System

_MOST_ROWS = 60


@usage.command(
    help=say(
        "Fit a datum to points MEASURED with GNSS and KNOWN in the old datum, paired by name.\n\n"
        "Either may be `job` or `job:NAME`: its stored points as MEASURED, its design points as KNOWN."
    )
)
@usage.argument("measured")
@usage.argument("known")
@usage.option("--method", type=click.Choice(METHODS), default="compare", show_default=True)
@usage.option(
    "--ellipsoid",
    type=options.ELLIPSOID,
    help=say("The old datum's.  [default: the base's, or {name}]", name=DEFAULT_ELLIPSOID),
)
@usage.option(
    "--grid",
    type=str.lower,
    metavar="GRID",
    help=say("The old map's, such as gk2; {site} for one with its own origin.", site=SITE_GRID),
)
@usage.option(
    "--base", type=options.SYSTEM, help=say("The datum that a plane or vertical correction goes on top of.")
)
@usage.option(
    "--from", "measured_system", type=options.SYSTEM, help=say("MEASURED's system, when it is on a grid.")
)
@usage.option("--vertical", type=click.Choice(SURFACES), help=say("Also tie heights to the marks' cotas."))
@options.geoid_option
@usage.option(
    "--degree", type=usage.IntRange(0, MAX_DEGREE), help=say("Of a polynomial.  [default: chosen by F tests]")
)
@usage.option(
    "--exclude", multiple=True, metavar="NAMES", help=say("Points to leave out, and show as checks.")
)
@usage.option("--json", "as_json", is_flag=True)
@usage.option("--save", metavar="NAME", type=str.lower, help=say("Keep the result as a datum of your own."))
@usage.option("--replace", is_flag=True, help=say("Overwrite your datum of that name."))
@usage.option(
    "--margin", type=options.number(1, 1e6, "METRES"), help=say("How far its area reaches past the points.")
)
@usage.option("--report", type=options.FILE, metavar="FILE.html", help=say("Write a printable page."))
@options.language_option
@usage.option("--measured-columns", type=table_options.COLUMNS, help=table_options.COLUMNS_HELP)
@usage.option("--known-columns", type=table_options.COLUMNS, help=say("The same for KNOWN."))
@table_options.decimal_option
@usage.option("--sheet", help=say("Which sheet of a workbook."))
def fit(
    measured: str,
    known: str,
    method: str,
    vertical: str | None,
    as_json: bool,
    save: str | None,
    replace: bool,
    margin: float | None,
    report: Path | None,
    lang: str,
    measured_columns: str | None,
    known_columns: str | None,
    decimal: str | None,
    sheet: str | None,
    ellipsoid: str | dict[str, float] | None,
    grid: str | None,
    base: System | None,
    measured_system: System | None,
    geoid: Path | None,
    degree: int | None,
    exclude: tuple[str, ...],
) -> None:
    refuse_overwriting(report, measured, known)
    if save is not None and not NAME.fullmatch(save):
        raise click.UsageError(say("--save needs a name of {rule}", rule=NAME_RULE))
    tables = fitting.Tables(
        measured=measured,
        known=known,
        measured_columns=measured_columns,
        known_columns=known_columns,
        decimal_mark=table_options.decimal_mark(decimal),
        sheet=sheet,
        measured_system=pinned(measured_system) if measured_system else "",
        base=pinned(base) if base else "",
        ellipsoid=ellipsoid,
        grid=grid,
        geoid=str(geoid) if geoid else None,
        degree=degree,
    )
    request = fitting.Fit(
        tables=tables,
        method=method,
        vertical=vertical or "",
        exclude=list(exclude),
        save=save or "",
        replace=replace,
        margin_m=margin,
        with_report=report is not None,
    )
    # The report is opened first, so that no datum is saved when it cannot be written.
    with output_file(report) if report else nullcontext() as file, options.as_wrong_call(UnknownNameError):
        done = perform(fitting.fit, request)
        if file and done.report:
            file.write(done.report.encode())
    if report:
        echo(say("Wrote {files}.", files=report), err=True)
    record = done.record
    if as_json:
        echo(json.dumps(record, ensure_ascii=False))
    else:
        _print_study(record)
    if save:
        _print_saved(save, done, err=as_json)


def _print_saved(name: str, done: fitting.Fitted, *, err: bool) -> None:
    if done.record["suspects"] or ("vertical" in done.record and done.record["vertical"]["suspects"]):
        saved = say("Saved {name} with its suspect points still in.", name=name)
    else:
        saved = say("Saved {name}.", name=name)
    if done.is_job_open:
        how = say("To work in it: fieldgeo job copy NAME --system {name}", name=name)
    else:
        how = say("To work in it: fieldgeo datum use {name}", name=name)
    echo(f"\n{saved} {how}", err=err)
    echo(say("Its report is kept: fieldgeo datum report {name} -o FILE.html", name=name), err=err)


def _metres(value: float | None, form: str = "z.4f") -> str:
    return "-" if value is None else number(value, form)


def _axes(row: Residual) -> list[float | None]:
    return [row.get("north"), row.get("east"), row.get("up")]


def _print_study(record: StudyRecord) -> None:
    measured, known = (list(map(repr, record["unmatched"][side])) for side in ("measured", "known"))
    if measured:
        echo(
            say(
                "Only in the measured table ({count}): {names}",
                count=len(measured),
                names=shortened(measured),
            )
        )
    if known:
        echo(say("Only in the known table ({count}): {names}", count=len(known), names=shortened(known)))
    if "ranking" in record:
        rows = [
            [
                row["method"],
                str(row["unknowns"]),
                _metres(row.get("leave_one_out_m")),
                _metres(row.get("sigma0_m")),
                say("recommended") if row["method"] == record["method"] else "",
            ]
            for row in record["ranking"]
        ]
        print_table([say("method"), say("unknowns"), say("leave-one-out m"), "σ₀ m", ""], rows)
        for method, reason in record["skipped"].items():
            echo(f"{method}: {reason}")
        echo()
    fitted = say(
        "{method} on {count} points, from WGS84 to {ellipsoid}, {grid}",
        method=record["method"],
        count=record["points"],
        ellipsoid=str(record["ellipsoid"]),
        grid=record["grid"] if isinstance(record["grid"], str) else say("its own grid"),
    )
    echo(joined([fitted, record["convention"], say("exact matrix")]) if "rotation" in record else fitted)
    _print_part(record)
    if "vertical" in record:
        echo("\n" + say("vertical correction"))
        _print_part(record["vertical"])
    for note in record["notes"]:
        echo(say("Note: {note}", note=note))


def _print_part(part: PartRecord) -> None:
    sigmas = part.get("sigmas", {})
    rows = [
        [codes.PARAMETERS[name], number(value, "z.6f"), _metres(sigmas.get(name), ".6f")]
        for name, value in part["parameters"].items()
    ]
    print_table([say("parameter"), say("value"), say("sigma")], rows)
    for key in ("pivot_m", "origin_m"):
        if key in part:
            figures = joined([number(value, "") for value in part[key]], say_as("between figures", ", "))
            echo(f"{codes.PARAMETERS[key]}: {figures}")
    residuals = part["residuals"]
    if len(residuals) > _MOST_ROWS:
        residuals = sorted(residuals, key=lambda row: -sum((value or 0) ** 2 for value in _axes(row)))[:20]
        echo("\n" + say("The 20 largest residuals; --json and --report have them all."))
    labelled = [(row, say("suspect") if row["name"] in part["suspects"] else "") for row in residuals]
    labelled += [(row, say("excluded")) for row in part["excluded"]]
    if labelled:
        echo()
        rows = [
            [row["name"], *(_metres(value, "+z.3f") for value in _axes(row)), label]
            for row, label in labelled
        ]
        print_table([say("known − transformed"), say("north"), say("east"), say("up"), ""], rows)
    echo()
    if "sigma0_m" in part:
        quality = say(
            "σ₀ {sigma:.4f} m with {count} degrees of freedom",
            sigma=part["sigma0_m"],
            count=part["degrees_of_freedom"],
        )
        if "leave_one_out_m" in part:
            quality += "; " + say("leave-one-out error {metres:.3f} m", metres=part["leave_one_out_m"])
        echo(quality)
    if part["suspects"]:
        echo(
            say(
                "Suspect, and still in the fit: {names}. Check, or use --exclude.",
                names=joined(part["suspects"]),
            )
        )
