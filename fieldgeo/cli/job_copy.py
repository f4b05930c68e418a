from pathlib import Path

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.job_files import design_option
from fieldgeo.cli.output import echo, print_table, printable
from fieldgeo.language import number, say, say_as
from fieldgeo.operations import job_copying
from fieldgeo.survey.datum_effect import DatumEffect
from fieldgeo.survey.height_sources import EARLIER_COTAS
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import pinned_with_grids


@usage.command(help=say("Copy the open job into another system, and open the copy."))
@usage.argument("name")
@usage.option(
    "--system", type=options.SYSTEM, required=True, help=say("A better fit to the same map, or any other.")
)
@design_option
@options.geoid_option
def copy(name: str, system: System, keep: bool | None, geoid: Path | None) -> None:
    done = perform(job_copying.copy_job, job_copying.CopyJob(name, pinned_with_grids(system, geoid), keep))
    echo(say("The job {name} is open, in {system}.", name=done.name, system=done.system))
    if done.moved_m == 0:
        echo(say("The map's own figures stay as they were."))
    elif done.moved_m:
        echo(
            say(
                "The map's own figures were transformed, and changed by up to {metres:.3f} m. If they were"
                " right as they stood, open {job} and copy it again with --design keep.",
                metres=done.moved_m,
                job=done.original,
            )
        )
    _print_effect(done.effect)
    if done.target:
        echo(say("The target is still {target}.", target=printable(done.target)))


def _span(span: tuple[float, float], form: str) -> str:
    least, most = (number(value, form) for value in span)
    return f"{most} m" if least == most else say("{least} to {most} m", least=least, most=most)


def _print_effect(effect: DatumEffect) -> None:
    if effect.moved_m:
        moved = _span(effect.moved_m, ".3f")
        echo(
            say(
                "Stored points that moved: {count} of {total}, by {metres}.",
                count=effect.moved,
                total=effect.stored,
                metres=moved,
            )
        )
    elif effect.stored:
        echo(say("No stored point moved in plan."))
    if effect.raised_m:
        echo(say("Cotas changed by {metres}.", metres=_span(effect.raised_m, "+.3f")))
    if effect.earlier_cotas:
        echo(say("Warning: {warning}", warning=EARLIER_COTAS), err=True)
    if effect.mended_count:
        echo(say("Stakes that are now within tolerance: {count}.", count=effect.mended_count))
    if not effect.spoiled_count:
        return
    echo(
        say(
            "Good stakes that are now out of tolerance: {count} of {total}. Stake them again:",
            count=effect.spoiled_count,
            total=effect.stakes,
        )
    )
    rows = [
        [one.name, one.target, number(one.distance_m, ".3f"), number(one.tolerance_m, ".3f")]
        for one in effect.spoiled
    ]
    print_table(
        [say_as("a stored point", "stake"), say("target"), say("off by (m)"), say("tolerance (m)")], rows
    )
    if effect.spoiled_count > len(rows):
        echo(say("The as-staked report has them all."))
