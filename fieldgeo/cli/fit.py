import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from fieldgeo.cli import options, table_options, usage
from fieldgeo.cli.open_job import open_job
from fieldgeo.cli.output import echo, print_table, refuse_overwriting, write_output
from fieldgeo.errors import UnknownNameError
from fieldgeo.files import home
from fieldgeo.fit.joined_tables import DEFAULT_ELLIPSOID, SITE_GRID, Given, join
from fieldgeo.fit.polynomial_terms import MAX_DEGREE
from fieldgeo.fit.study import METHODS, study
from fieldgeo.fit.study_record import study_record
from fieldgeo.fit.vertical import SURFACES
from fieldgeo.formats.tables.point_table import PointTable, opened
from fieldgeo.language import say
from fieldgeo.reports.fit_report import UNSAVED_NAME, fit_report
from fieldgeo.service.state import SavedState
from fieldgeo.survey.fit_tables import known_table, measured_table
from fieldgeo.survey.job import Job
from fieldgeo.survey.jobs import SUFFIX, Jobs
from fieldgeo.systems.datum import NAME, NAME_RULE
from fieldgeo.systems.user_datums import check_name_is_free, save_datum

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
    help=f"The old datum's.  [default: the base's, or {DEFAULT_ELLIPSOID}]",
)
@usage.option(
    "--grid",
    type=str.lower,
    metavar="GRID",
    help=f"The old map's, such as gk2; {SITE_GRID} for one with its own origin.",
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
    **given: Any,
) -> None:
    refuse_overwriting(report, measured, known)
    if save is not None:
        if not NAME.fullmatch(save):
            raise click.UsageError(f"--save needs a name of {NAME_RULE}")
        check_name_is_free(save, replace=replace)
    with ExitStack() as files, options.as_wrong_call(UnknownNameError):
        tables = []
        for name, columns, flag, from_job in (
            (measured, measured_columns, "--measured-columns", measured_table),
            (known, known_columns, "--known-columns", known_table),
        ):
            if job := _job_named(name):
                tables.append(from_job(job))
                if from_job is known_table or not (given["base"] or given["ellipsoid"] or given["grid"]):
                    given["map_system"] = job.system
            else:
                reading = table_options.reading(columns, decimal, sheet, flag)
                tables.append(PointTable(files.enter_context(opened(name)), name, reading))
        result = study(join(tables[0], tables[1], Given(**given)), method, vertical)
    record = study_record(result)
    datum = result.datum(save or UNSAVED_NAME, margin) if save or report else None
    if datum and report:
        write_output(report, fit_report(result, datum, lang))
        echo(f"Wrote {report}.", err=True)
    if datum and save:
        save_datum(datum, replace=replace)
    if as_json:
        echo(json.dumps(record, ensure_ascii=False))
    else:
        _print_study(record)
    if save:
        doubt = " with its suspect points still in" * bool(record["suspects"])
        how = f"job copy NAME --system {save}" if "job" in SavedState(home()).read() else f"datum use {save}"
        echo(f"\nSaved {save}{doubt}. To work in it: fieldgeo {how}", err=as_json)


def _job_named(text: str) -> Job | None:
    if text == "job" or text.startswith("job:") or text.endswith(SUFFIX):
        return open_job(text if text.endswith(SUFFIX) else text[len("job:") :])
    return open_job(text) if not Path(text).exists() and text in Jobs(home()).names() else None


def _metres(value: float | None, form: str = "z.4f") -> str:
    return "-" if value is None else format(value, form)


def _print_study(record: dict[str, Any]) -> None:
    for side, names in record["unmatched"].items():
        if names:
            listed = ", ".join(map(repr, names[:20])) + ", …" * (len(names) > 20)
            echo(f"Only in the {side} table ({len(names)}): {listed}")
    if "ranking" in record:
        rows = [
            [
                row["method"],
                str(row["unknowns"]),
                _metres(row.get("leave_one_out_m")),
                _metres(row.get("sigma0_m")),
                "recommended" * (row["method"] == record["method"]),
            ]
            for row in record["ranking"]
        ]
        print_table(["method", "unknowns", "leave-one-out m", "σ₀ m", ""], rows)
        for method, reason in record["skipped"].items():
            echo(f"{method}: {reason}")
        echo()
    grid = record["grid"] if isinstance(record["grid"], str) else "its own grid"
    convention = f", {record['convention']}, exact matrix" if "rotation" in record else ""
    echo(
        f"{record['method']} on {record['points']} points, from WGS84 to {record['ellipsoid']}, {grid}{convention}"
    )
    _print_part(record)
    if "vertical" in record:
        echo("\nvertical correction")
        _print_part(record["vertical"])
    for note in record["notes"]:
        echo(f"Note: {note}")


def _print_part(part: dict[str, Any]) -> None:
    sigmas = part.get("sigmas", {})
    rows = [
        [name, f"{value:z.6f}", _metres(sigmas.get(name), ".6f")]
        for name, value in part["parameters"].items()
    ]
    print_table(["parameter", "value", "sigma"], rows)
    for key in ("pivot_m", "origin_m"):
        if key in part:
            echo(f"{key}: {', '.join(map(str, part[key]))}")
    residuals = part["residuals"]
    if len(residuals) > _MOST_ROWS:
        residuals = sorted(
            residuals, key=lambda row: -sum(row.get(axis, 0) ** 2 for axis in ("north", "east", "up"))
        )[:20]
        echo("\nThe 20 largest residuals; --json and --report have them all.")
    labelled = [(row, "suspect" * (row["name"] in part["suspects"])) for row in residuals]
    labelled += [(row, "excluded") for row in part["excluded"]]
    if labelled:
        echo()
        rows = [
            [row["name"], *(_metres(row.get(axis), "+z.3f") for axis in ("north", "east", "up")), label]
            for row, label in labelled
        ]
        print_table(["known − transformed", "north", "east", "up", ""], rows)
    echo()
    if "sigma0_m" in part:
        left_out = (
            f"; leave-one-out error {part['leave_one_out_m']:.3f} m" if "leave_one_out_m" in part else ""
        )
        echo(f"σ₀ {part['sigma0_m']:.4f} m with {part['degrees_of_freedom']} degrees of freedom{left_out}")
    if part["suspects"]:
        echo(f"Suspect, and still in the fit: {', '.join(part['suspects'])}. Check, or use --exclude.")
